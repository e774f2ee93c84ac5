//! The lines of the dictionaries that match, and from them, how many each stored blob has.
//!
//! A blob has as many as its base, plus those that its script adds, less those that it drops. If it
//! does neither, it has the very same ones, and shares the base's *origin*. So a commit that replaces
//! a blob by another of the same origin changed no matching line, and neither needs to be rebuilt.

use csearch_searcher::{Binary, Clue, Request, Sieve};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::contents::Blob;
use super::stats::Stats;
use crate::bits::Bits;
use crate::error::Result;
use crate::store::edits::{self, Action};
use crate::store::records::{BlobKind, BlobRecord, Piece};
use crate::store::segment::{Segment, Table};
use crate::store::snapshot::Snapshot;
use crate::store::trigrams;

/// So many blocks take about as long to search as it takes to wake a thread.
const BLOCKS_PER_TASK: usize = 32;

type LinesByFamily = FxHashMap<u32, Bits>;

pub(super) struct Matches<'s> {
    store: &'s Snapshot,
    /// `None` if any line may match.
    lines: Option<LinesByFamily>,
    /// Whether those are just the lines that the request selects.
    is_exact: bool,
    /// The blobs whose family has a matching line, and those of which nothing is known.
    hopeful: Bits,
}

/// What is known of the matching lines of one blob.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Tally {
    /// Zero only if it has none.
    pub count: u32,
    /// Blobs with the same origin have the same matching lines.
    origin: u32,
}

impl<'s> Matches<'s> {
    pub fn find(store: &'s Snapshot, request: &Request, stats: &mut Stats) -> Result<Matches<'s>> {
        // The readings that are stored are those of a file whose encoding nobody has named.
        let names_encoding = request.unindexed.encoding.is_some();
        let clue = Clue::of(request).filter(|_| !names_encoding);
        let lines = match &clue {
            Some(clue) => matching_lines(store, clue, stats)?,
            None => None,
        };
        check_cancel(request)?;
        let (mut families, mut hopeful) = (Bits::default(), Bits::default());
        for &family in lines.iter().flat_map(FxHashMap::keys) {
            families.insert(family);
        }
        for segment in &store.segments {
            let blobs = segment.file.all::<BlobRecord>(Table::Blobs)?;
            for (number, blob) in (segment.start.blobs..).zip(blobs) {
                let is_hopeful = match blob.kind {
                    BlobKind::Binary => names_encoding || request.binary != Binary::Skip,
                    BlobKind::Unread => true,
                    _ => lines.is_none() || families.contains(blob.family),
                };
                if is_hopeful {
                    hopeful.insert(number);
                }
            }
        }
        let is_exact = lines.is_some() && clue.is_some_and(|clue| clue.is_exact());
        Ok(Matches { store, lines, is_exact, hopeful })
    }

    /// False only if the blob has no matching line. It costs next to nothing.
    #[inline]
    pub fn is_hopeful(&self, blob: u32) -> bool {
        self.hopeful.contains(blob)
    }

    /// A blob's number and family, if the dictionary alone tells which of its lines are selected.
    pub fn decides(&self, blob: Blob) -> Result<Option<(u32, u32)>> {
        let Blob::Stored(number) = blob else { return Ok(None) };
        let record = self.store.blob(number)?;
        Ok((self.is_exact && record.kind == BlobKind::Plain).then_some((number, record.family)))
    }

    /// The ids of a family's matching lines.
    pub fn lines_of(&self, family: u32) -> Option<&Bits> {
        self.lines.as_ref()?.get(&family)
    }
}

pub(super) fn check_cancel(request: &Request) -> Result<()> {
    match request.cancel.is_cancelled() {
        true => Err(csearch_searcher::Error::Cancelled.into()),
        false => Ok(()),
    }
}

/// `None` if the pattern ran out of steps on some line. Verifying then says in which file.
fn matching_lines(
    store: &Snapshot,
    clue: &Clue,
    stats: &mut Stats,
) -> Result<Option<LinesByFamily>> {
    let (query, mut blocks) = (clue.trigrams(), Vec::new());
    for segment in &store.segments {
        let candidates = trigrams::candidates(&segment.file, &query)?;
        blocks.extend(candidates.iter().map(|block| (segment, block)));
    }
    stats.candidate_blocks = blocks.len() as u64;
    let parts: Result<Option<Vec<_>>> = if blocks.len() <= 2 * BLOCKS_PER_TASK {
        [scan(&mut clue.sieve(), &blocks)].into_iter().collect()
    } else {
        blocks.par_chunks(BLOCKS_PER_TASK).map_init(|| clue.sieve(), scan).collect()
    };
    let Some(parts) = parts? else { return Ok(None) };
    let mut lines = LinesByFamily::default();
    for (family, ids) in parts.into_iter().flatten() {
        stats.matching_lines += ids.len() as u64;
        let known = lines.entry(family).or_default();
        for id in ids {
            known.insert(id);
        }
    }
    Ok(Some(lines))
}

/// Families, each with ids of its lines.
type Hits = Vec<(u32, Vec<u32>)>;

fn scan(sieve: &mut Sieve<'_>, blocks: &[(&Segment, u32)]) -> Result<Option<Hits>> {
    let (mut text, mut hits) = (Vec::new(), Hits::new());
    for &(segment, block) in blocks {
        segment.read_block(block, &mut text)?;
        let Ok(selected) = sieve.lines(&text) else { return Ok(None) };
        let (mut line, mut counted) = (segment.block_lines(block)?.start, 0);
        let mut last: Option<Piece> = None;
        for range in selected {
            line += memchr::memchr_iter(b'\n', &text[counted..range.start]).count() as u32;
            counted = range.start;
            let piece = match last {
                Some(piece) if line - piece.start < piece.lines => piece,
                _ => *last.insert(segment.piece_at(line)?),
            };
            let id = piece.first_id + (line - piece.start);
            match hits.last_mut() {
                Some((family, ids)) if *family == piece.family => ids.push(id),
                _ => hits.push((piece.family, vec![id])),
            }
        }
    }
    Ok(Some(hits))
}

/// The tallies that have been worked out so far.
pub(super) struct Tallies<'m> {
    matches: &'m Matches<'m>,
    /// For each blob, its count plus one and its origin. Zeroed memory costs nothing until it is used.
    known: Vec<(u32, u32)>,
}

impl<'m> Tallies<'m> {
    pub fn new(matches: &'m Matches<'m>) -> Tallies<'m> {
        Tallies { matches, known: vec![(0, 0); matches.store.counts.blobs as usize] }
    }

    pub fn may_match(&mut self, blob: Blob) -> Result<bool> {
        let Blob::Stored(number) = blob else { return Ok(true) };
        Ok(self.of(number)?.count > 0)
    }

    #[inline]
    pub fn of(&mut self, blob: u32) -> Result<Tally> {
        if !self.matches.is_hopeful(blob) {
            return Ok(Tally::default());
        }
        if let (count @ 1.., origin) = self.known[blob as usize] {
            return Ok(Tally { count: count - 1, origin });
        }
        let tally = self.work_out(blob)?;
        self.known[blob as usize] = (tally.count.saturating_add(1), tally.origin);
        Ok(tally)
    }

    fn work_out(&mut self, blob: u32) -> Result<Tally> {
        let (matches, store) = (self.matches, self.matches.store);
        let record = store.blob(blob)?;
        let Some(lines) = matches.lines_of(record.family).filter(|_| record.kind.is_stored())
        else {
            return Ok(Tally { count: 1, origin: blob });
        };
        // An encoded blob counts each reading once, which says little about the lines it selects.
        let mut is_own = !matches.is_exact || record.kind != BlobKind::Plain;
        let mut tally = Tally::default();
        if let Some(number) = record.base {
            let base = store.blob(number)?;
            // Depths fall, and are small, so the recursion is shallow.
            if base.depth >= record.depth.min(u8::MAX.into()) {
                return Err(store.inconsistent());
            }
            is_own |= base.kind != BlobKind::Plain;
            tally = self.of(number)?;
        }
        let outcome = edits::steps(store.script(blob)?, |action, ids| {
            let count = if action == Action::Copy { 0 } else { lines.count_in(ids) };
            is_own |= count > 0;
            tally.count = match action {
                Action::Drop => tally.count.checked_sub(count)?,
                _ => tally.count.checked_add(count)?,
            };
            Some(())
        });
        outcome.ok_or_else(|| store.inconsistent())?;
        Ok(match tally.count {
            0 => Tally::default(),
            count if is_own => Tally { count, origin: blob },
            _ => tally,
        })
    }
}
