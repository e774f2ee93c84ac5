//! Searching while the sweep still looks for changes.
//!
//! Few files have changed, so the search starts as if none had, and only its output waits. Then the
//! changes are edited in. Say the candidates are `a`, `c` and `d`, and the sweep finds that `b` is
//! new and `c` is gone. The results of `a` go out, `b` is searched on the spot, those of `c` are
//! dropped, and those of `d` go out. A file that was rewritten is both gone and new.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use csearch_indexer::{Changes, path};

use crate::deliver::Batch;
use crate::deliver::turns::Parcel;
use crate::error::Result;
use crate::gather;
use crate::job::{Job, Jobs, Origin};
use crate::memory::Budget;
use crate::queries::Queries;
use crate::request::Request;
use crate::sink::Sink;
use crate::stats::Stats;
use crate::target::Target;
use crate::verify;

/// Past this many changed files it is quicker to start again, and share them among the threads.
const MOST_EDITED_IN: usize = 64;

pub(crate) enum Outcome {
    Done,
    /// The sink has been told nothing, and the search must be run with these changes.
    Abandoned(Changes),
}

/// `target` is one that [presumes](Target::presumed) no changes.
pub(crate) fn search(
    target: &Target<'_>,
    (request, queries): (&Request, &Queries),
    sink: &mut dyn Sink,
    stats: &mut Stats,
) -> Result<Outcome> {
    let (inquiry, (sender, sweep)) = (target.index.inquire(), mpsc::channel());
    let look = || {
        let start = Instant::now();
        let changes = target.find_changes(&inquiry, request);
        let _ = sender.send(changes.map(|changes| (changes, start.elapsed())));
    };
    let search = |unbegun| {
        let (start, mut jobs) = (Instant::now(), Jobs::default());
        gather::from_target(target, queries, request, &mut jobs)?;
        stats.count_candidates(&jobs);
        stats.candidates_time = start.elapsed();

        let (start, budget) = (Instant::now(), Budget::new(request.memory));
        let (jobs, budget, state) = (&jobs, &budget, State::Waiting(sweep));
        let mut editor = Editor { target, request, budget, jobs, unbegun, stats, state };
        let mut receiver = |batch: &mut Batch| editor.receive(batch, sink);
        let effort = verify::to_receiver(jobs, request, None, budget, &mut receiver)?;
        let outcome = editor.finish(sink);
        stats.count_effort(effort);
        stats.verify_time = start.elapsed();
        outcome
    };
    match inquiry.needs_sweep() {
        true => csearch_indexer::alongside(look, || search(None)),
        false => search(Some(&look as &(dyn Fn() + Sync))),
    }
}

struct Editor<'e> {
    target: &'e Target<'e>,
    request: &'e Request,
    budget: &'e Budget,
    jobs: &'e Jobs<'e>,
    /// The look for changes, unless it has begun. A watcher's answer is not worth a thread.
    unbegun: Option<&'e (dyn Fn() + Sync)>,
    stats: &'e mut Stats,
    state: State,
}

enum State {
    Waiting(Receiver<Result<(Changes, Duration)>>),
    /// `added` has the paths that are still to be searched, last first.
    Editing {
        changes: Changes,
        added: Vec<Vec<u8>>,
    },
    Ended(Result<Outcome>),
}

impl Editor<'_> {
    fn receive(&mut self, batch: &mut Batch, sink: &mut dyn Sink) -> ControlFlow<()> {
        self.hear_from_sweep(!batch.is_empty(), sink)?;
        if matches!(self.state, State::Waiting(_)) {
            return Continue(());
        }
        let jobs = self.jobs;
        let flow = batch.deliver_if(&jobs.list, sink, |job, sink| {
            self.search_added(Some(job.path), sink)?;
            Continue(self.still_holds(job))
        });
        if flow.is_break() && matches!(self.state, State::Editing { .. }) {
            self.state = State::Ended(Ok(Outcome::Done));
        }
        flow
    }

    fn finish(mut self, sink: &mut dyn Sink) -> Result<Outcome> {
        if self.hear_from_sweep(true, sink).is_continue() {
            let _ = self.search_added(None, sink);
        }
        match self.state {
            State::Ended(outcome) => outcome,
            _ => Ok(Outcome::Done),
        }
    }

    /// Breaks if the search has ended.
    fn hear_from_sweep(&mut self, must: bool, sink: &mut dyn Sink) -> ControlFlow<()> {
        if let Some(look) = self.unbegun.take() {
            look();
        }
        if let State::Waiting(sweep) = &self.state {
            match if must { sweep.recv().ok() } else { sweep.try_recv().ok() } {
                Some(Ok((changes, time))) => {
                    self.stats.freshness_time = time;
                    self.state = self.plan_edits(changes, sink);
                }
                Some(Err(error)) => self.state = State::Ended(Err(error)),
                None => {}
            }
        }
        if matches!(self.state, State::Ended(_)) { Break(()) } else { Continue(()) }
    }

    fn plan_edits(&mut self, mut changes: Changes, sink: &mut dyn Sink) -> State {
        let mut judge = self.request.files.judge();
        let paths = gather::changed_files(self.target, &changes, &mut judge);
        let mut added: Vec<_> = paths.take(MOST_EDITED_IN + 1).map(<[u8]>::to_vec).collect();
        if added.len() > MOST_EDITED_IN || self.target.is_left_out_by(&changes) {
            return State::Ended(Ok(Outcome::Abandoned(changes)));
        }
        added.reverse();
        for problem in changes.problems.drain(..) {
            sink.problem(problem.into());
        }
        self.stats.count_changes(&self.target.index, &changes);
        State::Editing { changes, added }
    }

    fn still_holds(&self, job: &Job<'_>) -> bool {
        let State::Editing { changes, .. } = &self.state else { return false };
        job.known.is_some_and(|(segment, number)| {
            let mut segments = self.target.index.segments().iter();
            let position = segments.position(|other| std::ptr::eq(other, segment));
            position.is_some_and(|position| !changes.is_stale(position, number))
        })
    }

    /// Searches the changed files that come before `limit`, or all that are left.
    fn search_added(&mut self, limit: Option<&[u8]>, sink: &mut dyn Sink) -> ControlFlow<()> {
        let State::Editing { added, .. } = &mut self.state else { return Break(()) };
        let is_due =
            |file: &mut Vec<u8>| limit.is_none_or(|limit| path::compare(file, limit).is_lt());
        let due: Vec<_> = std::iter::from_fn(|| added.pop_if(is_due)).collect();
        if due.is_empty() {
            return Continue(());
        }
        let list = due.iter().map(|file| Job::new(Origin::Disk(self.target), file)).collect();
        let (jobs, mut has_had_enough) = (Jobs { list, ..Jobs::default() }, false);
        let mut receiver = |batch: &mut Batch| {
            let flow = batch.deliver(&jobs.list, sink);
            has_had_enough = flow.is_break();
            flow
        };
        let effort = verify::to_receiver(&jobs, self.request, None, self.budget, &mut receiver);
        self.stats.count_candidates(&jobs);
        match effort.map(|effort| self.stats.count_effort(effort)) {
            Ok(()) if !has_had_enough => return Continue(()),
            outcome => self.state = State::Ended(outcome.map(|()| Outcome::Done)),
        }
        Break(())
    }
}
