//! The short lists of entries that a segment keeps, so that a search need not look at them all.
//!
//! Each is defined by a test on an entry. A segment that lacks a list is scanned with that test.

use crate::entry::{Entry, Kind, Skip};
use crate::path;

/// One such list. The numbers are the tags of their sections.
#[derive(Clone, Copy)]
pub(super) enum Listing {
    Exceptions = 1,
    Directories = 2,
    Unindexed = 3,
    GitEntries = 4,
    Dotted = 5,
    OwnRules = 6,
    Oddities = 8,
}

impl Listing {
    pub const ALL: [Listing; 7] = {
        use Listing::*;
        [Exceptions, Directories, Unindexed, GitEntries, Dotted, OwnRules, Oddities]
    };

    pub fn holds(self, entry: &Entry<'_>) -> bool {
        match self {
            Listing::Exceptions => entry.kind != Kind::Directory && !entry.verbatim,
            Listing::Directories => entry.kind == Kind::Directory,
            Listing::Unindexed => entry.outdated,
            Listing::GitEntries => entry.path.ends_with(b"/.git"),
            Listing::Dotted => {
                !matches!(entry.kind, Kind::Skipped(_))
                    && path::split(&entry.path).1.starts_with(b".")
            }
            Listing::OwnRules => entry.rules.has_our_own(),
            Listing::Oddities => {
                use Skip::*;
                let is_usual =
                    matches!(entry.kind, Kind::Skipped(Hidden | Ignored | Symlink | Binary));
                Listing::Exceptions.holds(entry) && (!is_usual || entry.outdated)
            }
        }
    }
}
