//! Settling whether a request's [`Formula`] holds for one file, with as little reading as it takes.

use csearch_indexer::Opener;

use super::conditions::Condition;
use super::content::{self, Content};
use super::halt::Halt;
use super::read::{Extent, Reader};
use crate::error::Error;
use crate::filter::Judge;
use crate::formula::{Atom, Formula, Node, Numbered};
use crate::job::{Job, Jobs, Origin};
use crate::memory::Budget;
use crate::request::Request;

/// One thread's matchers for the atoms.
pub(super) struct FormulaTest<'a> {
    request: &'a Request,
    root: Node,
    patterns: Vec<Condition<'a>>,
    filters: Vec<Judge<'a>>,
}

impl<'a> FormulaTest<'a> {
    pub fn new(formula: &'a Formula, request: &'a Request, budget: &'a Budget) -> FormulaTest<'a> {
        let Numbered { root, patterns, filters } = Numbered::new(formula);
        let condition = |pattern| Condition::new(pattern, true, request, budget);
        FormulaTest {
            request,
            root,
            patterns: patterns.into_iter().map(condition).collect(),
            filters: filters.into_iter().map(|filter| filter.judge()).collect(),
        }
    }

    pub fn holds(
        &mut self,
        job: &Job<'a>,
        jobs: &Jobs<'_>,
        reader: &mut Reader<'_>,
    ) -> Result<bool, Halt> {
        if let Origin::Stream(_) = job.origin {
            let refusal = Error::Filter("a formula cannot be applied to a stream".to_owned());
            return Err(refusal.into());
        }
        let mut opened: Option<Box<dyn Content>> = None;
        let truth = self.root.truth::<Halt>(&mut |atom| {
            let at = match atom {
                Atom::Filter(at) => return Ok(Some(accepts(&mut self.filters[at], job))),
                Atom::Pattern(at) => at,
            };
            let known = job.known.map(|(segment, _)| segment).zip(job.entry()?);
            let picks = known.as_ref().and_then(|(segment, entry)| {
                let leads = jobs.leads.iter().find(|leads| leads.segment == segment.id())?;
                leads.picks(at, &entry.blocks)
            });
            if let Some([]) = picks {
                return Ok(Some(false));
            }
            if opened.is_none() {
                opened = content::open(job, true, self.request, &mut Opener::default())?;
            }
            // It has gone, or is not searched.
            let Some(content) = opened.as_deref() else { return Err(Halt::FileDone) };
            let condition = &mut self.patterns[at];
            let extent = match known.zip(content.stamp()) {
                _ if condition.spans_lines() => Extent::AtOnce,
                Some(((segment, entry), stamp)) if entry.plain && entry.stamp.matches(stamp) => {
                    Extent::Blocks { segment, entry, picks }
                }
                _ => Extent::Lines,
            };
            condition.is_in(content, &extent, reader).map(Some)
        })?;
        Ok(truth == Some(true))
    }
}

fn accepts(judge: &mut Judge<'_>, job: &Job<'_>) -> bool {
    match job.origin {
        Origin::Disk(target) | Origin::Stream(target) => judge.accepts(target, job.path),
        Origin::Supplied(documents, number) => {
            judge.accepts(&documents.list()[number as usize], job.path)
        }
    }
}
