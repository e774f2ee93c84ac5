//! How the disk differs from the index.
//!
//! It takes two steps. First find the *suspects*, the directories in which something may have
//! changed: the watcher knows them, or else `sweep` compares every stamp. Then `walk` goes from
//! the root to each suspect and lists it under the ignore `rules`. A search, an update and a first
//! build all do this; for a first build, every directory is new.

pub(crate) mod rules;
pub(crate) mod sweep;
mod walk;
mod why;

use std::io;

use roaring::RoaringBitmap;
pub use why::Verdict;

use crate::error::{Error, Result};
use crate::platform::{self, Stat};
use crate::{Entry, Index, path, watch};

/// What must be taken from and added to an index for it to describe the disk.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Changes {
    /// For each segment, the entries that no longer hold.
    pub(crate) stale: Vec<RoaringBitmap>,
    /// What is new or changed, in path order. Files have not been opened: all count as text.
    pub fresh: Vec<Entry<'static>>,
    /// Directories that could not be read.
    pub problems: Vec<Error>,
    /// Roots that do not exist at present.
    pub missing_roots: Vec<Vec<u8>>,
    /// Whether a watcher spared the sweep.
    pub watched: bool,
}

impl Changes {
    /// Whether an entry of the segment at this position no longer holds.
    #[inline]
    pub fn is_stale(&self, segment: usize, entry: u32) -> bool {
        self.stale.get(segment).is_some_and(|stale| stale.contains(entry))
    }
}

/// What the changes are wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Search,
    /// The stamps will be stored, so they must have settled.
    Update,
}

impl Purpose {
    /// Whether `entry` must be made again although its file is unchanged.
    fn renews(self, entry: &Entry<'_>) -> bool {
        self == Purpose::Update && entry.outdated
    }

    fn observe(self, stat: impl Fn() -> io::Result<Stat>) -> io::Result<Stat> {
        match self {
            Purpose::Search => stat(),
            Purpose::Update => platform::settled(stat()?, stat),
        }
    }
}

impl Index {
    /// How the disk differs from the index at and under `scope`. An empty scope means everywhere.
    pub fn changes(&self, scope: &[u8]) -> Result<Changes> {
        let known = watch::ask(self);
        let watched = known.is_some();
        let suspects = known.map_or_else(|| sweep::scope(self, scope, Purpose::Search), Ok)?;
        Ok(Changes { watched, ..walk::walk(self, scope, suspects, Purpose::Search)? })
    }

    /// The entries directly in `dir`, as the disk is now, in path order.
    pub fn list(&self, dir: &[u8]) -> Result<Vec<Entry<'_>>> {
        let changes = self.changes(dir)?;
        let known = self.children(dir)?.into_iter();
        let mut entries: Vec<_> = known
            .filter(|old| !changes.is_stale(old.segment, old.number))
            .map(|old| old.entry)
            .collect();
        entries.extend(changes.fresh.into_iter().filter(|new| path::split(&new.path).0 == dir));
        entries.sort_by(|a, b| path::compare(&a.path, &b.path));
        Ok(entries)
    }

    /// Whether a root has come, gone or changed, or the rules that reach it from outside have.
    pub(crate) fn has_changed_roots(&self) -> bool {
        let changes = walk::walk(self, b"", Vec::new(), Purpose::Search);
        changes
            .map_or(true, |c| !c.fresh.is_empty() || c.stale.iter().any(|stale| !stale.is_empty()))
    }

    pub(crate) fn changes_to_store(
        &self,
        scope: &[u8],
        suspects: Option<Vec<Vec<u8>>>,
    ) -> Result<Changes> {
        let suspects = suspects.map_or_else(|| sweep::scope(self, scope, Purpose::Update), Ok)?;
        walk::walk(self, scope, suspects, Purpose::Update)
    }
}
