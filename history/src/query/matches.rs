//! The lines of the dictionaries that match, and the blobs that may therefore have one.

use csearch_searcher::{Binary, Clue, Request, Sieve};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::contents::Blob;
use super::stats::Stats;
use crate::bits::Bits;
use crate::error::Result;
use crate::store::records::{BlobKind, BlobRecord, Piece};
use crate::store::segment::{Segment, Table};
use crate::store::snapshot::Snapshot;
use crate::store::trigrams;

/// So many blocks take about as long to search as it takes to wake a thread.
const BLOCKS_PER_TASK: usize = 32;

type LinesByFamily = FxHashMap<u32, Bits>;

pub(super) struct Matches<'s> {
    pub store: &'s Snapshot,
    /// `None` if any line may match.
    lines: Option<LinesByFamily>,
    /// Whether those are just the lines that the request selects.
    pub is_exact: bool,
    /// The blobs whose family has a matching line, and those of which nothing is known.
    hopeful: Bits,
}

impl<'s> Matches<'s> {
    pub fn find(store: &'s Snapshot, request: &Request, stats: &mut Stats) -> Result<Matches<'s>> {
        // The readings that are stored are those of a file whose encoding nobody has named.
        let names_encoding = request.unindexed.encoding.is_some();
        let clue = Clue::of(request).filter(|_| !names_encoding);
        let lines = match &clue {
            Some(clue) => matching_lines(store, clue, request.threads, stats)?,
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
    threads: Option<usize>,
    stats: &mut Stats,
) -> Result<Option<LinesByFamily>> {
    let (query, mut blocks) = (clue.trigrams(), Vec::new());
    for segment in &store.segments {
        let candidates = trigrams::candidates(&segment.file, &query)?;
        blocks.extend(candidates.iter().map(|block| (segment, block)));
    }
    stats.candidate_blocks = blocks.len() as u64;
    let parts: Result<Option<Vec<_>>> = if blocks.len() <= 2 * BLOCKS_PER_TASK || threads == Some(1)
    {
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
