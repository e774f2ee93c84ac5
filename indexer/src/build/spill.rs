//! Sorted runs of chunks, one for each stripe, parked in a scratch file until they are merged.
//!
//! The file has no name, so a killed build leaves nothing behind.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::path::Path;

use crate::error::{At, Result};
use crate::format::SegmentWriter;
use crate::format::postings::{self, Word};
use crate::platform::Cursor;

const WRITE_BUFFER: usize = 256 << 10;
/// The read buffers of all runs share this much.
const READ_BUFFERS: usize = 2 << 20;

pub(super) struct Spill {
    file: File,
    buffer: Vec<u8>,
    written: u64,
    /// Each run's place in the file, and the number of blocks in its stripe.
    runs: Vec<(Range<u64>, u32)>,
}

/// What precedes a chunk's content in a run.
#[derive(Clone, Copy, Default)]
struct Head {
    key: u32,
    blocks: u16,
    length: u16,
}

impl Spill {
    pub fn new(dir: &Path) -> io::Result<Spill> {
        Ok(Spill {
            file: tempfile::tempfile_in(dir)?,
            buffer: Vec::new(),
            written: 0,
            runs: Vec::new(),
        })
    }

    pub fn add(&mut self, key: u32, words: &[Word]) -> io::Result<()> {
        let start = self.buffer.len();
        self.buffer.extend([0; 8]);
        let blocks = postings::encode(words, &mut self.buffer);
        let length = (self.buffer.len() - start - 8) as u64;
        let head = u64::from(key) | u64::from(blocks) << 32 | length << 48;
        self.buffer[start..start + 8].copy_from_slice(&head.to_le_bytes());
        if self.buffer.len() >= WRITE_BUFFER { self.flush() } else { Ok(()) }
    }

    pub fn end_run(&mut self, blocks: u32) -> io::Result<()> {
        self.flush()?;
        self.runs.push((self.runs.last().map_or(0, |(run, _)| run.end)..self.written, blocks));
        Ok(())
    }

    pub fn stripe_sizes(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().map(|&(_, blocks)| blocks)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.write_all(&self.buffer)?;
        self.written += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }
}

/// Writes all chunks in order of trigram. The runs, in the order given, are the segment's stripes.
pub(super) fn merge<'r>(
    workers: impl Iterator<Item = &'r Spill>,
    out: &mut SegmentWriter,
    dir: &Path,
) -> Result<()> {
    let runs: Vec<_> =
        workers.flat_map(|worker| worker.runs.iter().map(|(run, _)| (&worker.file, run))).collect();
    let capacity = (READ_BUFFERS / runs.len().max(1)).clamp(32 << 10, 128 << 10);
    let (mut readers, mut queue) = (Vec::new(), BinaryHeap::new());
    for (stripe, (file, run)) in runs.into_iter().enumerate() {
        let bytes = Cursor { file, offset: run.start }.take(run.end - run.start);
        let mut reader = BufReader::with_capacity(capacity, bytes);
        let head = read_head(&mut reader).at(dir)?;
        queue.extend(head.map(|head| Reverse((head.key, stripe as u32))));
        readers.push((head.unwrap_or_default(), reader));
    }
    let mut content = Vec::new();
    while let Some(mut least) = queue.peek_mut() {
        let Reverse((key, stripe)) = *least;
        let (head, reader) = &mut readers[stripe as usize];
        content.resize(head.length.into(), 0);
        reader.read_exact(&mut content).at(dir)?;
        out.chunk(key, stripe, head.blocks.into(), &content)?;
        match read_head(reader).at(dir)? {
            Some(next) => (*head, *least) = (next, Reverse((next.key, stripe))),
            None => drop(PeekMut::pop(least)),
        }
    }
    Ok(())
}

fn read_head(reader: &mut impl BufRead) -> io::Result<Option<Head>> {
    if reader.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut bytes = [0; 8];
    reader.read_exact(&mut bytes)?;
    let head = u64::from_le_bytes(bytes);
    Ok(Some(Head { key: head as u32, blocks: (head >> 32) as u16, length: (head >> 48) as u16 }))
}
