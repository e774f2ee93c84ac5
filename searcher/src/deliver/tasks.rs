//! Dealing out files to threads, a few at a time.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Opening a file costs about as much as reading this many blocks.
pub(crate) const OPEN_WEIGHT: u32 = 2;
pub(crate) const TASK_WEIGHT: u32 = 64;
/// Less work than this many tasks is over before another thread has started.
const TASKS_PER_THREAD: usize = 2;

/// How many threads it pays to start for this much work.
pub(crate) fn threads_for(weight: u64) -> usize {
    ((weight / u64::from(TASK_WEIGHT)) as usize / TASKS_PER_THREAD).max(1)
}

/// Runs of files that each take about as long to verify.
pub(crate) struct Tasks {
    list: Vec<Range<usize>>,
    next: AtomicUsize,
}

impl Tasks {
    /// `weights` has the number of blocks to read in each file.
    pub fn new(weights: impl ExactSizeIterator<Item = u32>) -> Tasks {
        let (count, mut list, mut start, mut sum) = (weights.len(), Vec::new(), 0, 0u32);
        for (end, weight) in (1..).zip(weights) {
            sum = sum.saturating_add(weight).saturating_add(OPEN_WEIGHT);
            if sum >= TASK_WEIGHT || end == count {
                list.push(start..end);
                (start, sum) = (end, 0);
            }
        }
        Tasks { list, next: AtomicUsize::new(0) }
    }

    /// The next task that nobody has taken: its number, and those of its files.
    pub fn take(&self) -> Option<(usize, Range<usize>)> {
        let number = self.next.fetch_add(1, Relaxed);
        Some((number, self.list.get(number)?.clone()))
    }

    /// Runs `work` on as many threads as pay, up to `most` or else one for each core.
    pub fn on_threads(&self, most: Option<usize>, work: impl Fn() + Sync) {
        let mut threads = self.list.len() / TASKS_PER_THREAD;
        if threads > 1 {
            let cores = || std::thread::available_parallelism().map_or(1, usize::from);
            threads = threads.min(most.unwrap_or_else(cores));
        }
        csearch_indexer::on_threads(threads.max(1), work);
    }
}
