//! Keeping mirrors current for as long as a server runs.
//!
//! Polls, new listings and pushes each have their own threads, so that a push never waits for a
//! poll of a thousand repositories to end.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::config::Config;
use crate::error::{Error, Result};
use crate::status::{Keeping, Overview};
use crate::stop::{Stop, TICK};
use crate::store::Mirrors;
use crate::sync::Observer;
use crate::webhook::Hint;

const PUSHES_AT_ONCE: usize = 4;

/// Beyond this many waiting pushes, more are left to the next poll.
const LONGEST_QUEUE: usize = 10_000;

/// Each push to a repository that is left out asks for a listing. So the pause after one doubles
/// while they find nothing new, which spares the forge's rate limit.
const SHORTEST_LISTING_PAUSE: Duration = Duration::from_secs(1);

/// Polls on a timer, and acts on hints at once.
pub struct Keeper {
    mirrors: Mirrors,
    stop: Stop,
    pushes: Mutex<Pushes>,
    arrived: Condvar,
    wants_listing: AtomicBool,
}

#[derive(Default)]
struct Pushes {
    waiting: VecDeque<Hint>,
    /// A second push to one of these waits, and leaves the other threads to other repositories.
    running: Vec<Hint>,
}

impl Keeper {
    /// It does nothing until it is run.
    pub fn new(mirrors: Mirrors) -> Keeper {
        Keeper {
            mirrors,
            stop: Stop::default(),
            pushes: Mutex::default(),
            arrived: Condvar::new(),
            wants_listing: AtomicBool::new(false),
        }
    }

    /// Works until [`Keeper::stop`]. The first poll starts at once, unless there has just been one.
    pub fn run(&self, observer: &dyn Observer, is_current: bool) {
        std::thread::scope(|scope| {
            scope.spawn(|| self.poll(observer, is_current));
            scope.spawn(|| self.relist(observer));
            for _ in 0..PUSHES_AT_ONCE {
                scope.spawn(|| self.follow_pushes(observer));
            }
        });
    }

    /// Makes `run` return, and kills its fetches.
    pub fn stop(&self) {
        self.stop.stop();
        let _pushes = self.pushes();
        self.arrived.notify_all();
    }

    fn poll(&self, observer: &dyn Observer, mut is_current: bool) -> Result<()> {
        loop {
            if !is_current {
                report(self.mirrors.sync(observer, &self.stop), observer);
            }
            is_current = false;
            let start = Instant::now();
            while start.elapsed() < self.poll_interval() {
                self.stop.sleep(Duration::from_secs(1))?;
            }
        }
    }

    /// Another program may change it at any time.
    fn poll_interval(&self) -> Duration {
        self.mirrors.config().unwrap_or_default().poll_interval()
    }

    fn relist(&self, observer: &dyn Observer) -> Result<()> {
        let mut pause = SHORTEST_LISTING_PAUSE;
        loop {
            while !self.wants_listing.swap(false, Relaxed) {
                self.stop.sleep(TICK)?;
            }
            let summary =
                report(self.mirrors.sync_where(&|_| false, observer, &self.stop), observer);
            pause = match summary {
                Some(summary) if summary.checked + summary.removed > 0 => SHORTEST_LISTING_PAUSE,
                _ => (pause * 2).min(self.poll_interval()),
            };
            self.stop.sleep(pause)?;
        }
    }

    fn follow_pushes(&self, observer: &dyn Observer) {
        while let Some(hint) = self.next_push() {
            report(self.follow_push(&hint, observer), observer);
            self.pushes().running.retain(|running| *running != hint);
        }
    }

    fn next_push(&self) -> Option<Hint> {
        let mut pushes = self.pushes();
        while self.stop.check().is_ok() {
            let free = pushes.waiting.iter().position(|hint| !pushes.running.contains(hint));
            if let Some(hint) = free.and_then(|place| pushes.waiting.remove(place)) {
                pushes.running.push(hint.clone());
                return Some(hint);
            }
            pushes = self.arrived.wait(pushes).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    fn follow_push(&self, hint: &Hint, observer: &dyn Observer) -> Result<()> {
        let (config, mut known) = (self.mirrors.config()?, self.mirrors.repositories());
        known.retain(|repository| hint.concerns(&repository.remote));
        if known.is_empty() {
            self.hint(Hint::Listing);
        }
        for remote in known.iter().map(|repository| &repository.remote) {
            if let Some(source) = remote.source_in(&config) {
                self.mirrors.refresh(&remote.key, source, observer, &self.stop);
            }
        }
        Ok(())
    }

    fn pushes(&self) -> MutexGuard<'_, Pushes> {
        self.pushes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Keeping for Keeper {
    fn hint(&self, hint: Hint) {
        let mut pushes = self.pushes();
        if hint == Hint::Listing {
            self.wants_listing.store(true, Relaxed);
        } else if pushes.waiting.len() < LONGEST_QUEUE && !pushes.waiting.contains(&hint) {
            pushes.waiting.push_back(hint);
            self.arrived.notify_one();
        }
    }

    fn config(&self) -> Result<Config> {
        self.mirrors.config()
    }

    fn overview(&self) -> Result<Overview> {
        self.mirrors.overview()
    }
}

fn report<T>(outcome: Result<T>, observer: &dyn Observer) -> Option<T> {
    match outcome {
        Ok(value) => return Some(value),
        Err(Error::Stopped) => {}
        Err(error) => observer.problem(&error.to_string()),
    }
    None
}
