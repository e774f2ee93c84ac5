//! What the index knows of one path.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A directory, a text file, or something that was left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    /// In the spelling of [`crate::path`].
    pub path: Cow<'a, [u8]>,
    /// What it is.
    pub kind: Kind,
    /// A file's size on disk, in bytes.
    pub size: u64,
    /// Its state when it was read.
    pub stamp: Stamp,
    /// A text file's blocks, numbered within its segment.
    pub blocks: Range<u32>,
    /// Whether the bytes on disk are the text itself, so that a block can be read by its offset.
    pub plain: bool,
    /// Whether it is [`plain`](Entry::plain) and is known to hold no NUL byte anywhere, so that a
    /// search of the raw bytes finds what a search of the text does.
    pub verbatim: bool,
    /// Whether the text is known to be the bytes on disk, less a UTF-8 byte order mark if any.
    pub unaltered: bool,
    /// Whether an earlier version decoded it, in a way that may differ from today's.
    pub(crate) outdated: bool,
    pub(crate) root: u32,
    /// Whether the file has other hard links, through which it may be changed.
    pub(crate) linked: bool,
    pub(crate) rules: RuleFiles,
}

impl<'a> Entry<'a> {
    /// An entry for something that has not been read.
    pub(crate) fn new(path: impl Into<Cow<'a, [u8]>>, root: u32, kind: Kind) -> Entry<'a> {
        Entry {
            path: path.into(),
            kind,
            size: 0,
            stamp: Stamp::UNKNOWN,
            blocks: 0..0,
            plain: false,
            verbatim: false,
            unaltered: false,
            outdated: false,
            root,
            linked: false,
            rules: RuleFiles::default(),
        }
    }

    /// Which of `.csearchignore`, `.rgignore`, `.ignore`, `.gitignore`, `.git` and `.jj` a
    /// directory holds, in that order, whether or not its root heeds them.
    pub fn rule_files(&self) -> impl Iterator<Item = &'static str> + use<> {
        let present = self.rules.present;
        let names = RuleFiles::NAMES.into_iter().enumerate();
        names.filter(move |(bit, _)| present >> bit & 1 != 0).map(|(_, name)| name)
    }
}

/// What an [`Entry`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A directory that is searched.
    Directory,
    /// A file that is searched.
    Text,
    /// A file or a whole directory that is not.
    Skipped(Skip),
}

/// Why a path is left out. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Skip {
    /// Its name starts with a dot.
    Hidden = 0,
    /// An ignore file names it.
    Ignored = 1,
    /// One of the root's exclusions names it.
    Excluded = 2,
    /// It is a symbolic link, and links are not followed or it leads nowhere.
    Symlink = 3,
    /// It is a FIFO, a socket or a device.
    Special = 4,
    /// It holds a NUL byte near its start.
    Binary = 5,
    /// It is over the root's size limit.
    TooLarge = 6,
    /// Reading it failed.
    Unreadable = 7,
    /// It is a link to a directory above it.
    Loop = 8,
    /// It is the index's own directory.
    Index = 9,
}

impl Skip {
    pub(crate) const ALL: [Skip; 10] = {
        use Skip::*;
        [Hidden, Ignored, Excluded, Symlink, Special, Binary, TooLarge, Unreadable, Loop, Index]
    };

    /// A short name that does not change.
    pub fn name(self) -> &'static str {
        match self {
            Skip::Hidden => "hidden",
            Skip::Ignored => "ignored",
            Skip::Excluded => "excluded",
            Skip::Symlink => "symlink",
            Skip::Special => "special",
            Skip::Binary => "binary",
            Skip::TooLarge => "too-large",
            Skip::Unreadable => "unreadable",
            Skip::Loop => "loop",
            Skip::Index => "index",
        }
    }
}

impl Kind {
    /// Whether it took opening the file to tell, so that an edit may change the answer.
    pub(crate) fn is_by_content(self) -> bool {
        matches!(self, Kind::Text | Kind::Skipped(Skip::Binary | Skip::TooLarge | Skip::Unreadable))
    }
}

/// A digest of size, inode and both change times. It differs after any edit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stamp(pub(crate) u64);

impl Stamp {
    /// For what was not read, or was still changing. It matches nothing.
    pub(crate) const UNKNOWN: Stamp = Stamp(0);

    /// Stamps are stored, so this function is part of the format.
    pub(crate) fn of(words: impl IntoIterator<Item = u64>) -> Stamp {
        let mix = |hash: u64, word: u64| {
            let hash = (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            hash ^ (hash >> 32)
        };
        Stamp(words.into_iter().fold(1, mix).max(1))
    }

    /// Whether both are known and the same.
    pub fn matches(self, other: Stamp) -> bool {
        self == other && self != Stamp::UNKNOWN
    }

    /// A digest of this stamp and `path`, the same in every version.
    pub fn digest_with(self, path: &[u8]) -> u64 {
        let (words, rest) = path.as_chunks();
        let words = words.iter().map(|word| u64::from_le_bytes(*word));
        Stamp::of(words.chain(rest.iter().map(|&byte| byte.into())).chain([self.0])).0
    }
}

/// Which rule files a directory has, and their state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RuleFiles {
    /// A bit for each of [`RuleFiles::NAMES`].
    pub present: u8,
    pub stamp: Stamp,
}

impl RuleFiles {
    /// The names that bring rules to a directory, strongest first. Their positions are stored.
    pub const NAMES: [&str; 6] =
        [".csearchignore", ".rgignore", ".ignore", ".gitignore", ".git", ".jj"];

    /// Whether there is a `.csearchignore`, which no other program heeds.
    pub fn has_our_own(self) -> bool {
        self.present & 1 != 0
    }
}

/// How much an index holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// Text files.
    pub files: u64,
    /// Their size on disk.
    pub bytes: u64,
    /// Their blocks.
    pub blocks: u64,
    /// Directories.
    pub directories: u64,
    /// Paths left out. A directory counts once, whatever it holds.
    pub skipped: u64,
}

impl Totals {
    pub(crate) fn of(entry: &Entry<'_>) -> Totals {
        let none = Totals::default();
        match entry.kind {
            Kind::Text => {
                Totals { files: 1, bytes: entry.size, blocks: entry.blocks.len() as u64, ..none }
            }
            Kind::Directory => Totals { directories: 1, ..none },
            Kind::Skipped(_) => Totals { skipped: 1, ..none },
        }
    }

    pub(crate) fn plus(self, other: Totals) -> Totals {
        self.combine(other, u64::saturating_add)
    }

    pub(crate) fn minus(self, other: Totals) -> Totals {
        self.combine(other, u64::saturating_sub)
    }

    /// Entries and blocks together: a measure of size, for deciding when to compact.
    pub(crate) fn weight(self) -> u64 {
        [self.files, self.blocks, self.directories, self.skipped]
            .into_iter()
            .fold(0, u64::saturating_add)
    }

    fn combine(self, other: Totals, op: fn(u64, u64) -> u64) -> Totals {
        Totals {
            files: op(self.files, other.files),
            bytes: op(self.bytes, other.bytes),
            blocks: op(self.blocks, other.blocks),
            directories: op(self.directories, other.directories),
            skipped: op(self.skipped, other.skipped),
        }
    }
}
