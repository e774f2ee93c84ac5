//! Evaluating a [`Formula`](crate::Formula) in one segment of the index.
//!
//! The lists can prove that a file has no match, but never that it has one. So a pattern leaves the
//! files that *may* have it, an AND reads each part's lists only where the earlier parts left files,
//! and a NOT rules out nothing. Take `open -close`:
//!
//! | File | Candidate blocks for `open` | For `close`  | What is left to do           |
//! |------|-----------------------------|--------------|------------------------------|
//! | a    | none                        | not looked up | nothing: it is no result    |
//! | b    | 3                           | none         | find `open` in block 3       |
//! | c    | 7, 8                        | 9            | the same, then check block 9 |

use std::ops::Range;

use csearch_indexer::{BlockSet, Segment};

use crate::cancel::Cancel;
use crate::candidates::{Unit, narrow};
use crate::error::{Error, Result};
use crate::filter::{FileFilter, Spelled};
use crate::formula::{Atom, Node, Numbered};
use crate::pattern::Pattern;
use crate::plan::{Query, plan};

/// Up to this many entries are turned into a set of blocks, so that the lists of the rest are skipped.
const FEW_ENTRIES: usize = 8192;

/// Past this many, further patterns are looked for in all of a file's blocks.
const MOST_LEADS: usize = 2 << 20;

/// For each pattern of a formula, its candidate blocks in one segment, ascending. `None` is all.
pub(crate) struct Leads {
    pub segment: u64,
    blocks: Vec<Option<Vec<u32>>>,
}

impl Leads {
    /// The candidates for a pattern among one file's `blocks`.
    pub fn picks(&self, pattern: usize, blocks: &Range<u32>) -> Option<&[u32]> {
        let all = self.blocks[pattern].as_ref()?;
        let [start, end] = [blocks.start, blocks.end].map(|at| all.partition_point(|&b| b < at));
        all.get(start..end)
    }
}

/// Those of the entries in `scope` for which `formula` may hold. Both are ascending.
pub(crate) fn sift(
    formula: &Numbered<'_>,
    segment: &Segment,
    scope: &[Range<u32>],
    from: &impl Spelled,
    cancel: &Cancel,
) -> Result<(Vec<u32>, Leads)> {
    let leads = Leads { segment: segment.id(), blocks: vec![None; formula.patterns.len()] };
    let mut sifter = Sifter { formula, segment, leads, room: MOST_LEADS, cancel };
    let left = sifter.narrow(&formula.root, scope)?;

    let mut judges: Vec<_> = formula.filters.iter().map(|filter| filter.judge()).collect();
    let mut entries = Vec::new();
    for number in left.into_iter().flatten() {
        let entry = segment.entry(number)?;
        let truth = formula.root.truth::<Error>(&mut |atom| {
            Ok(match atom {
                Atom::Filter(at) => Some(judges[at].accepts(from, &entry.path)),
                Atom::Pattern(at) => match sifter.leads.picks(at, &entry.blocks) {
                    Some([]) => Some(false),
                    _ => None,
                },
            })
        })?;
        if truth != Some(false) {
            entries.push(number);
        }
    }
    Ok((entries, sifter.leads))
}

/// Numbers of entries, as ranges that ascend and do not overlap.
type Entries = Vec<Range<u32>>;

struct Sifter<'s> {
    formula: &'s Numbered<'s>,
    segment: &'s Segment,
    leads: Leads,
    /// How many more leads may be kept.
    room: usize,
    cancel: &'s Cancel,
}

impl Sifter<'_> {
    /// Those of `within` for which `node` may hold.
    ///
    /// A pattern's leads are thus incomplete outside `within`. That is harmless: there, an earlier
    /// part of an enclosing AND is false, whatever the pattern is taken to be.
    fn narrow(&mut self, node: &Node, within: &[Range<u32>]) -> Result<Entries> {
        match node {
            Node::Atom(Atom::Pattern(at)) => self.by_pattern(*at, within),
            Node::Atom(Atom::Filter(at)) => self.by_filter(self.formula.filters[*at], within),
            Node::Not(inner) => {
                self.narrow(inner, within)?;
                Ok(within.to_vec())
            }
            Node::All(parts) => {
                let mut left = within.to_vec();
                for part in parts {
                    left = self.narrow(part, &left)?;
                }
                Ok(left)
            }
            Node::Any(parts) => {
                let mut all = Vec::new();
                for part in parts {
                    all.extend(self.narrow(part, within)?);
                }
                Ok(union(all))
            }
        }
    }

    fn by_pattern(&mut self, at: usize, within: &[Range<u32>]) -> Result<Entries> {
        let (segment, pattern): (_, &Pattern) = (self.segment, self.formula.patterns[at]);
        if self.cancel.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let query = plan(pattern, true);
        if query == Query::ALL || within.is_empty() {
            return Ok(within.to_vec());
        }
        let unit = if pattern.spans_lines { Unit::File } else { Unit::Block };
        let set = narrow(segment, &query, unit, self.blocks_of(within)?)?;
        let blocks: Vec<_> = segment.numbers(&set).collect();
        let mut holders = Vec::new();
        for &number in &blocks {
            let entry = segment.block(number)?.entry;
            holders.push(entry..entry.saturating_add(1));
        }
        if let Some(room) = self.room.checked_sub(blocks.len()) {
            (self.leads.blocks[at], self.room) = (Some(blocks), room);
        }
        Ok(intersection(within, &union(holders)))
    }

    fn by_filter(&self, filter: &FileFilter, within: &[Range<u32>]) -> Result<Entries> {
        let Some(places) = filter.places() else { return Ok(within.to_vec()) };
        let mut ranges = Vec::new();
        for place in places {
            ranges.push(self.segment.subtree(place)?);
        }
        Ok(intersection(within, &union(ranges)))
    }

    /// At least the blocks of `entries`.
    fn blocks_of(&self, entries: &[Range<u32>]) -> Result<BlockSet> {
        let segment = self.segment;
        if entries.iter().map(Range::len).sum::<usize>() > FEW_ENTRIES {
            return Ok(segment.set_of(std::iter::once(0..segment.block_count())));
        }
        let blocks = entries.iter().cloned().flatten().map(|at| Ok(segment.entry(at)?.blocks));
        Ok(segment.set_of(blocks.collect::<Result<Vec<_>>>()?))
    }
}

fn union(mut ranges: Vec<Range<u32>>) -> Entries {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}

fn intersection(mut these: &[Range<u32>], mut those: &[Range<u32>]) -> Entries {
    let mut shared = Vec::new();
    while let (Some(this), Some(that)) = (these.first(), those.first()) {
        let both = this.start.max(that.start)..this.end.min(that.end);
        if !both.is_empty() {
            shared.push(both);
        }
        if this.end <= that.end {
            these = &these[1..];
        } else {
            those = &those[1..];
        }
    }
    shared
}
