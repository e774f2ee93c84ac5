//! A file's text as chunks of whole lines: its candidate blocks, or all of it.

use std::io::{self, Read};
use std::ops::Range;

use csearch_indexer::{Decoder, Entry, Segment, Source};
use memchr::{memchr_iter, memrchr};

use super::{Halt, Step};

/// Adjacent blocks are read together up to this size, which stays in the processor's cache.
const CHUNK_BYTES: u64 = 96 << 10;

/// Whole lines.
#[derive(Clone, Copy)]
pub(super) struct Chunk<'t> {
    pub text: &'t [u8],
    /// The number of the first line.
    pub line: u64,
    pub offset: u64,
}

/// Reads `runs` of the blocks of a plain file that is as its entry describes it.
pub(super) fn blocks(
    source: &Source<'_>,
    (segment, entry): (&Segment, &Entry<'_>),
    runs: &[Range<u32>],
    buffer: &mut Vec<u8>,
    mut each: impl FnMut(Chunk<'_>) -> Step,
) -> Step {
    let start_of = |number| match number < entry.blocks.end {
        true => segment.block(number).map(|block| block.offset.min(source.size())),
        false => Ok(source.size()),
    };
    for mut run in runs.iter().cloned() {
        while let Some(first) = run.next() {
            let (block, mut end) = (segment.block(first)?, start_of(run.start)?);
            while end.saturating_sub(block.offset) < CHUNK_BYTES && run.next().is_some() {
                end = start_of(run.start)?;
            }
            let length = end.saturating_sub(block.offset) as usize;
            if buffer.len() < length {
                buffer.try_reserve(length - buffer.len()).map_err(io::Error::from)?;
                buffer.resize(length, 0);
            }
            match source.read_at(&mut buffer[..length], block.offset) {
                // It has been cut short this very moment.
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    return Err(Halt::FileDone);
                }
                outcome => outcome?,
            }
            each(Chunk { text: &buffer[..length], line: block.line, offset: block.offset })?;
        }
    }
    Ok(())
}

/// The runs of blocks that hold `picks` and the lines of context around them.
pub(super) fn runs(
    segment: &Segment,
    entry: &Entry<'_>,
    picks: &[u32],
    (before, after): (u64, u64),
    runs: &mut Vec<Range<u32>>,
) -> Step {
    let line = |number| segment.block(number).map(|block| block.line);
    for &pick in picks {
        let done = runs.last().map_or(entry.blocks.start, |run| run.end);
        let (mut start, mut end) = (pick, done.max(pick + 1));
        while before > 0 && start > done && line(pick)?.saturating_sub(line(start)?) < before {
            start -= 1;
        }
        while after > 0
            && end < entry.blocks.end
            && line(end)?.saturating_sub(line(pick + 1)?) < after
        {
            end += 1;
        }
        match runs.last_mut() {
            Some(run) if run.end >= start => run.end = end,
            _ => runs.push(start..end),
        }
    }
    Ok(())
}

/// Reads on from `text`, which `decoder` has given so far. With `at_once`, there is one chunk.
pub(super) fn stream(
    decoder: &mut Decoder<impl Read>,
    text: &mut Vec<u8>,
    at_once: bool,
    mut each: impl FnMut(Chunk<'_>) -> Step,
) -> Step {
    let (mut line, mut offset, mut searched) = (1, 0, 0);
    loop {
        if !at_once && let Some(last) = memrchr(b'\n', &text[searched..]) {
            let end = searched + last + 1;
            each(Chunk { text: &text[..end], line, offset })?;
            line += memchr_iter(b'\n', &text[..end]).count() as u64;
            offset += end as u64;
            text.drain(..end);
        }
        searched = text.len();
        if !decoder.read(text)? {
            return if text.is_empty() { Ok(()) } else { each(Chunk { text, line, offset }) };
        }
    }
}
