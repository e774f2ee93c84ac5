//! How many matching lines each stored blob has, from the scripts alone.
//!
//! A blob has as many as its base, plus those that its script adds, less those that it drops. If it
//! does neither, it has the very same ones, and shares the base's *origin*. So a commit that replaces
//! a blob by another of the same origin changed no matching line, and neither needs to be rebuilt.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::contents::Blob;
use super::matches::Matches;
use crate::error::Result;
use crate::store::edits::{self, Action};
use crate::store::records::BlobKind;

const BLOBS_PER_TASK: usize = 4096;

/// What is known of the matching lines of one blob.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Tally {
    /// Zero only if it has none.
    pub count: u32,
    /// Blobs with the same origin have the same matching lines.
    origin: u32,
}

/// The tallies that have been worked out so far.
pub(super) struct Tallies<'m> {
    pub matches: &'m Matches<'m>,
    /// For each blob, one more than its count above its origin. Zero if it is not known yet.
    known: Vec<AtomicU64>,
}

impl<'m> Tallies<'m> {
    pub fn new(matches: &'m Matches<'m>) -> Tallies<'m> {
        Tallies {
            matches,
            known: (0..matches.store.counts.blobs).map(|_| AtomicU64::new(0)).collect(),
        }
    }

    /// For a caller that will ask about most blobs: on all cores, and in the order of their scripts.
    pub fn work_out_all(&self) -> Result<()> {
        let blobs = (0..self.known.len() as u32).into_par_iter().with_min_len(BLOBS_PER_TASK);
        blobs.try_for_each(|blob| self.of(blob).map(drop))
    }

    pub fn may_match(&self, blob: Blob) -> Result<bool> {
        let Blob::Stored(number) = blob else { return Ok(true) };
        Ok(self.of(number)?.count > 0)
    }

    #[inline]
    pub fn of(&self, blob: u32) -> Result<Tally> {
        if !self.matches.is_hopeful(blob) {
            return Ok(Tally::default());
        }
        let known = &self.known[blob as usize];
        if let both @ 1.. = known.load(Relaxed) {
            return Ok(Tally { count: (both >> 32) as u32 - 1, origin: both as u32 });
        }
        let tally = self.work_out(blob)?;
        known.store(
            u64::from(tally.count.saturating_add(1)) << 32 | u64::from(tally.origin),
            Relaxed,
        );
        Ok(tally)
    }

    fn work_out(&self, blob: u32) -> Result<Tally> {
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
