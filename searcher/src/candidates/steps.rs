//! A query with its lists found in one segment, and an estimate of what each part costs and leaves.

use csearch_indexer::shape::Shape;
use csearch_indexer::{Lists, Segment};
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::plan::Query;

/// Verifying a block costs about as much as reading 4,000 bytes of lists, and a further list rules
/// out perhaps a quarter of the candidates.
const LIST_BYTES_PER_CANDIDATE: u64 = 1000;

/// The lists that the steps of one query read, each once.
pub(super) struct Steps<'s> {
    pub segment: &'s Segment,
    pub lists: Vec<Lists>,
    /// Their positions, by their keys.
    numbers: FxHashMap<(u32, u32), usize>,
}

pub(super) struct Step {
    pub action: Action,
    /// At most about this many blocks satisfy it.
    pub blocks: u64,
    /// The least that must be read.
    pub bytes: u64,
}

pub(super) enum Action {
    /// A position in [`Steps::lists`].
    Read(usize),
    /// Those that leave the fewest blocks come first.
    Intersect(Vec<Step>),
    Unite(Vec<Step>),
}

impl<'s> Steps<'s> {
    /// Also returns the step for the whole query.
    pub fn find(segment: &'s Segment, query: &Query) -> Result<(Steps<'s>, Step)> {
        let mut steps = Steps { segment, lists: Vec::new(), numbers: FxHashMap::default() };
        let root = steps.step(query)?;
        Ok((steps, root))
    }

    /// Also returns a step for each of `queries`.
    pub fn find_each(segment: &'s Segment, queries: &[Query]) -> Result<(Steps<'s>, Vec<Step>)> {
        let mut steps = Steps { segment, lists: Vec::new(), numbers: FxHashMap::default() };
        let each = queries.iter().map(|query| steps.step(query)).collect::<Result<_>>()?;
        Ok((steps, each))
    }

    fn step(&mut self, query: &Query) -> Result<Step> {
        Ok(match query {
            Query::Keys(least, greatest) if Shape::of_key(*least).is_some() => {
                let Some(shapeless) = self.segment.shapeless()? else {
                    return Ok(Step::intersect(Vec::new()));
                };
                let holders = self.read(*least, *greatest)?;
                if shapeless.blocks == 0 {
                    return Ok(holders);
                }
                self.lists.push(shapeless);
                Step::unite(vec![holders, self.read_of(self.lists.len() - 1)])
            }
            Query::Keys(least, greatest) => self.read(*least, *greatest)?,
            Query::And(parts) => {
                let mut steps = Vec::with_capacity(parts.len());
                for part in parts {
                    match self.step(part)? {
                        impossible if impossible.blocks == 0 => return Ok(impossible),
                        step => steps.push(step),
                    }
                }
                Step::intersect(steps)
            }
            Query::Or(parts) => {
                Step::unite(parts.iter().map(|part| self.step(part)).collect::<Result<_>>()?)
            }
        })
    }

    fn read(&mut self, least: u32, greatest: u32) -> Result<Step> {
        let number = *self.numbers.entry((least, greatest)).or_insert(self.lists.len());
        if number == self.lists.len() {
            self.lists.push(self.segment.lists(least..=greatest)?);
        }
        Ok(self.read_of(number))
    }

    fn read_of(&self, number: usize) -> Step {
        let lists = &self.lists[number];
        Step { blocks: lists.blocks, bytes: lists.bytes, action: Action::Read(number) }
    }
}

impl Step {
    pub fn is_one_read(&self) -> bool {
        matches!(self.action, Action::Read(_))
    }

    pub fn is_worthwhile(&self, segment: &Segment, candidates: u64) -> bool {
        // Lists that cover every block several times over will rule out next to nothing. The
        // branches of an OR that are ANDs are exempt, as their estimate is far too high.
        let is_tight = match &self.action {
            Action::Read(_) => true,
            Action::Unite(steps) => steps.iter().all(Step::is_one_read),
            Action::Intersect(_) => false,
        };
        let is_hopeless = is_tight && self.blocks > 4 * u64::from(segment.block_count());
        !is_hopeless && Step::pays(self.bytes, candidates)
    }

    /// Whether so many bytes of lists are worth reading for the sake of so many candidates.
    pub fn pays(bytes: u64, candidates: u64) -> bool {
        bytes <= candidates * LIST_BYTES_PER_CANDIDATE
    }

    fn intersect(mut steps: Vec<Step>) -> Step {
        steps.sort_by_key(|step| step.blocks);
        let (blocks, bytes) = steps.first().map_or((u64::MAX, 0), |step| (step.blocks, step.bytes));
        Step { blocks, bytes, action: Action::Intersect(steps) }
    }

    fn unite(mut steps: Vec<Step>) -> Step {
        steps.retain(|step| step.blocks > 0);
        if steps.len() == 1 {
            return steps.remove(0);
        }
        let sum = |of: fn(&Step) -> u64| steps.iter().map(of).fold(0, u64::saturating_add);
        let (blocks, bytes) = (sum(|step| step.blocks), sum(|step| step.bytes));
        Step { blocks, bytes, action: Action::Unite(steps) }
    }
}
