//! What every system can say about a file, and when that is safe to store.

use std::io;
use std::time::{Duration, SystemTime};

use crate::entry::Stamp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileType {
    File,
    Directory,
    Symlink,
    Special,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stat {
    pub file_type: FileType,
    pub size: u64,
    pub stamp: Stamp,
    /// The last change of any kind, since 1970.
    pub changed: Duration,
    /// Equal for two paths to the same file.
    pub identity: (u64, u64),
    pub linked: bool,
}

/// File times advance in ticks of up to 10 ms, or of up to 2 s where they are whole seconds.
const FINE_TICK: Duration = Duration::from_millis(20);
const COARSE_TICK: Duration = Duration::from_secs(2);

/// `found`, with a stamp that is safe to store. An edit in the same tick as the last one could leave the
/// stamp as it is, so this waits out a short tick, and else makes the stamp unknown.
pub(crate) fn settled(mut found: Stat, again: impl Fn() -> io::Result<Stat>) -> io::Result<Stat> {
    let unsettled_for = |stat: &Stat| {
        let tick = if stat.changed.subsec_nanos() == 0 { COARSE_TICK } else { FINE_TICK };
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        tick.checked_sub(now.abs_diff(stat.changed))
    };
    if let Some(wait) = unsettled_for(&found).filter(|&wait| wait <= FINE_TICK) {
        std::thread::sleep(wait + Duration::from_micros(100));
        found = again()?;
    }
    if unsettled_for(&found).is_some() {
        found.stamp = Stamp::UNKNOWN;
    }
    Ok(found)
}

/// Whether `error` only says that the path no longer exists.
pub(crate) fn is_gone(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

/// The names in a directory, in one allocation.
#[derive(Default)]
pub(crate) struct Names {
    bytes: Vec<u8>,
    /// Where each name starts and ends.
    items: Vec<(usize, usize, FileType)>,
}

impl Names {
    pub(super) fn push(&mut self, name: &[u8], file_type: FileType) {
        self.items.push((self.bytes.len(), self.bytes.len() + name.len(), file_type));
        self.bytes.extend_from_slice(name);
    }

    pub(super) fn sorted(mut self) -> Names {
        self.items.sort_unstable_by_key(|&(start, end, _)| &self.bytes[start..end]);
        // A name that is replaced during the listing can show twice.
        self.items.dedup_by_key(|&mut (start, end, _)| &self.bytes[start..end]);
        self
    }

    pub fn contains(&self, name: &[u8]) -> bool {
        self.items.binary_search_by_key(&name, |&(start, end, _)| &self.bytes[start..end]).is_ok()
    }

    /// In byte order.
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], FileType)> {
        self.items.iter().map(|&(start, end, file_type)| (&self.bytes[start..end], file_type))
    }
}
