//! From a file's candidate blocks to the stretches of it that must be read.

use std::ops::Range;

use csearch_indexer::{Entry, Segment};

use crate::error::Result;

/// Appends the runs of blocks that hold `picks` and this many lines before and after each.
pub(crate) fn runs_around(
    segment: &Segment,
    entry: &Entry<'_>,
    picks: &[u32],
    (before, after): (u64, u64),
    runs: &mut Vec<Range<u32>>,
) -> Result<()> {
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

/// Where a block of a plain file starts, or for the one after its last, where the file ends.
#[inline]
pub(crate) fn block_start(segment: &Segment, entry: &Entry<'_>, number: u32) -> Result<u64> {
    match number < entry.blocks.end {
        true => Ok(segment.block(number)?.offset.min(entry.size)),
        false => Ok(entry.size),
    }
}
