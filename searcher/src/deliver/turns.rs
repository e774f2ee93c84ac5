//! Taking turns at the receiver, in bounded memory.
//!
//! The worker whose task is next in order has the *turn*, and talks to the receiver itself. Another
//! parks its finished results for that worker to pass on, or waits if too much is parked. So a slow
//! receiver slows the search, and nothing piles up.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::cancel::Cancel;

/// A parcel is passed on at this size if its worker has the turn, and else grows to the next.
const PARCEL_BYTES: usize = 64 << 10;
const LARGEST_PARCEL: usize = 2 << 20;
const MOST_PARKED: usize = 8 << 20;

/// Results on their way from a worker to the receiver.
pub(crate) trait Parcel: Default + Send {
    fn is_empty(&self) -> bool;
    /// The memory that it holds.
    fn bytes(&self) -> usize;
}

/// Takes all out of a parcel. Breaking ends the search.
pub(crate) type Receiver<'a, P> = &'a mut (dyn FnMut(&mut P) -> ControlFlow<()> + Send);

/// The receiver has had enough, or the search was cancelled or has failed.
#[derive(Debug)]
pub(crate) struct Over;

pub(crate) struct Turns<'a, P> {
    receiver: Mutex<Receiver<'a, P>>,
    queue: Mutex<Queue<P>>,
    /// The task whose results come next. It changes only while `queue` is locked.
    turn: AtomicUsize,
    moved: Condvar,
    stopped: AtomicBool,
    cancel: &'a Cancel,
}

#[derive(Default)]
struct Queue<P> {
    /// `None` for a task that found nothing.
    parked: BTreeMap<usize, Option<P>>,
    bytes: usize,
    waiting: usize,
}

impl<'a, P: Parcel> Turns<'a, P> {
    pub fn new(receiver: Receiver<'a, P>, cancel: &'a Cancel) -> Self {
        Turns {
            receiver: Mutex::new(receiver),
            queue: Mutex::default(),
            turn: AtomicUsize::new(0),
            moved: Condvar::new(),
            stopped: AtomicBool::new(false),
            cancel,
        }
    }

    /// For one worker, which must call [`Outlet::end_of_task`] for each task that it takes.
    pub fn outlet<'t>(&'t self) -> Outlet<'t, 'a, P> {
        Outlet { turns: self, task: 0, parcel: P::default() }
    }

    pub fn stop(&self) {
        let _queue = lock(&self.queue);
        self.stopped.store(true, Relaxed);
        self.moved.notify_all();
    }

    /// What a matcher says after a cancellation is void, so nothing is delivered from then on.
    fn deliver(&self, parcel: &mut P) {
        if !self.stopped.load(Relaxed)
            && (self.cancel.is_cancelled() || lock(&self.receiver)(parcel).is_break())
        {
            self.stop();
        }
    }

    /// Waits for the turn of `task`, but only while `must` holds.
    fn wait(&self, task: usize, must: impl Fn(&Queue<P>) -> bool) -> MutexGuard<'_, Queue<P>> {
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
pub(crate) struct Outlet<'t, 'a, P: Parcel> {
    turns: &'t Turns<'a, P>,
    /// The number of the task that it is working on.
    pub task: usize,
    pub parcel: P,
}

impl<P: Parcel> Outlet<'_, '_, P> {
    pub fn check(&self) -> Result<(), Over> {
        if self.turns.cancel.is_cancelled() {
            self.turns.stop();
        }
        if self.turns.stopped.load(Relaxed) { Err(Over) } else { Ok(()) }
    }

    pub fn stop(&self) {
        self.turns.stop();
    }

    /// Passes on the parcel if it has grown large.
    #[inline]
    pub fn relieve(&mut self) -> Result<(), Over> {
        match self.parcel.bytes() {
            ..PARCEL_BYTES => Ok(()),
            PARCEL_BYTES..LARGEST_PARCEL => self.pass_on_if_in_turn(),
            _ => self.pass_on(),
        }
    }

    /// Waits for the turn, and passes on the parcel.
    pub fn pass_on(&mut self) -> Result<(), Over> {
        drop(self.turns.wait(self.task, |_| true));
        self.pass_on_if_in_turn()
    }

    /// The first task's results go out file by file, for a receiver that wants only one.
    pub fn end_of_file(&mut self) -> Result<(), Over> {
        if self.task == 0 { self.pass_on_if_in_turn() } else { self.check() }
    }

    pub fn end_of_task(&mut self) {
        let turns = self.turns;
        let mut queue = turns.wait(self.task, |queue| queue.bytes > MOST_PARKED);
        if turns.turn.load(Relaxed) != self.task {
            let parcel = (!self.parcel.is_empty()).then(|| std::mem::take(&mut self.parcel));
            queue.bytes += parcel.as_ref().map_or(0, P::bytes);
            queue.parked.insert(self.task, parcel);
            return;
        }
        drop(queue);
        turns.deliver(&mut self.parcel);
        for next in self.task + 1.. {
            let mut queue = lock(&turns.queue);
            let parked = queue.parked.remove(&next);
            queue.bytes -= parked.iter().flatten().map(P::bytes).sum::<usize>();
            turns.turn.store(next, Relaxed);
            if queue.waiting > 0 {
                turns.moved.notify_all();
            }
            drop(queue);
            match parked {
                Some(Some(mut parcel)) => turns.deliver(&mut parcel),
                Some(None) => {}
                None => break,
            }
        }
    }

    fn pass_on_if_in_turn(&mut self) -> Result<(), Over> {
        if self.turns.turn.load(Relaxed) == self.task {
            self.turns.deliver(&mut self.parcel);
        }
        self.check()
    }
}

/// A worker that panics must not leave the others waiting for its turn.
impl<P: Parcel> Drop for Outlet<'_, '_, P> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.turns.stop();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
