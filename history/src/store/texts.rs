//! Rebuilding stored files: a blob's line ids from its scripts, and their text from the dictionary.
//!
//! What was unpacked for one blob is kept for the next of its family, so callers go family by family.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::edits;
use super::segment::Segment;
use super::snapshot::Snapshot;
use crate::error::Result;

/// How many rebuilt versions are kept. A version's base is nearly always among the last few.
const RECENT_VERSIONS: usize = 8;

/// One thread's reader.
pub(crate) struct Texts<'s> {
    store: &'s Snapshot,
    recent: VecDeque<(u32, Arc<[u32]>)>,
    scratch: [Vec<u32>; 2],
    family: Option<u32>,
    /// The family's dictionary, in the order of ids.
    stretches: Vec<Stretch<'s>>,
}

/// The lines of one family that lie in one block.
struct Stretch<'s> {
    ids: Range<u32>,
    segment: &'s Segment,
    block: u32,
    /// How many of the block's lines come before them.
    skipped: u32,
    /// The block, and where each of its lines starts. Both are empty until they are needed.
    text: Vec<u8>,
    starts: Vec<u32>,
}

impl<'s> Texts<'s> {
    pub fn new(store: &'s Snapshot) -> Texts<'s> {
        let (recent, scratch) = Default::default();
        Texts { store, recent, scratch, family: None, stretches: Vec::new() }
    }

    /// The family that is cheapest to read from.
    pub fn family(&self) -> Option<u32> {
        self.family
    }

    /// The ids of a blob's lines, and then of their other readings.
    pub fn ids(&mut self, blob: u32) -> Result<Arc<[u32]>> {
        let (mut chain, mut next, mut start) = (Vec::new(), Some(blob), None);
        while let Some(number) = next {
            start =
                self.recent.iter().find(|(known, _)| *known == number).map(|(_, ids)| ids.clone());
            if start.is_some() {
                break;
            }
            chain.push(number);
            next = self.store.blob(number)?.base;
            if next.is_some_and(|base| base >= number) {
                return Err(self.store.inconsistent());
            }
        }
        let start = start.unwrap_or_default();
        if chain.is_empty() {
            return Ok(start);
        }
        let [done, spare] = &mut self.scratch;
        for (step, &number) in chain.iter().rev().enumerate() {
            let base = if step == 0 { &start[..] } else { &done[..] };
            edits::apply(self.store.script(number)?, base, spare)
                .ok_or_else(|| self.store.inconsistent())?;
            std::mem::swap(done, spare);
        }
        let ids: Arc<[u32]> = done[..].into();
        self.recent.truncate(RECENT_VERSIONS - 1);
        self.recent.push_front((blob, ids.clone()));
        Ok(ids)
    }

    /// The bytes of a blob that is stored.
    pub fn bytes(&mut self, blob: u32) -> Result<Vec<u8>> {
        let record = self.store.blob(blob)?;
        let size = record.size as usize;
        let mut bytes = Vec::with_capacity(size + 1);
        for run in edits::runs(&self.ids(blob)?) {
            if bytes.len() >= size {
                break;
            }
            self.append(record.family, run, &mut bytes)?;
        }
        // That drops the other readings, and a last line end that the file does not have.
        bytes.truncate(size);
        if bytes.len() == size { Ok(bytes) } else { Err(self.store.inconsistent()) }
    }

    /// A family's whole dictionary.
    pub fn dictionary(&mut self, family: u32) -> Result<Vec<u8>> {
        self.turn_to(family)?;
        let mut text = Vec::new();
        self.append(family, 0..self.stretches.last().map_or(0, |last| last.ids.end), &mut text)?;
        Ok(text)
    }

    /// Appends these lines of a family's dictionary to `out`.
    pub fn append(&mut self, family: u32, mut ids: Range<u32>, out: &mut Vec<u8>) -> Result<()> {
        self.turn_to(family)?;
        let mut at = self.stretches.partition_point(|stretch| stretch.ids.end <= ids.start);
        while !ids.is_empty() {
            let stretch = self.stretches.get_mut(at).ok_or_else(|| self.store.inconsistent())?;
            let end = ids.end.min(stretch.ids.end);
            out.extend_from_slice(stretch.lines(ids.start..end)?);
            (ids.start, at) = (end, at + 1);
        }
        Ok(())
    }

    fn turn_to(&mut self, family: u32) -> Result<()> {
        if self.family == Some(family) {
            return Ok(());
        }
        self.family = None;
        self.stretches.clear();
        let mut id = 0u32;
        for segment in self.store.segments.iter().filter(|segment| segment.end.blobs > family) {
            for piece in segment.pieces_of(family)? {
                let (mut line, end) = (piece.start, piece.start.saturating_add(piece.lines));
                let mut block = segment.block_at(line)?;
                while line < end {
                    let lines = segment.block_lines(block)?;
                    if !lines.contains(&line)
                        || id.wrapping_sub(line - piece.start) != piece.first_id
                    {
                        return Err(segment.file.inconsistent());
                    }
                    let count = lines.end.min(end) - line;
                    let (ids, skipped) = (id..id.saturating_add(count), line - lines.start);
                    (id, line) = (ids.end, line + count);
                    let (text, starts) = Default::default();
                    self.stretches.push(Stretch { ids, segment, block, skipped, text, starts });
                    block += 1;
                }
            }
        }
        self.family = Some(family);
        Ok(())
    }
}

impl Stretch<'_> {
    fn lines(&mut self, ids: Range<u32>) -> Result<&[u8]> {
        if self.starts.is_empty() {
            self.segment.read_block(self.block, &mut self.text)?;
            self.starts.reserve(self.ids.len() + 1);
            self.starts.push(0);
            self.starts.extend(memchr::memchr_iter(b'\n', &self.text).map(|end| end as u32 + 1));
        }
        let start_of =
            |id: u32| self.starts.get((id - self.ids.start) as usize + self.skipped as usize);
        match (start_of(ids.start), start_of(ids.end)) {
            (Some(&start), Some(&end)) => Ok(&self.text[start as usize..end as usize]),
            _ => Err(self.segment.file.inconsistent()),
        }
    }
}
