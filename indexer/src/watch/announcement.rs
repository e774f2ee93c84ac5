//! The file by which a search says that it is starting a watcher, so that others need not.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::time::Duration;

use crate::format::names;

/// A watcher usually comes up within a few milliseconds. After this long nobody waits for it.
const EXPECTED: Duration = Duration::from_millis(500);
/// After this long it has failed, and another may be launched.
const GIVEN_UP: Duration = Duration::from_secs(10);

/// Returns false if another process has just made one.
pub(super) fn make(dir: &Path) -> io::Result<bool> {
    if age(dir).is_some_and(|age| age > GIVEN_UP) {
        withdraw(dir);
    }
    match File::create_new(dir.join(names::STARTING)) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        created => created.map(|_| true),
    }
}

pub(super) fn withdraw(dir: &Path) {
    let _ = fs::remove_file(dir.join(names::STARTING));
}

/// Whether a watcher is about to come up.
pub(crate) fn is_recent(dir: &Path) -> bool {
    age(dir).is_some_and(|age| age < EXPECTED)
}

fn age(dir: &Path) -> Option<Duration> {
    let made = dir.join(names::STARTING).metadata().ok()?.modified().ok()?;
    Some(made.elapsed().unwrap_or_else(|ahead| ahead.duration()))
}
