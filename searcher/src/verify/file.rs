//! Verifying one file: opening it, deciding how much of it to read, and saying how that went.
//!
//! A file that is as the index has it is read by the block. Any other is read whole, so a line that
//! is reported is always the disk's.

use std::ops::Range;

use csearch_engine::{BudgetSpent, Needles, Ran};
use csearch_indexer::{Opener, path};
use csearch_symbols::Definition;

use super::conditions::Matchers;
use super::content::{self, Content};
use super::emit::Emitter;
use super::formula::FormulaTest;
use super::halt::{Halt, Step};
use super::portion::Portion;
use super::read::{Extent, Reader};
use super::select::Selection;
use crate::deliver::Batch;
use crate::deliver::turns::Outlet;
use crate::error::{Error, Result};
use crate::job::{Job, Jobs, Lookup, Part};
use crate::memory::Budget;
use crate::order::definitions::Definitions;
use crate::request::{Report, Request};
use crate::sink::Found;

/// One worker's memory.
pub(super) struct Verifier<'a> {
    jobs: &'a Jobs<'a>,
    request: &'a Request,
    definitions: Option<&'a dyn Definitions>,
    budget: &'a Budget,
    matchers: Matchers<'a>,
    formula: Option<FormulaTest<'a>>,
    opener: Opener<'a>,
    reader: Reader<'a>,
    hits: Vec<Range<usize>>,
}

impl<'a> Verifier<'a> {
    pub fn new(
        jobs: &'a Jobs<'a>,
        request: &'a Request,
        definitions: Option<&'a dyn Definitions>,
        budget: &'a Budget,
    ) -> Verifier<'a> {
        let matchers = Matchers::new(request, budget);
        let mut reader = Reader::new(budget, &request.cancel);
        reader.context = (request.before, request.after);
        let formula = request.formula.as_ref().map(|all| FormulaTest::new(all, request, budget));
        let (opener, hits) = Default::default();
        Verifier { jobs, request, definitions, budget, matchers, formula, opener, reader, hits }
    }

    pub fn bytes_read(&self) -> u64 {
        self.reader.bytes_read
    }

    pub fn matchers_run(&self) -> Ran {
        match self.jobs.needle_maps.is_empty() {
            true => self.matchers.ran(),
            false => self.matchers.ran() | Needles::RAN,
        }
    }

    /// An error ends the search. What spoils only this file goes to the outlet.
    pub fn verify(&mut self, job: &Job<'a>, outlet: &mut Outlet<'_, '_, Batch>) -> Step {
        let mut found = None;
        let shown = || path::to_os(&job.file().shown).into_owned();
        let problem = match self.search(job, outlet, &mut found) {
            Ok(()) | Err(Halt::FileDone) => None,
            Err(Halt::Unreadable(cause)) => {
                Some(csearch_indexer::Error::Io { path: shown(), cause }.into())
            }
            Err(Halt::Budget(_)) if self.request.cancel.is_cancelled() => {
                return Err(Halt::SearchDone);
            }
            Err(Halt::Budget(line)) => {
                Some(Error::Budget { path: shown(), line, cause: BudgetSpent })
            }
            Err(halt) => return Err(halt),
        };
        if let Some(found) = found {
            let is_reported = match self.request.report {
                Report::FilesWithoutMatch => found.lines == 0 && problem.is_none(),
                _ if self.formula.is_some() && self.request.finds_text() => true,
                _ => found.lines > 0 || self.request.reports_every_file(),
            };
            if is_reported {
                outlet.parcel.end(found);
            }
        }
        if let Some(problem) = problem {
            outlet.parcel.problem(problem);
        }
        Ok(())
    }

    /// Leaves `found` unset if the file turns out not to be one that is searched.
    fn search(
        &mut self,
        job: &Job<'a>,
        outlet: &mut Outlet<'_, '_, Batch>,
        found: &mut Option<Found>,
    ) -> Step {
        let Verifier { request, budget, .. } = *self;
        if let Some(formula) = &mut self.formula
            && !formula.holds(job, self.jobs, &mut self.reader)?
        {
            return Ok(());
        }
        let reads_twice = self.matchers.has_file_conditions();
        let needs_no_text =
            request.report == Report::Files || self.jobs.picks(job).is_some_and(<[u32]>::is_empty);
        if needs_no_text && job.known.is_some() && !reads_twice {
            *found = Some(Found::default());
            return Ok(());
        }
        let Some(content) = content::open(job, reads_twice, request, &mut self.opener)? else {
            return Ok(());
        };
        if !self.matchers.admit_file(&*content, &mut self.reader)? {
            return Ok(());
        }
        let portion = Portion::new(job, request, self.definitions(job, &*content)?);
        let extent = extent(self.jobs, job, &*content, request)?;
        let mut emitter = Emitter { request, outlet, budget, memory: budget.share() };
        let mapped = (job, self.jobs.needle_map(job));
        let mut selection =
            Selection::new(mapped, portion, &mut self.matchers, &mut emitter, &mut self.hits);
        let outcome = self.reader.read(&*content, &extent, &mut selection);
        if !selection.is_left_out {
            let traits = self.reader.traits;
            let is_converted = request.converter.is_some() && content.stamp().is_none();
            let (has_bom, is_decoded) = (traits.has_bom, traits.is_altered || is_converted);
            *found = Some(Found { has_bom, is_decoded, ..selection.found });
        }
        outcome
    }

    /// Those in the file that the request is about, each with its rank.
    fn definitions(
        &mut self,
        job: &Job<'_>,
        content: &dyn Content,
    ) -> Result<Vec<(u32, Definition)>, Halt> {
        let Some(definitions) = self.definitions.filter(|_| job.definitions != Lookup::None) else {
            return Ok(Vec::new());
        };
        if job.definitions == Lookup::Stored
            && let Some((entry, stamp)) = job.entry()?.zip(content.stamp())
            && entry.stamp.matches(stamp)
        {
            return Ok(definitions.stored(job, stamp)?);
        }
        // The ranks of a file that has just changed are unknown, so it is not dealt out by them.
        if self.request.finds_text()
            || job.part != Part::All
            || content.size() > definitions.largest_file()
        {
            return Ok(Vec::new());
        }
        let (mut decoder, mut text) = (content.text(), Vec::new());
        while decoder.read(&mut text, &mut |_| false)? {
            if decoder.traits().is_binary {
                return Ok(Vec::new());
            }
        }
        let mut all = definitions.parse(job.path, &text, self.request);
        let finder = &mut self.matchers.main.finder;
        all.retain(|found| matches!(finder.find(found.name.as_bytes()), Ok(Some(_))));
        Ok(all.into_iter().map(|found| (job.rank, found)).collect())
    }
}

/// How much of a job's file must be read.
pub(super) fn extent<'a>(
    jobs: &'a Jobs<'_>,
    job: &Job<'a>,
    content: &dyn Content,
    request: &Request,
) -> Result<Extent<'a>> {
    if request.report == Report::Files {
        return Ok(Extent::Head);
    }
    if request.pattern.spans_lines {
        return Ok(Extent::AtOnce);
    }
    if let (Some((segment, _)), Some(entry), Some(stamp)) =
        (job.known, job.entry()?, content.stamp())
        && entry.plain
        && entry.stamp.matches(stamp)
        && !request.brute
    {
        return Ok(Extent::Blocks { segment, entry, picks: jobs.picks(job) });
    }
    Ok(Extent::Lines)
}
