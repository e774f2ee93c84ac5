//! The watcher's working thread: deciding when to update, heal or leave, and doing it.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::coverage::Coverage;
use super::desk::{Desk, State};
use super::ledger::Tick;
use super::report::WatchEvent;
use super::tenure::Tenure;
use crate::build::Progress;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::tree::leads::Leads;
use crate::writer::Writer;

/// An update waits for edits to pause this long, but no longer than `LATEST`.
const QUIET: Duration = Duration::from_millis(200);
const LATEST: Duration = Duration::from_secs(3);
/// How often a flag that asks it to stop is looked at.
const TICK: Duration = Duration::from_millis(100);
/// How often to look for another writer's commit and the like, where no event tells.
const HOUSEKEEPING: Duration = Duration::from_secs(1);
/// The least time between *rounds*. A round updates what cannot be watched, tries again what has
/// failed, and compares the rest with the disk. In the background, one comes only after a search.
const ROUND: Duration = Duration::from_secs(10);
const ROUND_UNASKED: Duration = Duration::from_secs(600);
/// A healing sweep is followed by a rest this many times as long.
const REST: u32 = 200;
/// How long to do without watches once they have run out.
const WATCHLESS: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    Leave,
    Housekeeping,
    Update,
    Round,
}

pub(super) struct Keeper<'a> {
    dir: &'a Path,
    tenure: &'a Tenure,
    desk: &'a Desk,
    coverage: Option<Coverage<'a>>,
    report: &'a mut dyn FnMut(WatchEvent<'_>),
    /// The commit last made or found.
    index: Option<Index>,
    has_failed: bool,
    /// Whether some or all changes go unseen. `None` before the first adoption.
    is_blind: Option<bool>,
    watchless_until: Option<Instant>,
    /// Whether events call for housekeeping, so that no timer need.
    hears_housekeeping: bool,
    last_housekeeping: Instant,
    last_round: Instant,
    next_healing: Instant,
}

impl<'a> Keeper<'a> {
    pub fn new(
        dir: &'a Path,
        tenure: &'a Tenure,
        desk: &'a Desk,
        report: &'a mut dyn FnMut(WatchEvent<'_>),
    ) -> Keeper<'a> {
        let (now, events) = (Instant::now(), desk.events.as_ref());
        Keeper {
            dir,
            tenure,
            desk,
            coverage: events.map(|events| Coverage::new(desk, events, tenure.is_background())),
            report,
            index: None,
            has_failed: false,
            is_blind: events.is_none().then_some(true),
            watchless_until: None,
            hears_housekeeping: false,
            last_housekeeping: now,
            last_round: now,
            next_healing: now,
        }
    }

    /// Works until it is to leave. It fails if the index is deleted.
    pub fn run(mut self, stop: Option<&AtomicBool>) -> Result<()> {
        // In the background, searches are waiting for answers, and the update can follow.
        let mut task = if self.tenure.is_background() { Task::Housekeeping } else { Task::Update };
        while task != Task::Leave && !self.tenure.is_program_replaced() {
            if self.tenure.is_index_replaced() {
                return Err(Error::NoIndex(self.dir.to_owned()));
            }
            let outcome = match task {
                Task::Update => self.update(),
                Task::Round => self.round(),
                _ => self.keep_house(),
            };
            if let Err(error) = outcome {
                (self.has_failed, self.last_round) = (true, Instant::now());
                (self.report)(WatchEvent::Failed(&error));
            }
            self.desk.state().is_adopting =
                self.coverage.is_some() && self.watchless_until.is_none() && !self.has_failed;
            task = self.wait(stop);
        }
        Ok(())
    }

    fn wait(&self, stop: Option<&AtomicBool>) -> Task {
        loop {
            let state = self.desk.state();
            if state.is_leaving || stop.is_some_and(|stop| stop.load(Relaxed)) {
                return Task::Leave;
            }
            let (due, task) = self.next_task(&state);
            match due.checked_duration_since(Instant::now()) {
                None => return task,
                Some(time) if stop.is_some() => self.desk.sleep(state, time.min(TICK)),
                Some(time) => self.desk.sleep(state, time),
            }
        }
    }

    fn next_task(&self, state: &State) -> (Instant, Task) {
        let mut next = match self.tenure.idle_limit() {
            Some(idle) => (state.last_search + idle, Task::Leave),
            None if self.needs_polling() => (self.last_round + ROUND, Task::Round),
            None => (self.last_round + ROUND_UNASKED, Task::Round),
        };
        if state.was_asked {
            next = next.min((self.last_round + ROUND, Task::Round));
        }
        if let Some((first, last)) = state.ledger.burst().filter(|_| !self.has_failed) {
            next = next.min(((last + QUIET).min(first + LATEST), Task::Update));
        }
        if state.ledger.needs_housekeeping() {
            next = next.min((self.last_housekeeping, Task::Housekeeping));
        } else if !self.hears_housekeeping {
            next = next.min((self.last_housekeeping + HOUSEKEEPING, Task::Housekeeping));
        }
        next
    }

    fn needs_polling(&self) -> bool {
        self.has_failed || self.is_blind == Some(true)
    }

    /// Adopts another writer's commit.
    fn keep_house(&mut self) -> Result<()> {
        self.last_housekeeping = Instant::now();
        self.desk.state().ledger.set_needs_housekeeping(false);
        if self.tenure.is_index_replaced() || self.tenure.is_program_replaced() {
            // The event came since the last look, and must not be lost.
            self.desk.state().ledger.set_needs_housekeeping(true);
            return Ok(());
        }
        if self.has_failed || self.index.as_ref().is_some_and(Index::is_latest) {
            return Ok(());
        }
        self.adopt(Index::open(self.dir)?, None)
    }

    fn update(&mut self) -> Result<()> {
        let writer = Writer::open_existing(self.dir, || ())?;
        let old = writer.index().commit_id();
        let (began, leads) =
            self.desk.with_current(|state| (state.ledger.begin_update(), state.ledger.leads(old)));
        let summary = writer.run(leads.unwrap_or_else(Leads::none), &Progress::default())?;
        let is_news = self.index.is_some() && summary.index.commit_id() != old;
        self.has_failed = false;
        self.adopt(summary.index.clone(), Some(began))?;
        if is_news {
            (self.report)(WatchEvent::Updated(&summary));
        }
        Ok(())
    }

    fn round(&mut self) -> Result<()> {
        self.desk.state().was_asked = false;
        if self.needs_polling() {
            self.update()?;
        }
        let start = Instant::now();
        if let (Some(coverage), Some(index)) = (&self.coverage, &self.index)
            && self.watchless_until.is_none()
            && start >= self.next_healing
        {
            coverage.heal(index)?;
            self.next_healing = Instant::now() + start.elapsed() * REST;
        }
        self.last_round = Instant::now();
        Ok(())
    }

    fn adopt(&mut self, index: Index, update_began: Option<Tick>) -> Result<()> {
        if self.tenure.is_background() && index.roots().is_empty() {
            self.desk.state().is_leaving = true;
        }
        let index = self.index.insert(index);
        self.watchless_until.take_if(|until| *until <= Instant::now());
        let Some(coverage) = self.coverage.as_mut().filter(|_| self.watchless_until.is_none())
        else {
            return Ok(());
        };
        self.hears_housekeeping = false;
        let trouble = match coverage.adopt(index, update_began) {
            Err(error @ Error::OutOfWatches) => {
                self.watchless_until = Some(Instant::now() + WATCHLESS);
                Some(error)
            }
            outcome => outcome?,
        };
        if self.tenure.is_background() && self.watchless_until.is_none() {
            self.hears_housekeeping = coverage.watch_for_housekeeping(&self.tenure.files());
            // For what happened before those watches began.
            self.desk.state().ledger.set_needs_housekeeping(true);
        }
        self.desk.state().trouble = trouble.as_ref().map(Error::to_string);
        if self.is_blind.replace(trouble.is_some()) != Some(trouble.is_some()) {
            (self.report)(trouble.as_ref().map_or(WatchEvent::Ready, WatchEvent::Degraded));
        }
        Ok(())
    }
}
