//! How the number of matching lines went up and down over time.

use csearch_searcher::Request;

use super::compare::Comparer;
use super::matches::{Matches, check_cancel};
use super::scope::Scope;
use super::stats::Stats;
use super::tallies::Tallies;
use super::walk::{Picker, Walk};
use crate::error::Result;
use crate::history::History;
use crate::id::ObjectId;
use crate::revision::Revision;

const CHANGES_AT_ONCE: usize = 16 << 10;

/// The number of matching lines from one commit on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrendPoint {
    /// The commit.
    pub id: ObjectId,
    /// Its time, in seconds since 1970.
    pub time: i64,
    /// How many lines a [`search`](History::search) of it selects.
    pub lines: u64,
}

impl History {
    /// Each commit at which the number of selected lines changes, oldest first, along the first
    /// parents of `revision`. Before the first there are none.
    pub fn trend(
        &self,
        revision: &Revision,
        request: &Request,
        scope: &Scope,
    ) -> Result<Vec<TrendPoint>> {
        let (mut stats, walk) =
            (Stats::default(), Walk::new(self, std::slice::from_ref(revision))?);
        let matches = Matches::find(&self.store, request, &mut stats)?;
        let tallies = Tallies::new(&matches);
        let mut picker = Picker::new(&walk, request, scope, &tallies);
        let mut comparer = Comparer::new(self, request, &matches);
        let newest_first: Vec<_> = walk.graph.first_parents(walk.starts[0]).collect();
        let (mut commits, mut points, mut lines) =
            (newest_first.into_iter().rev(), Vec::new(), 0u64);
        loop {
            let (taken, changes) = picker.take(&mut commits, CHANGES_AT_ONCE, &mut stats)?;
            if taken.is_empty() {
                return Ok(points);
            }
            let mut growth = vec![0; taken.len()];
            for change in changes {
                for (side, sign) in [(change.old, -1), (change.new, 1)] {
                    let Some(entry) = side.filter(|entry| !entry.is_link) else { continue };
                    let count = match matches.decides(entry.blob)? {
                        Some((number, _)) => tallies.of(number)?.count as usize,
                        None => comparer
                            .search(entry.blob, &mut stats)?
                            .map_or(0, |file| file.selected.len()),
                    };
                    growth[change.commit] += sign * count as i64;
                }
                check_cancel(request)?;
            }
            for (number, growth) in taken.into_iter().zip(growth).filter(|(_, growth)| *growth != 0)
            {
                let commit = walk.commit(number)?;
                lines = lines.saturating_add_signed(growth);
                points.push(TrendPoint { id: commit.id, time: commit.time, lines });
            }
        }
    }
}
