//! Keeping the index current, and sparing searches the sweep.
//!
//! The watcher never has to be up to date, only to know where it is not. Its `ledger` lists the
//! directories touched since one commit. A search names the commit that it has open, and the `desk`
//! gives it that list or else says that it cannot. The `keeper` runs updates beside this, which merely keep
//! the list short, and has `coverage` extend the watches to each new commit.

pub(crate) mod announcement;
mod coverage;
mod desk;
mod keeper;
mod ledger;
mod placer;
pub(crate) mod report;
pub(crate) mod tenure;

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::AtomicBool;

use desk::Desk;
use keeper::Keeper;
use report::{WatchEvent, WatchStatus};
use tenure::{Background, Tenure};

use crate::error::{At, Error, Result};
use crate::format::names;
use crate::index::Index;
use crate::platform::events::{self, Events, Listener};
use crate::tree::leads::Question;

/// Keeps one index current. There is at most one for each index.
pub struct Watcher {
    dir: PathBuf,
    tenure: Tenure,
}

impl Watcher {
    /// Claims the existing index in `dir`, and takes over from a background watcher.
    pub fn new(dir: &Path) -> Result<Watcher> {
        Index::open(dir)?;
        Ok(Watcher { dir: dir.to_owned(), tenure: Tenure::claim(dir, None)? })
    }

    /// Claims the existing index in `dir`, unless it has a watcher of any kind.
    pub fn in_background(dir: &Path, terms: Background) -> Result<Watcher> {
        Index::open(dir)?;
        Ok(Watcher { dir: dir.to_owned(), tenure: Tenure::claim(dir, Some(terms))? })
    }

    /// Starts `command`, which is to run a [background watcher](Watcher::in_background) of the
    /// index in `dir`, apart from this process. Returns false, and does not, if there is a watcher or
    /// one was launched a moment ago and has not come up.
    pub fn launch(dir: &Path, command: Command) -> io::Result<bool> {
        if Watcher::is_running(dir) || !announcement::make(dir)? {
            return Ok(false);
        }
        if Watcher::is_running(dir) {
            // It came up just now, and withdrew its announcement.
            announcement::withdraw(dir);
            return Ok(false);
        }
        events::spawn_detached(command).inspect_err(|_| announcement::withdraw(dir))?;
        Ok(true)
    }

    /// Whether some program is watching the index in `dir`.
    pub fn is_running(dir: &Path) -> bool {
        let lock = File::open(dir.join(names::WATCH_LOCK));
        lock.is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// How the watcher of the index in `dir` is doing, if there is one and it answers.
    pub fn status(dir: &Path) -> Option<WatchStatus> {
        Question::Status.ask(dir).ok()
    }

    /// Ends the background watcher of the index in `dir`, if there is one, and waits for that. It
    /// is an error if another kind is watching.
    pub fn stop(dir: &Path) -> Result<()> {
        while announcement::is_recent(dir) {
            std::thread::sleep(tenure::PAUSE);
        }
        if !Watcher::is_running(dir) {
            return Ok(());
        }
        match Tenure::claim(dir, None) {
            Err(Error::AlreadyWatched(dir)) => Err(Error::NotInBackground(dir)),
            outcome => outcome.map(drop),
        }
    }

    /// Watches until `stop` is set, or fails if the index is deleted.
    pub fn run(self, stop: &AtomicBool, mut report: impl FnMut(WatchEvent<'_>)) -> Result<()> {
        self.watch(Some(stop), &mut report, &|| ())
    }

    /// Watches until its [terms](Background) end it. As an update may be under way then, `leaving`
    /// is called at once on another thread. A program may exit there, which loses nothing.
    pub fn run_in_background(
        self,
        mut report: impl FnMut(WatchEvent<'_>),
        leaving: impl Fn() + Sync,
    ) -> Result<()> {
        self.watch(None, &mut report, &leaving)
    }

    fn watch(
        &self,
        stop: Option<&AtomicBool>,
        report: &mut dyn FnMut(WatchEvent<'_>),
        leaving: &(dyn Fn() + Sync),
    ) -> Result<()> {
        let (listener, events) = match Listener::new(&self.dir, names::SOCKET).at(&self.dir) {
            Ok(listener) => (Some(listener), Events::new().at(&self.dir)),
            // Nobody could use it or stop it.
            Err(error) if self.tenure.is_background() => return Err(error),
            Err(error) => (None, Err(error)),
        };
        announcement::withdraw(&self.dir);
        let trouble = events.as_ref().err().map(ToString::to_string);
        let events = events.inspect_err(|error| report(WatchEvent::Degraded(error))).ok();
        let desk = &Desk::new(events, self.tenure.is_background());
        desk.state().trouble = trouble;
        std::thread::scope(|scope| {
            if let Some(listener) = &listener {
                scope.spawn(|| {
                    desk.serve(listener);
                    if !self.tenure.is_index_replaced() {
                        let _ = std::fs::remove_file(self.dir.join(names::SOCKET));
                    }
                    leaving();
                });
            }
            let _closing = Closing { desk, listener: listener.as_ref() };
            Keeper::new(&self.dir, &self.tenure, desk, report).run(stop)
        })
    }
}

/// Ends the answering thread when dropped, so also if the caller's `report` panics.
struct Closing<'a> {
    desk: &'a Desk,
    listener: Option<&'a Listener>,
}

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.desk.state().is_leaving = true;
        if let Some(listener) = self.listener {
            listener.close();
        }
    }
}
