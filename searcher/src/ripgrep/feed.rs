//! Searching haystacks on several threads, with their output in the haystacks' order.

use std::io;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use super::haystack::Haystack;
use crate::cancel::Cancel;
use crate::deliver::tasks::{OPEN_WEIGHT, TASK_WEIGHT};
use crate::deliver::turns::{Outlet, Over, Parcel, Turns};

type Haystacks<'a> = Box<dyn Iterator<Item = Haystack<'a>> + Send + 'a>;

/// Runs `work` on `threads` threads. Each takes haystacks from its [`Feed`] and writes to it, and
/// `receiver` gets what they write in order. It may break to end the search.
pub fn in_order<'a>(
    haystacks: impl Iterator<Item = Haystack<'a>> + Send + 'a,
    threads: usize,
    mut receiver: impl FnMut(&[u8]) -> ControlFlow<()> + Send,
    work: impl Fn(Feed<'_, '_, 'a>) + Sync,
) {
    let mut take = |bytes: &mut Vec<u8>| {
        let flow = if bytes.is_empty() { ControlFlow::Continue(()) } else { receiver(bytes) };
        bytes.clear();
        flow
    };
    let cancel = Cancel::default();
    let turns = Turns::new(&mut take, &cancel);
    let supply = Mutex::new(Supply { haystacks: Box::new(haystacks.fuse()), tasks: 0 });
    csearch_indexer::on_threads(threads, || {
        work(Feed { supply: &supply, outlet: turns.outlet(), task: None });
    });
}

struct Supply<'a> {
    haystacks: Haystacks<'a>,
    /// How many have been dealt out.
    tasks: usize,
}

/// One thread's input and output. Writing fails as on a closed pipe once the search is over.
pub struct Feed<'t, 'r, 'a> {
    supply: &'t Mutex<Supply<'a>>,
    outlet: Outlet<'t, 'r, Vec<u8>>,
    task: Option<std::vec::IntoIter<Haystack<'a>>>,
}

impl<'a> Feed<'_, '_, 'a> {
    /// The next haystack. A thread must go on until there is none, or else [`stop`](Feed::stop).
    pub fn take(&mut self) -> Option<Haystack<'a>> {
        if let Some(task) = &mut self.task {
            self.outlet.end_of_file().ok()?;
            if let Some(haystack) = task.next() {
                return Some(haystack);
            }
            self.outlet.end_of_task();
        }
        self.task = None;
        self.outlet.check().ok()?;
        let mut supply = self.supply.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut task, mut weight) = (Vec::new(), 0);
        while weight < TASK_WEIGHT
            && let Some(haystack) = supply.haystacks.next()
        {
            weight += haystack.weight() + OPEN_WEIGHT;
            task.push(haystack);
        }
        let mut task = task.into_iter();
        let first = task.next()?;
        (self.outlet.task, self.task) = (supply.tasks, Some(task));
        supply.tasks += 1;
        Some(first)
    }

    /// Ends the search on all threads.
    pub fn stop(&self) {
        self.outlet.stop();
    }
}

impl io::Write for Feed<'_, '_, '_> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.outlet.parcel.extend_from_slice(bytes);
        self.outlet.relieve().map_err(closed)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.outlet.pass_on().map_err(closed)
    }
}

fn closed(_: Over) -> io::Error {
    io::ErrorKind::BrokenPipe.into()
}

impl Parcel for Vec<u8> {
    fn is_empty(&self) -> bool {
        Vec::is_empty(self)
    }

    fn bytes(&self) -> usize {
        self.len()
    }
}
