//! Verifying files in parallel and reporting them in order, in bounded memory.
//!
//! Jobs are dealt out in small tasks. The worker whose task is next in order has the *turn*, and
//! talks to the sink itself. Another parks its finished results for that worker to pass on, or
//! waits if too much is parked. So a slow sink slows the search, and nothing piles up.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::error::{Error, Result};
use crate::jobs::Job;
use crate::scan::{Batch, Context, Halt, Scanner, Step};
use crate::{Cancel, Sink};

/// Opening a file costs about as much as reading this many blocks.
const OPEN_WEIGHT: u32 = 2;
const TASK_WEIGHT: u32 = 64;
/// Less work than this many tasks is over before another thread has started.
const TASKS_PER_THREAD: usize = 2;
/// A batch is passed on at this size if its worker has the turn, and else grows to the next.
const BATCH_BYTES: usize = 64 << 10;
const LARGEST_BATCH: usize = 2 << 20;
const MOST_PARKED: usize = 8 << 20;

/// Runs `jobs`, and returns how many bytes were read.
pub(crate) fn run(jobs: &[Job<'_>], context: &Context<'_>, sink: &mut dyn Sink) -> Result<u64> {
    let tasks = divide(jobs);
    let turns = Turns {
        jobs,
        sink: Mutex::new(sink),
        queue: Mutex::default(),
        turn: AtomicUsize::new(0),
        moved: Condvar::new(),
        stopped: AtomicBool::new(false),
        cancel: &context.request.cancel,
    };
    let (next, bytes_read, failure) = (AtomicUsize::new(0), AtomicU64::new(0), OnceLock::new());
    let work = || {
        let mut scanner = Scanner::new(context);
        let mut outlet = Outlet { turns: &turns, task: 0, batch: Batch::default(), is_live: false };
        'tasks: loop {
            outlet.task = next.fetch_add(1, Relaxed);
            let Some(task) = tasks.get(outlet.task) else { break };
            for number in task.clone() {
                outlet.batch.start_job(number);
                if let Err(error) = scanner.scan(&jobs[number], &mut outlet) {
                    failure.get_or_init(|| error);
                    turns.stop();
                }
                if outlet.end_of_job().is_err() {
                    break 'tasks;
                }
            }
            outlet.end_of_task();
        }
        bytes_read.fetch_add(scanner.bytes_read, Relaxed);
    };
    let cores = || {
        context
            .request
            .threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    };
    let threads = Some(tasks.len() / TASKS_PER_THREAD)
        .filter(|&most| most > 1)
        .map_or(1, |most| most.min(cores()));
    csearch_indexer::on_threads(threads, work);
    match failure.into_inner() {
        Some(error) => Err(error),
        None if turns.cancel.is_cancelled() => Err(Error::Cancelled),
        None => Ok(bytes_read.into_inner()),
    }
}

fn divide(jobs: &[Job<'_>]) -> Vec<Range<usize>> {
    let (mut tasks, mut start, mut weight) = (Vec::new(), 0, 0u32);
    for (number, job) in jobs.iter().enumerate() {
        weight = weight.saturating_add(job.weight).saturating_add(OPEN_WEIGHT);
        if weight >= TASK_WEIGHT || number + 1 == jobs.len() {
            tasks.push(std::mem::replace(&mut start, number + 1)..number + 1);
            weight = 0;
        }
    }
    tasks
}

struct Turns<'a> {
    jobs: &'a [Job<'a>],
    sink: Mutex<&'a mut dyn Sink>,
    queue: Mutex<Queue>,
    /// The task whose results come next. It changes only while `queue` is locked.
    turn: AtomicUsize,
    moved: Condvar,
    stopped: AtomicBool,
    cancel: &'a Cancel,
}

#[derive(Default)]
struct Queue {
    /// `None` for a task that found nothing.
    parked: BTreeMap<usize, Option<Batch>>,
    bytes: usize,
    waiting: usize,
}

impl Turns<'_> {
    fn deliver(&self, batch: &mut Batch) {
        if !self.stopped.load(Relaxed) && batch.deliver(self.jobs, *lock(&self.sink)).is_break() {
            self.stop();
        }
    }

    fn stop(&self) {
        let _queue = lock(&self.queue);
        self.stopped.store(true, Relaxed);
        self.moved.notify_all();
    }

    /// Waits for the turn of `task`, but only while `must` holds.
    fn wait(&self, task: usize, must: impl Fn(&Queue) -> bool) -> MutexGuard<'_, Queue> {
        let mut queue = lock(&self.queue);
        while self.turn.load(Relaxed) != task && must(&queue) && !self.stopped.load(Relaxed) {
            queue.waiting += 1;
            queue = self.moved.wait(queue).unwrap_or_else(PoisonError::into_inner);
            queue.waiting -= 1;
        }
        queue
    }
}

/// Where one worker puts its results.
pub(crate) struct Outlet<'a> {
    turns: &'a Turns<'a>,
    task: usize,
    pub batch: Batch,
    /// Whether the input may pause, so that results must not be held back.
    pub is_live: bool,
}

impl Outlet<'_> {
    /// Fails if the search is over.
    pub fn check(&self) -> Step {
        if self.turns.cancel.is_cancelled() {
            self.turns.stop();
        }
        if self.turns.stopped.load(Relaxed) { Err(Halt::SearchDone) } else { Ok(()) }
    }

    #[inline]
    pub fn after_line(&mut self) -> Step {
        match self.batch.bytes() {
            ..BATCH_BYTES => Ok(()),
            bytes => self.pass_on(bytes >= LARGEST_BATCH),
        }
    }

    pub fn end_of_chunk(&mut self) -> Step {
        if !self.is_live {
            return self.check();
        }
        self.batch.flush();
        self.pass_on(true)
    }

    /// The first task's results go out file by file, for a sink that wants only one.
    fn end_of_job(&mut self) -> Step {
        if self.task == 0 { self.pass_on(false) } else { self.check() }
    }

    fn pass_on(&mut self, wait: bool) -> Step {
        if wait {
            drop(self.turns.wait(self.task, |_| true));
        }
        if self.turns.turn.load(Relaxed) == self.task {
            self.turns.deliver(&mut self.batch);
        }
        self.check()
    }

    fn end_of_task(&mut self) {
        let turns = self.turns;
        let mut queue = turns.wait(self.task, |queue| queue.bytes > MOST_PARKED);
        if turns.turn.load(Relaxed) != self.task {
            let batch = self.batch.has_results().then(|| std::mem::take(&mut self.batch));
            queue.bytes += batch.as_ref().map_or(0, Batch::bytes);
            queue.parked.insert(self.task, batch);
            return;
        }
        drop(queue);
        turns.deliver(&mut self.batch);
        for next in self.task + 1.. {
            let mut queue = lock(&turns.queue);
            let parked = queue.parked.remove(&next);
            queue.bytes -= parked.iter().flatten().map(Batch::bytes).sum::<usize>();
            turns.turn.store(next, Relaxed);
            if queue.waiting > 0 {
                turns.moved.notify_all();
            }
            drop(queue);
            match parked {
                Some(batch) => batch.into_iter().for_each(|mut batch| turns.deliver(&mut batch)),
                None => break,
            }
        }
    }
}

/// A worker that panics must not leave the others waiting for its turn.
impl Drop for Outlet<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.turns.stop();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
