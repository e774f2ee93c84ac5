//! Where the watcher's two threads meet. One sits here, takes in events and answers questions; the
//! other sleeps here until there is work.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::ledger::Ledger;
use super::report::WatchStatus;
use crate::platform::events::{Events, Listener};
use crate::tree::leads::{Answer, Question, View};
use crate::tree::rule_file;

pub(super) struct Desk {
    pub events: Option<Events>,
    background: bool,
    view: View,
    state: Mutex<State>,
    bell: Condvar,
}

pub(super) struct State {
    pub ledger: Ledger,
    pub last_search: Instant,
    /// Whether a search has come since the last round.
    pub was_asked: bool,
    pub is_leaving: bool,
    /// Whether it takes up new commits, as it does unless it lacks watches or has failed.
    pub is_adopting: bool,
    pub trouble: Option<String>,
}

impl State {
    /// The sleeping thread need only be woken when this changes.
    fn agenda(&self) -> [bool; 4] {
        let ledger = &self.ledger;
        [ledger.burst().is_some(), ledger.needs_housekeeping(), self.was_asked, self.is_leaving]
    }
}

impl Desk {
    pub fn new(events: Option<Events>, background: bool) -> Desk {
        let state = Mutex::new(State {
            ledger: Ledger::default(),
            last_search: Instant::now(),
            was_asked: false,
            is_leaving: false,
            is_adopting: events.is_some(),
            trouble: None,
        });
        Desk { events, background, view: View::of_this_process(), state, bell: Condvar::new() }
    }

    /// The state, without the events that are still queued.
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Calls `work` on the state, with every event up to now recorded.
    pub fn with_current<T>(&self, work: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state();
        let agenda = state.agenda();
        if let Some(events) = &self.events {
            events.drain(|notice| state.ledger.record(notice));
        }
        let result = work(&mut state);
        if state.agenda() != agenda {
            self.bell.notify_all();
        }
        result
    }

    /// Waits until the agenda changes, or for `time`.
    pub fn sleep(&self, state: MutexGuard<'_, State>, time: Duration) {
        drop(self.bell.wait_timeout(state, time));
    }

    /// Records events and answers questions until the watcher is leaving.
    pub fn serve(&self, listener: &Listener) {
        while !self.with_current(|state| state.is_leaving) {
            Events::wait(self.events.as_ref(), listener);
            listener.serve(|question| self.answer(question).unwrap_or_default());
        }
    }

    fn answer(&self, question: &[u8]) -> postcard::Result<Vec<u8>> {
        let question = postcard::from_bytes(question)?;
        self.with_current(|state| match question {
            Question::Leads { commit, view } => {
                postcard::to_allocvec(&self.leads(state, commit, view))
            }
            Question::Status => postcard::to_allocvec(&WatchStatus {
                process: std::process::id(),
                background: self.background,
                watches: state.ledger.watches.len() as u64,
                trouble: state.trouble.clone(),
            }),
            Question::Leave => {
                state.is_leaving |= self.background;
                postcard::to_allocvec(&self.background)
            }
        })
    }

    fn leads(&self, state: &mut State, commit: u64, view: View) -> Answer {
        if view.mounts != self.view.mounts {
            return Answer::Unable;
        }
        (state.last_search, state.was_asked) = (Instant::now(), true);
        let Some(mut leads) = state.ledger.leads(commit) else {
            // Another writer may have committed.
            state.ledger.set_needs_housekeeping(true);
            return if state.is_adopting { Answer::NotYet } else { Answer::Unable };
        };
        if view.environment != self.view.environment {
            leads.global_rules = Some(rule_file::global_stamp().0);
        }
        Answer::Leads(leads)
    }
}
