//! How far an update has come.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::error::Result;

/// A commit counts as this many steps, so that one with many files still moves the bar.
const STEPS_PER_COMMIT: u64 = 1 << 20;

/// The state of an update, for another thread to watch or to end.
#[derive(Debug, Default)]
pub struct Progress {
    commits: AtomicU64,
    steps: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// How many commits' worth of work is done, and how many commits are new.
    pub fn commits(&self) -> (f64, u64) {
        (self.steps.load(Relaxed) as f64 / STEPS_PER_COMMIT as f64, self.commits.load(Relaxed))
    }

    /// Makes the update fail soon, as cancelled. What it has committed stays.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    pub(super) fn start(&self, commits: usize) {
        self.commits.store(commits as u64, Relaxed);
        self.steps.store(0, Relaxed);
    }

    pub(super) fn advance(&self, commits: f64) -> Result<()> {
        self.steps.fetch_add((commits * STEPS_PER_COMMIT as f64) as u64, Relaxed);
        match self.is_cancelled.load(Relaxed) {
            true => Err(csearch_searcher::Error::Cancelled.into()),
            false => Ok(()),
        }
    }
}
