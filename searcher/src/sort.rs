//! Ordering files by a time, or backwards.

use std::path::Path;
use std::time::SystemTime;

/// What to order files by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum SortKey {
    Path,
    Modified,
    Accessed,
    Created,
}

impl SortKey {
    /// Orders `files`, which are in path order. One that lacks the time counts as the newest.
    pub(crate) fn sort<T>(
        self,
        files: &mut [T],
        reversed: bool,
        path: impl Fn(&T) -> std::path::PathBuf,
    ) {
        let key = |file: &T| {
            let time = self.time(&path(file));
            (time.is_none(), time)
        };
        match (self, reversed) {
            (SortKey::Path, false) => {}
            (SortKey::Path, true) => files.sort_by_cached_key(|file| std::cmp::Reverse(path(file))),
            (_, false) => files.sort_by_cached_key(key),
            (_, true) => files.sort_by_cached_key(|file| std::cmp::Reverse(key(file))),
        }
    }

    fn time(self, path: &Path) -> Option<SystemTime> {
        let metadata = path.metadata().ok()?;
        match self {
            SortKey::Path => None,
            SortKey::Modified => metadata.modified().ok(),
            SortKey::Accessed => metadata.accessed().ok(),
            SortKey::Created => metadata.created().ok(),
        }
    }
}
