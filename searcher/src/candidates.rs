//! Evaluating a trigram query on one segment.
//!
//! The parts of an AND are read shortest first, each only where candidates remain, and a part is
//! passed over once reading it would cost more than verifying the few blocks it could rule out.

use csearch_indexer::{BlockSet, Index, Lists, Segment};

use crate::error::Result;
use crate::plan::Query;

/// Verifying a block costs about as much as reading 4,000 bytes of lists, and a further list rules
/// out perhaps a quarter of the candidates.
const LIST_BYTES_PER_CANDIDATE: u64 = 1000;

/// Where the trigrams of a match lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Block,
    /// Anywhere in the file. Results hold all of a file's blocks or none.
    File,
}

/// The blocks of `within` that may satisfy `query`.
pub(crate) fn narrow(
    segment: &Segment,
    query: &Query,
    unit: Unit,
    within: BlockSet,
) -> Result<BlockSet> {
    let step = Step::new(segment, query)?;
    Ok(if step.is_worthwhile(segment, within.count()) {
        step.run(segment, unit, &within)?
    } else {
        within
    })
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

/// A query whose lists have been found.
struct Step {
    action: Action,
    /// At most about this many blocks satisfy it.
    blocks: u64,
    /// The least that must be read.
    bytes: u64,
}

enum Action {
    Read(Lists),
    Intersect(Vec<Step>),
    Unite(Vec<Step>),
}

impl Step {
    fn new(segment: &Segment, query: &Query) -> Result<Step> {
        Ok(match query {
            Query::Keys(least, greatest) => {
                let lists = segment.lists(*least..=*greatest)?;
                Step { blocks: lists.blocks, bytes: lists.bytes, action: Action::Read(lists) }
            }
            Query::And(parts) => {
                let mut steps = Vec::with_capacity(parts.len());
                for part in parts {
                    match Step::new(segment, part)? {
                        impossible if impossible.blocks == 0 => return Ok(impossible),
                        step => steps.push(step),
                    }
                }
                steps.sort_by_key(|step| step.blocks);
                let (blocks, bytes) =
                    steps.first().map_or((u64::MAX, 0), |step| (step.blocks, step.bytes));
                Step { blocks, bytes, action: Action::Intersect(steps) }
            }
            Query::Or(parts) => {
                let steps = parts
                    .iter()
                    .map(|part| Step::new(segment, part))
                    .collect::<Result<Vec<_>>>()?;
                let sum = |of: fn(&Step) -> u64| steps.iter().map(of).fold(0, u64::saturating_add);
                Step {
                    blocks: sum(|step| step.blocks),
                    bytes: sum(|step| step.bytes),
                    action: Action::Unite(steps),
                }
            }
        })
    }

    fn is_worthwhile(&self, segment: &Segment, candidates: u64) -> bool {
        // Lists that cover every block several times over will rule out next to nothing. The
        // branches of an OR that are ANDs are exempt, as their estimate is far too high.
        let is_tight = |step: &Step| matches!(step.action, Action::Read(_));
        let is_hopeless = match &self.action {
            Action::Read(_) => true,
            Action::Unite(steps) => steps.iter().all(is_tight),
            Action::Intersect(_) => false,
        } && self.blocks > 4 * u64::from(segment.block_count());
        !is_hopeless && self.bytes <= candidates * LIST_BYTES_PER_CANDIDATE
    }

    fn run(&self, segment: &Segment, unit: Unit, within: &BlockSet) -> Result<BlockSet> {
        match &self.action {
            Action::Read(lists) if unit == Unit::File => {
                whole_files(segment, &segment.read(lists, within)?)
            }
            Action::Read(lists) => Ok(segment.read(lists, within)?),
            Action::Intersect(steps) => {
                let mut left = None;
                for step in steps {
                    let within = left.as_ref().unwrap_or(within);
                    if step.is_worthwhile(segment, within.count()) {
                        left = Some(step.run(segment, unit, within)?);
                    }
                }
                Ok(left.unwrap_or_else(|| within.clone()))
            }
            Action::Unite(steps) => {
                let mut all = BlockSet::default();
                for step in steps {
                    all.unite(&step.run(segment, unit, within)?);
                }
                Ok(all)
            }
        }
    }
}

/// A trigram query, with the sizes of its lists.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The query on one line: a space is AND, a bar is OR.
    pub text: String,
    /// The same as a tree.
    pub tree: PlanStep,
}

/// One node of a [`Plan`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanStep {
    /// `and`, `or`, `all`, `nothing`, or a quoted trigram or range of them.
    pub label: String,
    /// For a leaf, the length of its lists.
    pub blocks: Option<u64>,
    /// The operands.
    pub parts: Vec<PlanStep>,
}

pub(crate) fn explain(query: &Query, index: Option<&Index>) -> Result<Plan> {
    Ok(Plan { text: query.to_string(), tree: describe(query, index.map_or(&[], Index::segments))? })
}

fn describe(query: &Query, segments: &[Segment]) -> Result<PlanStep> {
    let (label, parts) = match query {
        Query::And(parts) if !parts.is_empty() => ("and".to_owned(), &parts[..]),
        Query::Or(parts) if !parts.is_empty() => ("or".to_owned(), &parts[..]),
        _ => (query.to_string(), &[][..]),
    };
    let blocks = match query {
        Query::Keys(from, to) => {
            Some(segments.iter().map(|s| Ok(s.lists(*from..=*to)?.blocks)).sum::<Result<_>>()?)
        }
        _ => None,
    };
    Ok(PlanStep {
        label,
        blocks,
        parts: parts.iter().map(|part| describe(part, segments)).collect::<Result<_>>()?,
    })
}
