//! The difference between an index and the disk, and what it is wanted for.

use std::io;

use roaring::RoaringBitmap;

use super::rule_file::RuleFault;
use crate::entry::Entry;
use crate::error::Error;
use crate::platform::{self, Stat};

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
    /// The ignore files that bear on the scope and cannot be used, whether or not that is new.
    pub rule_faults: Vec<RuleFault>,
    /// Roots that do not exist at present.
    pub missing_roots: Vec<Vec<u8>>,
    /// Whether a watcher spared the sweep, of some of the scope at least.
    pub watched: bool,
    /// How many paths the sweep looked at.
    pub swept: u64,
}

impl Changes {
    /// Whether they bring what [`Index::has_rules_of_its_own`](crate::Index::has_rules_of_its_own)
    /// looks for.
    pub fn has_rules_of_its_own(&self) -> bool {
        !self.rule_faults.is_empty() || self.fresh.iter().any(|new| new.rules.has_our_own())
    }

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
    /// An update that trusts no stamp.
    Reread,
}

impl Purpose {
    /// Whether `entry` must be looked at again even if its stamp is right.
    pub fn renews(self, entry: &Entry<'_>) -> bool {
        match self {
            Purpose::Search => false,
            Purpose::Update => entry.outdated,
            Purpose::Reread => true,
        }
    }

    pub fn observe(self, stat: impl Fn() -> io::Result<Stat>) -> io::Result<Stat> {
        match self {
            Purpose::Search => stat(),
            Purpose::Update | Purpose::Reread => platform::settled(stat()?, stat),
        }
    }
}
