//! A file's candidate blocks as a text that any line searcher can take for the file.
//!
//! Each line that is left out becomes an empty one, so the others keep their numbers. If only the
//! third line of `ab⏎cd⏎ef⏎gh⏎` is a candidate, the excerpt is `⏎⏎ef⏎⏎`. The last empty line stands
//! for all the rest. Offsets do move, and [`Excerpt::offset_in_file`] moves them back. A search
//! for many patterns also leaves out the lines of a candidate block that hold none of their needles.

use std::fs::File;
use std::io::{self, Read};
use std::ops::{ControlFlow, Range};
use std::path::Path;

use csearch_indexer::Opener;

use super::haystack::{Blocks, Extent, Haystack};
use crate::error::Result;
use crate::runs::{block_start, runs_around};

/// Past this size, streaming the whole file is no slower and takes less memory.
const MOST_BYTES: u64 = 1 << 20;

/// So many blocks are read at a time, where most of their lines will be left out.
const PIECE_BLOCKS: u32 = 12;

const SMALL_FILE: u64 = 256 << 10;

/// One thread's buffer for excerpts.
#[derive(Default)]
pub struct Excerpt<'a> {
    opener: Opener<'a>,
    buffer: Vec<u8>,
    length: usize,
    /// Where each stretch starts, in the excerpt and in the file.
    stretches: Vec<(u64, u64)>,
}

impl<'a> Excerpt<'a> {
    /// Reads what may match of `haystack`, and the `context` lines before and after that. False if
    /// the file must be searched whole, which is also where any failure will show.
    pub fn load(&mut self, haystack: &Haystack<'a>, context: (u64, u64)) -> bool {
        self.length = 0;
        self.stretches.clear();
        match &haystack.extent {
            Extent::Whole => false,
            Extent::Nothing => true,
            Extent::Blocks(blocks) => self.read(blocks, context).unwrap_or(false),
        }
    }

    /// Reads all of a file that is small and has neither a NUL nor a byte order mark, in fewer
    /// system calls than a stream takes. False for any other.
    pub fn load_plain(&mut self, file: &Path) -> bool {
        self.stretches.clear();
        self.length = 0;
        let Ok(mut file) = File::open(file) else { return false };
        let (room, mut length) = (self.extend(SMALL_FILE), 0);
        loop {
            match file.read(&mut room[length..]) {
                Ok(0) => break,
                Ok(more) if length + more < room.len() => length += more,
                _ => return false,
            }
        }
        self.length = length;
        !matches!(self.text(), [0xEF | 0xFE | 0xFF, ..]) && memchr::memchr(0, self.text()).is_none()
    }

    /// What the last [`load`](Excerpt::load) read.
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// The offset in the file that one in the excerpt stands for.
    pub fn offset_in_file(&self, offset: u64) -> u64 {
        let after = self.stretches.partition_point(|&(start, _)| start <= offset);
        self.stretches[..after].last().map_or(offset, |(start, in_file)| in_file + offset - start)
    }

    fn read(&mut self, blocks: &Blocks<'a>, context: (u64, u64)) -> Result<bool> {
        let (segment, entry) = (blocks.segment, blocks.segment.entry(blocks.entry)?);
        let failed = |cause: io::Error| csearch_indexer::Error::at(&entry.path, cause);
        let source = self.opener.open(&entry.path, blocks.root).map_err(failed)?;
        let Some(source) = source.filter(|source| source.stamp().matches(entry.stamp)) else {
            return Ok(false);
        };
        let mut runs = Vec::new();
        runs_around(segment, &entry, &blocks.picks, context, &mut runs)?;
        let needle_map = blocks.needle_map.as_ref().filter(|_| context == (0, 0));
        if needle_map.is_some() {
            runs = runs.into_iter().flat_map(pieces).collect();
        }
        let (mut line, mut end, mut bytes) = (1, 0, 0);
        for run in runs {
            let first = segment.block(run.start)?;
            end = block_start(segment, &entry, run.end)?;
            let (gap, length) = (first.line.saturating_sub(line), end.saturating_sub(first.offset));
            if bytes + length > MOST_BYTES || gap > entry.size {
                return Ok(false);
            }
            self.extend(gap).fill(b'\n');
            let start = self.length;
            self.stretches.push((start as u64, first.offset));
            source.read_at(self.extend(length), first.offset).map_err(failed)?;
            if let Some(map) = needle_map {
                let mut kept: Vec<Range<usize>> = Vec::new();
                map.suspects((segment, &entry), run.start, &self.text()[start..], |suspect| {
                    kept.push(start + suspect.range.start..start + suspect.range.end);
                    ControlFlow::<()>::Continue(())
                })?;
                self.empty_all_but(&kept, (start, first.offset));
            }
            bytes += (self.length - start) as u64;
            if run.end < entry.blocks.end {
                line = segment.block(run.end)?.line;
            }
        }
        if end < entry.size {
            self.extend(1).fill(b'\n');
            self.stretches.push((self.length as u64, entry.size));
        }
        Ok(true)
    }

    /// Empties the lines from `start` on, which is at `offset` in the file, that are not in `kept`.
    /// The last line stays, as it may have no end.
    fn empty_all_but(&mut self, kept: &[Range<usize>], (start, offset): (usize, u64)) {
        let before_last = &self.buffer[start..self.length.saturating_sub(1).max(start)];
        let last = start + memchr::memrchr(b'\n', before_last).map_or(0, |at| at + 1)..self.length;
        let (mut read, mut written) = (start, start);
        for range in kept.iter().chain([&last]) {
            let from = range.start.max(read);
            let lines = memchr::memchr_iter(b'\n', &self.buffer[read..from]).count();
            self.buffer[written..written + lines].fill(b'\n');
            written += lines;
            self.stretches.push((written as u64, offset + (from - start) as u64));
            self.buffer.copy_within(from..range.end, written);
            (read, written) = (range.end, written + range.end - from);
        }
        self.length = written;
    }

    fn extend(&mut self, bytes: u64) -> &mut [u8] {
        let start = self.length;
        self.length += bytes as usize;
        if self.buffer.len() < self.length {
            self.buffer.resize(self.length, 0);
        }
        &mut self.buffer[start..self.length]
    }
}

fn pieces(run: Range<u32>) -> impl Iterator<Item = Range<u32>> {
    let end = run.end;
    run.step_by(PIECE_BLOCKS as usize).map(move |start| start..end.min(start + PIECE_BLOCKS))
}
