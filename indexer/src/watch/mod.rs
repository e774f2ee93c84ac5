//! Keeping the index current, and sparing searches the sweep.
//!
//! The watcher never has to be up to date, only to know where it is not. Its `ledger` lists the
//! directories touched since one commit. A search names the commit that it has open, and gets that
//! list or else no answer. Updates run beside this and merely keep the list short.

mod ledger;

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use ledger::Ledger;

use crate::error::{At, Error, Result};
use crate::format::names;
use crate::platform::{self, events};
use crate::{Index, Progress, Summary, Writer};

const TICK: Duration = Duration::from_millis(50);
/// An update waits for edits to pause this long, but no longer than `LATEST`.
const QUIET: Duration = Duration::from_millis(200);
const LATEST: Duration = Duration::from_secs(3);
/// How often to look for what no event reports: other writers, roots that come and go, outer rules.
const ROUND: Duration = Duration::from_millis(500);
/// How often to update while events cannot be relied on, or after a failure.
const POLL: Duration = Duration::from_secs(10);

/// Keeps one index current. There is at most one for each index.
pub struct Watcher {
    dir: PathBuf,
    _lock: File,
}

/// What a running [`Watcher`] reports.
#[non_exhaustive]
pub enum WatchEvent<'a> {
    /// It answers searches from now on.
    Ready,
    /// It has committed an update.
    Updated(&'a Summary),
    /// It cannot see every change, so searches sweep and it updates on a timer.
    Degraded(&'a Error),
    /// An update failed, and will be tried again.
    Failed(&'a Error),
}

impl Watcher {
    /// Claims the existing index in `dir`.
    pub fn new(dir: &Path) -> Result<Watcher> {
        Index::open(dir)?;
        let path = dir.join(names::WATCH_LOCK);
        let lock = platform::private_file(&path).at(&path)?;
        // Whoever only asks whether there is a watcher holds the lock for an instant.
        for _ in 0..5 {
            match lock.try_lock() {
                Ok(()) => return Ok(Watcher { dir: dir.to_owned(), _lock: lock }),
                Err(TryLockError::WouldBlock) => std::thread::sleep(TICK / 5),
                Err(TryLockError::Error(cause)) => return Err(cause).at(&path),
            }
        }
        Err(Error::AlreadyWatched(dir.to_owned()))
    }

    /// Whether some program is watching the index in `dir`.
    pub fn is_running(dir: &Path) -> bool {
        let lock = File::open(dir.join(names::WATCH_LOCK));
        lock.is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// Watches until `stop` is set, or fails if the index is deleted.
    pub fn run(self, stop: &AtomicBool, mut report: impl FnMut(WatchEvent<'_>)) -> Result<()> {
        let events = events::Events::new(&self.dir, names::SOCKET).at(&self.dir);
        let ledger =
            Ledger::new(events.inspect_err(|error| report(WatchEvent::Degraded(error))).ok());
        let done = AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(|| ledger.serve(&done));
            let outcome = self.keep_current(&ledger, stop, &mut report);
            done.store(true, Relaxed);
            let _ = std::fs::remove_file(self.dir.join(names::SOCKET));
            outcome
        })
    }

    fn keep_current(
        &self,
        ledger: &Ledger,
        stop: &AtomicBool,
        report: &mut impl FnMut(WatchEvent<'_>),
    ) -> Result<()> {
        let (mut index, mut was_vouching) = (None::<Index>, None);
        let (mut last_round, mut last_update, mut failed) =
            (Instant::now(), None::<Instant>, false);
        while !stop.load(Relaxed) {
            let poll_is_due = last_update.is_none_or(|last| last.elapsed() >= POLL);
            let mut is_due = match was_vouching {
                _ if failed => poll_is_due,
                Some(true) => ledger.is_ripe(QUIET, LATEST),
                _ => poll_is_due || ledger.is_ripe(QUIET, LATEST),
            };
            if !is_due && !failed && last_round.elapsed() >= ROUND {
                last_round = Instant::now();
                is_due = index
                    .as_ref()
                    .is_none_or(|index| !index.is_latest() || index.has_changed_roots());
            }
            if !is_due {
                std::thread::sleep(TICK);
                continue;
            }
            if !self.dir.join(names::WATCH_LOCK).exists() {
                return Err(Error::NoIndex(self.dir.clone()));
            }
            let outcome = self.update(ledger, index.as_ref(), report);
            (last_update, failed) = (Some(Instant::now()), outcome.is_err());
            match outcome {
                Ok((latest, blind)) => {
                    if was_vouching.replace(blind.is_none()) != Some(blind.is_none()) {
                        report(blind.as_ref().map_or(WatchEvent::Ready, WatchEvent::Degraded));
                    }
                    index = Some(latest);
                }
                Err(error) => report(WatchEvent::Failed(&error)),
            }
        }
        Ok(())
    }

    /// Returns the new state, and the reason if the ledger cannot vouch for it.
    fn update(
        &self,
        ledger: &Ledger,
        old: Option<&Index>,
        report: &mut impl FnMut(WatchEvent<'_>),
    ) -> Result<(Index, Option<Error>)> {
        let writer = Writer::open(&self.dir, || ())?;
        let (suspects, mark) = ledger.begin();
        let commit = old.map_or(0, Index::commit_id);
        let summary = writer.update_suspects(commit, suspects, &Progress::default())?;
        let blind = ledger.adopt(&summary.index, mark).err();
        if old.is_some() && summary.index.token != commit {
            report(WatchEvent::Updated(&summary));
        }
        Ok((summary.index, blind))
    }
}

/// The directories that may differ from `index`, if a watcher vouches for all the others.
pub(crate) fn ask(index: &Index) -> Option<Vec<Vec<u8>>> {
    if index.segments.is_empty() {
        return None;
    }
    ledger::read_answer(&events::ask(index.dir(), names::SOCKET, index.token).ok()?)
}
