//! A file's text as chunks of whole lines: its candidate blocks, or all of it.

use std::io;
use std::ops::Range;

use csearch_engine::line_around;
use csearch_indexer::{Entry, Segment};
use memchr::{memchr_iter, memrchr};

use super::content::{Content, Traits};
use super::halt::{Halt, Step};
use crate::cancel::Cancel;
use crate::finder::Spent;
use crate::memory::{Budget, Share};
use crate::runs::{block_start, runs_around};

/// Adjacent blocks are read together up to this size, which stays in the processor's cache.
const CHUNK_BYTES: u64 = 96 << 10;

/// Whole lines.
#[derive(Clone, Copy)]
pub(super) struct Chunk<'t> {
    pub text: &'t [u8],
    /// The number of the first line.
    pub line: u64,
    pub offset: u64,
    /// If it is blocks of the index, the number of the first.
    pub block: Option<u32>,
}

impl Chunk<'_> {
    /// The lines in `range`, with their ends.
    pub fn lines(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let mut start = range.start;
        std::iter::from_fn(move || {
            if start >= range.end {
                return None;
            }
            let line = start..start + line_around(&self.text[start..range.end], 0).end;
            start = line.end;
            Some(line)
        })
    }

    pub fn spent(&self, Spent(at): Spent) -> Halt {
        Halt::Budget(self.line.saturating_add(memchr_iter(b'\n', &self.text[..at]).count() as u64))
    }
}

/// Whoever the chunks are for.
pub(super) trait Consumer {
    fn take(&mut self, chunk: Chunk<'_>) -> Step;

    /// Whether it would have `line` rather than another reading of the same bytes.
    fn prefers(&mut self, line: &[u8]) -> bool;

    /// Is told before the first chunk that the file is binary.
    fn meet_binary(&mut self) -> Step {
        Ok(())
    }
}

/// How much of a file to read.
pub(super) enum Extent<'a> {
    /// Some blocks of a plain file that is as its entry describes it, or with `None`, all of them.
    Blocks { segment: &'a Segment, entry: Entry<'a>, picks: Option<&'a [u32]> },
    /// All of it, a piece at a time.
    Lines,
    /// All of it, as one chunk.
    AtOnce,
    /// Only enough to tell whether it is binary.
    Head,
}

/// One thread's buffers.
pub(super) struct Reader<'a> {
    blocks: Vec<u8>,
    text: Vec<u8>,
    runs: Vec<Range<u32>>,
    memory: Share<'a>,
    cancel: &'a Cancel,
    /// How many lines before and after a candidate block are read with it.
    pub context: (u64, u64),
    /// Of the last file.
    pub traits: Traits,
    /// Of all files.
    pub bytes_read: u64,
}

impl<'a> Reader<'a> {
    pub fn new(budget: &'a Budget, cancel: &'a Cancel) -> Reader<'a> {
        Reader {
            blocks: Vec::new(),
            text: Vec::new(),
            runs: Vec::new(),
            memory: budget.share(),
            cancel,
            context: (0, 0),
            traits: Traits::default(),
            bytes_read: 0,
        }
    }

    pub fn read(
        &mut self,
        content: &dyn Content,
        extent: &Extent<'_>,
        consumer: &mut impl Consumer,
    ) -> Step {
        self.traits = Traits::default();
        let Extent::Blocks { segment, entry, picks } = extent else {
            return self.decode(content, extent, consumer);
        };
        self.runs.clear();
        match picks {
            Some(picks) => runs_around(segment, entry, picks, self.context, &mut self.runs)?,
            None => self.runs.push(entry.blocks.clone()),
        }
        for at in 0..self.runs.len() {
            self.read_run(content, segment, entry, self.runs[at].clone(), consumer)?;
        }
        Ok(())
    }

    fn read_run(
        &mut self,
        content: &dyn Content,
        segment: &Segment,
        entry: &Entry<'_>,
        mut run: Range<u32>,
        consumer: &mut impl Consumer,
    ) -> Step {
        let start_of =
            |number| block_start(segment, entry, number).map(|at| at.min(content.size()));
        while let Some(first) = run.next() {
            let (block, mut end) = (segment.block(first)?, start_of(run.start)?);
            while end.saturating_sub(block.offset) < CHUNK_BYTES && run.next().is_some() {
                end = start_of(run.start)?;
            }
            let length = end.saturating_sub(block.offset) as usize;
            if self.blocks.len() < length {
                self.memory.grow_to(length + self.text.capacity())?;
                self.blocks
                    .try_reserve_exact(length - self.blocks.len())
                    .map_err(io::Error::from)?;
                self.blocks.resize(length, 0);
            }
            let text = &mut self.blocks[..length];
            match content.read_at(text, block.offset) {
                // It has been cut short this very moment.
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    return Err(Halt::FileDone);
                }
                outcome => outcome?,
            }
            self.bytes_read += length as u64;
            let (line, offset) = (block.line, block.offset);
            consumer.take(Chunk { text, line, offset, block: Some(first) })?;
        }
        Ok(())
    }

    fn decode(
        &mut self,
        content: &dyn Content,
        extent: &Extent<'_>,
        consumer: &mut impl Consumer,
    ) -> Step {
        let (mut decoder, mut is_first) = (content.text(), true);
        let (mut line, mut offset) = (1, 0);
        self.text.clear();
        loop {
            let held = self.text.len();
            let has_more = decoder.read(&mut self.text, &mut |line| consumer.prefers(line))?;
            self.traits = decoder.traits();
            self.memory.grow_to(self.text.capacity() + self.blocks.len())?;
            if self.cancel.is_cancelled() {
                return Err(Halt::SearchDone);
            }
            if std::mem::take(&mut is_first) && self.traits.is_binary {
                consumer.meet_binary()?;
            }
            let end = match extent {
                Extent::Head => return Ok(()),
                _ if !has_more => self.text.len(),
                Extent::AtOnce => 0,
                _ => memrchr(b'\n', &self.text[held..]).map_or(0, |last| held + last + 1),
            };
            if end > 0 {
                let text = &self.text[..end];
                self.bytes_read += end as u64;
                consumer.take(Chunk { text, line, offset, block: None })?;
                line += memchr_iter(b'\n', text).count() as u64;
                offset += end as u64;
                self.text.drain(..end);
            }
            if !has_more {
                return Ok(());
            }
        }
    }
}
