//! The short lists of entries that a segment keeps, so that a search need not look at them all.
//!
//! Each is defined by a test on an entry. A segment that lacks a list is scanned with that test.

use crate::entry::{Entry, Kind};

/// One such list. The numbers are the tags of their sections.
#[derive(Clone, Copy)]
pub(super) enum Listing {
    Exceptions = 1,
    Directories = 2,
    Unindexed = 3,
    GitEntries = 4,
}

impl Listing {
    pub const ALL: [Listing; 4] =
        [Listing::Exceptions, Listing::Directories, Listing::Unindexed, Listing::GitEntries];

    pub fn holds(self, entry: &Entry<'_>) -> bool {
        match self {
            Listing::Exceptions => entry.kind != Kind::Directory && !entry.verbatim,
            Listing::Directories => entry.kind == Kind::Directory,
            Listing::Unindexed => entry.outdated,
            Listing::GitEntries => entry.path.ends_with(b"/.git"),
        }
    }
}
