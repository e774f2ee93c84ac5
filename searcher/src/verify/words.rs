//! Finding out which files hold a match that is a whole word, for their ranks.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use csearch_indexer::Opener;

use super::conditions::Matchers;
use super::halt::{Halt, Step};
use super::read::{Chunk, Consumer, Reader};
use super::{content, file};
use crate::deliver::tasks::Tasks;
use crate::error::{Error, Result};
use crate::job::{Job, Jobs, Origin};
use crate::memory::Budget;
use crate::order::score::is_whole_word;
use crate::request::{Report, Request};
use crate::sink::Span;

/// A line with more matches than this is judged by its first ones.
const MOST_SPANS: usize = 1000;

/// For each of the first `count` jobs, whether a selected line has such a match.
pub(crate) fn whole_words(
    jobs: &Jobs<'_>,
    count: usize,
    request: &Request,
    budget: &Budget,
) -> Result<Vec<bool>> {
    if count == 0 || request.invert || request.report == Report::Files {
        return Ok(Vec::new());
    }
    let tasks = Tasks::new(jobs.list[..count].iter().map(|job| job.weight));
    let answers: Vec<_> = (0..count).map(|_| AtomicBool::new(false)).collect();
    let failure = OnceLock::new();
    let work = || -> Result<()> {
        let matchers = Matchers::new(request, budget);
        let mut probe =
            Probe { request, matchers, hits: Vec::new(), spans: Vec::new(), has: false };
        let mut reader = Reader::new(budget, &request.cancel);
        while let Some((_, numbers)) = tasks.take() {
            for number in numbers {
                probe.has = false;
                match probe.read(jobs, &jobs.list[number], &mut reader) {
                    Err(Halt::Fatal(error)) => return Err(*error),
                    Err(Halt::SearchDone) => return Err(Error::Cancelled),
                    // Verifying meets any problem with the file again, and reports it.
                    _ => answers[number].store(probe.has, Relaxed),
                }
            }
        }
        Ok(())
    };
    tasks.on_threads(request.threads, || {
        if let Err(error) = work() {
            failure.get_or_init(|| error);
        }
    });
    match failure.into_inner() {
        Some(error) => Err(error),
        None => Ok(answers.into_iter().map(AtomicBool::into_inner).collect()),
    }
}

struct Probe<'a> {
    request: &'a Request,
    matchers: Matchers<'a>,
    hits: Vec<Range<usize>>,
    spans: Vec<Span>,
    /// Whether the current file has a whole word.
    has: bool,
}

impl Probe<'_> {
    fn read(&mut self, jobs: &Jobs<'_>, job: &Job<'_>, reader: &mut Reader<'_>) -> Step {
        // Reading a stream would use it up.
        if matches!(job.origin, Origin::Stream(_)) || jobs.picks(job).is_some_and(<[u32]>::is_empty)
        {
            return Ok(());
        }
        let Some(content) = content::open(job, false, self.request, &mut Opener::default())? else {
            return Ok(());
        };
        reader.read(&*content, &file::extent(jobs, job, &*content, self.request)?, self)
    }
}

impl Consumer for Probe<'_> {
    fn take(&mut self, chunk: Chunk<'_>) -> Step {
        let spent = |at| chunk.spent(at);
        self.hits.clear();
        self.matchers.main.finder.hits(chunk.text, usize::MAX, &mut self.hits).map_err(spent)?;
        for line in &self.hits {
            if !self.matchers.admit_line(chunk, line)? {
                continue;
            }
            self.spans.clear();
            let finder = &mut self.matchers.main.finder;
            finder
                .spans(chunk.text, line.clone(), None, MOST_SPANS, &mut self.spans)
                .map_err(spent)?;
            if self.spans.iter().any(|span| is_whole_word(&chunk.text[line.clone()], &span.range)) {
                self.has = true;
                return Err(Halt::FileDone);
            }
        }
        if self.request.cancel.is_cancelled() { Err(Halt::SearchDone) } else { Ok(()) }
    }

    fn prefers(&mut self, line: &[u8]) -> bool {
        self.matchers.prefer(line)
    }

    fn meet_binary(&mut self) -> Step {
        Err(Halt::FileDone)
    }
}
