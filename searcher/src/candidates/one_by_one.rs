//! Reading a query's lists one after another.
//!
//! The parts of an AND are read shortest first, each only where candidates remain, and a part is
//! passed over once reading it would cost more than verifying the few blocks it could rule out.

use csearch_indexer::{BlockSet, Segment};

use super::by_stripe;
use super::steps::{Action, Step, Steps};
use crate::error::Result;

/// From so many alternatives on, it pays to share the reading of lists among them.
const MANY_ALTERNATIVES: usize = 12;

/// Where the trigrams of a match lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Block,
    /// Anywhere in the file. Results hold all of a file's blocks or none.
    File,
}

/// The blocks of `within` that may satisfy `step`.
pub(super) fn run(
    steps: &Steps<'_>,
    step: &Step,
    unit: Unit,
    within: &BlockSet,
) -> Result<BlockSet> {
    let segment = steps.segment;
    match &step.action {
        Action::Read(number) => {
            let holders = segment.read(&steps.lists[*number], within)?;
            if unit == Unit::File { whole_files(segment, &holders) } else { Ok(holders) }
        }
        Action::Intersect(parts) => {
            let mut left = None;
            for part in parts {
                let within = left.as_ref().unwrap_or(within);
                if part.is_worthwhile(segment, within.count()) {
                    left = Some(run(steps, part, unit, within)?);
                }
            }
            Ok(left.unwrap_or_else(|| within.clone()))
        }
        Action::Unite(parts) => {
            let compound = parts.iter().filter(|part| !part.is_one_read()).count();
            if unit == Unit::Block && compound >= MANY_ALTERNATIVES {
                return by_stripe::run(steps, step, within);
            }
            let mut all = BlockSet::default();
            for part in parts {
                all.unite(&run(steps, part, unit, within)?);
            }
            Ok(all)
        }
    }
}

/// All the blocks of each file that has one in `set`.
pub(crate) fn whole_files(segment: &Segment, set: &BlockSet) -> Result<BlockSet> {
    let mut files: Vec<std::ops::Range<u32>> = Vec::new();
    for number in segment.numbers(set) {
        if files.last().is_none_or(|file| file.end <= number) {
            files.push(segment.entry(segment.block(number)?.entry)?.blocks);
        }
    }
    Ok(segment.set_of(files))
}
