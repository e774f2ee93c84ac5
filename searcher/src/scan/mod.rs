//! Verifying one file: opening it, deciding how much of it to read, and searching that.
//!
//! A file that is as the index has it is read by the block. Any other is read whole, so a line that
//! is reported is always the disk's.

mod batch;
mod read;
mod select;

use std::io::{self, Read};
use std::ops::Range;

pub(crate) use batch::Batch;
use csearch_engine::BudgetSpent;
use csearch_indexer::{Decoder, Root, Source, path};
use read::Chunk;
use select::{Lines, Selection};

use crate::definitions::{self, Definitions};
use crate::error::{Error, Result};
use crate::filter::Spelled;
use crate::finder::Finder;
use crate::jobs::{Job, Jobs, Part};
use crate::turns::Outlet;
use crate::{Found, Order, Pattern, Report, Request};

/// What all the workers of a search share.
pub(crate) struct Context<'a> {
    pub request: &'a Request,
    pub jobs: &'a Jobs<'a>,
    pub definitions: Option<&'a Definitions>,
    pub mode: Mode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Does what the request asks.
    Search,
    /// Reports only the files in which some match is a whole word.
    WholeWord,
}

/// Why the reading of a file ends early.
pub(crate) enum Halt {
    FileDone,
    /// The sink has had enough, or the search was cancelled.
    SearchDone,
    Unreadable(io::Error),
    /// The backtracker's budget ran out on this line.
    Budget(u64),
    Fatal(Box<Error>),
}

pub(crate) type Step = Result<(), Halt>;

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Halt {
        Halt::Unreadable(error)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Fatal(Box::new(error))
    }
}

impl From<csearch_indexer::Error> for Halt {
    fn from(error: csearch_indexer::Error) -> Halt {
        Error::from(error).into()
    }
}

/// One worker's memory.
pub(crate) struct Scanner<'a> {
    context: &'a Context<'a>,
    finders: Finders,
    /// Each with whether the file must have a match, or must not.
    in_file: Vec<(Finder, bool)>,
    blocks: Vec<u8>,
    text: Vec<u8>,
    runs: Vec<Range<u32>>,
    pub bytes_read: u64,
}

struct Finders {
    main: Finder,
    /// Each with whether the line must have a match, or must not.
    in_line: Vec<(Finder, bool)>,
    hits: Vec<Range<usize>>,
}

impl<'a> Scanner<'a> {
    pub fn new(context: &'a Context<'a>) -> Scanner<'a> {
        let request = context.request;
        let conditions = |wanted: &[Pattern], unwanted: &[Pattern]| {
            let all = wanted
                .iter()
                .map(|pattern| (pattern, true))
                .chain(unwanted.iter().map(|pattern| (pattern, false)));
            all.map(|(pattern, wanted)| (Finder::new(pattern, &request.cancel), wanted)).collect()
        };
        let finders = Finders {
            main: Finder::new(&request.pattern, &request.cancel),
            in_line: conditions(&request.and, &request.not),
            hits: Vec::new(),
        };
        let in_file = conditions(&request.has, &request.lacks);
        Scanner {
            context,
            finders,
            in_file,
            blocks: Vec::new(),
            text: Vec::new(),
            runs: Vec::new(),
            bytes_read: 0,
        }
    }

    /// An error ends the search. What spoils only this file goes to the outlet.
    pub fn scan(&mut self, job: &Job<'_>, outlet: &mut Outlet<'_>) -> Result<()> {
        let mut found = None;
        let outcome = match job.target.index.root_of(job.path) {
            Some(root) if job.target.is_stream => self.stream(job, root, outlet, &mut found),
            Some(root) => self.file(job, root, outlet, &mut found),
            None => Ok(()),
        };
        let shown = || path::to_os(&job.target.shown(job.path)).into_owned();
        let problem = match outcome {
            Ok(()) | Err(Halt::FileDone) => None,
            Err(Halt::SearchDone) => return Ok(()),
            Err(Halt::Fatal(error)) => return Err(*error),
            Err(Halt::Unreadable(cause)) => {
                Some(csearch_indexer::Error::Io { path: shown(), cause }.into())
            }
            Err(Halt::Budget(line)) => {
                Some(Error::Budget { path: shown(), line, cause: BudgetSpent })
            }
        };
        self.bytes_read += found.map_or(0, |found| found.bytes_read);
        let is_reported = |found: &Found| match self.context.request.report {
            Report::FilesWithoutMatch if self.context.mode == Mode::Search => {
                found.lines == 0 && problem.is_none()
            }
            Report::Files if self.context.mode == Mode::Search => true,
            _ => found.lines > 0,
        };
        found.filter(is_reported).into_iter().for_each(|found| outlet.batch.end(found));
        problem.into_iter().for_each(|problem| outlet.batch.problem(problem));
        Ok(())
    }

    /// Leaves `found` unset if the file turns out not to be one that is searched.
    fn file(
        &mut self,
        job: &Job<'_>,
        root: &Root,
        outlet: &mut Outlet<'_>,
        found: &mut Option<Found>,
    ) -> Step {
        let Context { request, jobs, mode, .. } = *self.context;
        let (picks, is_named) = (jobs.picks(job), job.target.names(job.path));
        let is_listed = request.report == Report::Files || picks.is_some_and(<[u32]>::is_empty);
        if is_listed && job.known.is_some() && self.in_file.is_empty() {
            *found = Some(Found::default());
            return Ok(());
        }
        let Some(source) =
            Source::open(job.path, root)?.filter(|source| is_named || !source.is_too_large())
        else {
            return Ok(());
        };
        if !self.meets_conditions(|| source.text(), outlet)? {
            return Ok(());
        }
        let entry = job.entry()?.filter(|entry| entry.stamp.matches(source.stamp()));
        let lines = self.lines(job, &source, entry.is_some())?;
        let skip_to = match &request.order {
            Order::Ranked { after: Some(after), .. }
                if mode == Mode::Search && (after.rank, &*after.path) == (job.rank, job.path) =>
            {
                after.line
            }
            _ => 0,
        };
        let mut selection =
            Selection::new(request, mode, &mut self.finders, outlet, lines, skip_to);
        let by_block =
            !request.brute && !request.pattern.spans_lines && request.report != Report::Files;
        let outcome = match job.known.zip(entry.filter(|entry| entry.plain && by_block)) {
            Some(((segment, _), entry)) => {
                self.runs.clear();
                match picks {
                    Some(picks) => read::runs(
                        segment,
                        &entry,
                        picks,
                        (request.before, request.after),
                        &mut self.runs,
                    )?,
                    None => self.runs.push(entry.blocks.clone()),
                }
                read::blocks(&source, (segment, &entry), &self.runs, &mut self.blocks, |chunk| {
                    selection.chunk(chunk)
                })
            }
            None => match whole(source.text(), &mut self.text, request, is_named, &mut selection) {
                Some(outcome) => outcome,
                None => return Ok(()),
            },
        };
        *found = Some(selection.found);
        outcome
    }

    fn stream(
        &mut self,
        job: &Job<'_>,
        root: &Root,
        outlet: &mut Outlet<'_>,
        found: &mut Option<Found>,
    ) -> Step {
        let mut input: Box<dyn Read> = match job.path {
            b"" => Box::new(io::stdin()),
            named => Box::new(std::fs::File::open(path::to_os(named))?),
        };
        // A stream cannot be read twice, so conditions on the whole of it need it in memory.
        if !self.in_file.is_empty() {
            let mut bytes = Vec::new();
            input.read_to_end(&mut bytes)?;
            if !self.meets_conditions(|| Decoder::of_stream(&bytes[..], &root.options), outlet)? {
                return Ok(());
            }
            input = Box::new(io::Cursor::new(bytes));
        }
        let request = self.context.request;
        outlet.is_live = true;
        let mut selection =
            Selection::new(request, self.context.mode, &mut self.finders, outlet, Lines::Any, 0);
        let outcome = whole(
            Decoder::of_stream(input, &root.options),
            &mut self.text,
            request,
            true,
            &mut selection,
        );
        *found = Some(selection.found);
        outlet.is_live = false;
        outcome.unwrap_or(Ok(()))
    }

    fn meets_conditions<R: Read>(
        &mut self,
        open: impl Fn() -> Decoder<R>,
        outlet: &Outlet<'_>,
    ) -> Result<bool, Halt> {
        let request = self.context.request;
        for ((finder, wanted), pattern) in
            self.in_file.iter_mut().zip(request.has.iter().chain(&request.lacks))
        {
            let mut hits = Vec::new();
            self.text.clear();
            let outcome = read::stream(
                &mut open(),
                &mut self.text,
                pattern.spans_lines,
                |chunk: Chunk<'_>| {
                    self.bytes_read += chunk.text.len() as u64;
                    finder.hits(chunk.text, 1, &mut hits).map_err(|at| chunk.spent(at))?;
                    if hits.is_empty() { outlet.check() } else { Err(Halt::FileDone) }
                },
            );
            match outcome {
                Ok(()) | Err(Halt::FileDone) if hits.is_empty() == *wanted => return Ok(false),
                Ok(()) | Err(Halt::FileDone) => {}
                Err(halt) => return Err(halt),
            }
        }
        Ok(true)
    }

    fn lines(
        &mut self,
        job: &Job<'_>,
        source: &Source<'_>,
        is_as_indexed: bool,
    ) -> Result<Lines, Halt> {
        let Context { request, definitions: Some(definitions), .. } = *self.context else {
            return Ok(Lines::Any);
        };
        let all = match job.part {
            Part::All if request.finds_text() => return Ok(Lines::Any),
            Part::All => definitions::parse(job, source, &mut self.finders.main)?,
            Part::AnyDefinition if !is_as_indexed => {
                definitions::parse(job, source, &mut self.finders.main)?
            }
            _ => definitions.stored(job, source.stamp())?,
        };
        let all =
            all.into_iter().filter(|(rank, _)| job.part != Part::Definitions || *rank == job.rank);
        let all = all.map(|(_, definition)| definition);
        Ok(match job.part {
            Part::Uses => Lines::Except(all.map(|definition| definition.line).collect()),
            _ => Lines::Only(all.collect()),
        })
    }
}

/// Searches all of a text. `None` if it is binary and was not named.
fn whole(
    mut decoder: Decoder<impl Read>,
    text: &mut Vec<u8>,
    request: &Request,
    is_named: bool,
    selection: &mut Selection<'_, '_>,
) -> Option<Step> {
    text.clear();
    if let Err(error) = decoder.read(text) {
        return Some(Err(error.into()));
    }
    if decoder.is_binary() {
        is_named.then(|| selection.withhold_lines())?;
    }
    let outcome = match request.report {
        Report::Files => Ok(()),
        _ => read::stream(&mut decoder, text, request.pattern.spans_lines, |chunk| {
            selection.chunk(chunk)
        }),
    };
    (selection.found.has_bom, selection.found.is_decoded) =
        (decoder.has_bom(), decoder.is_altered());
    Some(outcome)
}
