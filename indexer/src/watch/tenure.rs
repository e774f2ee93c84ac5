//! The right to watch an index: how it is won, and what ends it.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::entry::Stamp;
use crate::error::{At, Error, Result};
use crate::format::names;
use crate::tree::leads::Question;
use crate::{path, platform};

pub(super) const PAUSE: Duration = Duration::from_millis(10);
/// Whoever only asks whether there is a watcher holds the lock for an instant.
const BRIEFLY: Duration = Duration::from_millis(50);
/// How long a watcher may take to start answering, and to end once it has agreed to.
const TO_ANSWER: Duration = Duration::from_secs(1);
const TO_END: Duration = Duration::from_secs(10);

/// The terms of a watcher that nobody asked for. It takes at most half of the user's watches, does
/// nothing while nothing happens, and gives way to any other watcher.
#[derive(Clone, Debug)]
pub struct Background {
    /// It ends when this file is replaced or removed.
    pub program: PathBuf,
    /// It ends when no search has come for this long.
    pub idle: Duration,
}

pub(super) struct Tenure {
    /// The index's directory, with no link in it.
    dir: Vec<u8>,
    lock: File,
    /// With the state of the program at the start.
    background: Option<(Background, Stamp)>,
}

impl Tenure {
    /// Takes the lock, from a background watcher if need be, unless this is to be one.
    pub fn claim(dir: &Path, background: Option<Background>) -> Result<Tenure> {
        let file = dir.join(names::WATCH_LOCK);
        let lock = platform::private_file(&file).at(&file)?;
        let (start, may_ask) = (Instant::now(), background.is_none());
        let mut patience = if may_ask { TO_ANSWER } else { BRIEFLY };
        while let Err(error) = lock.try_lock() {
            if let TryLockError::Error(cause) = error {
                return Err(cause).at(&file);
            }
            if may_ask && let Ok(is_leaving) = Question::Leave.ask(dir) {
                patience = if is_leaving { TO_END } else { Duration::ZERO };
            }
            if start.elapsed() >= patience {
                return Err(Error::AlreadyWatched(dir.to_owned()));
            }
            std::thread::sleep(PAUSE);
        }
        let background = background.map(|terms| {
            let stamp = stamp_of(&terms.program);
            (terms, stamp)
        });
        Ok(Tenure { dir: path::resolve(dir)?, lock, background })
    }

    pub fn is_background(&self) -> bool {
        self.background.is_some()
    }

    pub fn idle_limit(&self) -> Option<Duration> {
        self.background.as_ref().map(|(terms, _)| terms.idle)
    }

    /// Whether the lock that it holds is no longer the index's.
    pub fn is_index_replaced(&self) -> bool {
        let now = platform::stat(&path::join(&self.dir, names::WATCH_LOCK.as_bytes()));
        match (now, platform::stat_file(&self.lock)) {
            // Where open files have no identity, they cannot be replaced either.
            (Ok(now), Ok(held)) => cfg!(unix) && now.identity != held.identity,
            _ => true,
        }
    }

    pub fn is_program_replaced(&self) -> bool {
        let background = self.background.as_ref();
        background.is_some_and(|(terms, stamp)| !stamp_of(&terms.program).matches(*stamp))
    }

    /// The files whose replacement it must hear of.
    pub fn files(&self) -> Vec<Vec<u8>> {
        let own = [names::WATCH_LOCK, names::MANIFEST];
        let program = self.background.iter().map(|(terms, _)| path::from_os(&terms.program));
        let own = own.iter().map(|name| path::join(&self.dir, name.as_bytes()));
        own.chain(program.map(|program| program.into_owned())).collect()
    }
}

fn stamp_of(file: &Path) -> Stamp {
    platform::stat(&path::from_os(file)).map_or(Stamp::UNKNOWN, |stat| stat.stamp)
}
