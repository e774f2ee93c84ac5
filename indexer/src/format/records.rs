//! The fixed-size records of a segment, little-endian.

use std::borrow::Cow;

use crate::entry::{Entry, Kind, RuleFiles, Skip, Stamp};

pub(super) const MAGIC: &[u8; 8] = b"csearchS";

/// The parts of a segment, in file order. The file's last record holds where each starts, where
/// the last ends, and the segment's id.
#[derive(Clone, Copy)]
pub(super) enum Section {
    Postings,
    Trigrams,
    Stripes,
    Blocks,
    Entries,
    Paths,
}

pub(super) const SECTIONS: usize = 6;
pub(super) const FOOTER_BYTES: usize = 8 * (SECTIONS + 2);

/// The tag of an empty optional section, which says that the segment has the lists of shapes.
pub(super) const HAS_SHAPES: u64 = 7;

/// Where an optional section is. Their table, and then its length, precede the footer.
#[derive(Clone, Copy)]
pub(super) struct OptionalSection {
    pub tag: u64,
    pub start: u64,
    pub end: u64,
}

impl OptionalSection {
    pub const BYTES: usize = 24;

    pub fn read(bytes: &[u8]) -> OptionalSection {
        OptionalSection { tag: u64_at(bytes, 0), start: u64_at(bytes, 8), end: u64_at(bytes, 16) }
    }

    pub fn write(self, out: &mut Vec<u8>) {
        out.extend([self.tag, self.start, self.end].map(u64::to_le_bytes).as_flattened());
    }
}

#[inline]
pub(super) fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|i| bytes[at + i]))
}

#[inline]
pub(super) fn u64_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|i| bytes[at + i]))
}

/// One trigram. Its list runs up to where the next record's starts; a last record ends the table.
#[derive(Clone, Copy)]
pub(super) struct TrigramRecord {
    pub key: u32,
    pub blocks: u32,
    pub offset: u64,
}

impl TrigramRecord {
    pub const BYTES: usize = 16;

    #[inline]
    pub fn read(bytes: &[u8]) -> TrigramRecord {
        TrigramRecord { key: u32_at(bytes, 0), blocks: u32_at(bytes, 4), offset: u64_at(bytes, 8) }
    }

    pub fn write(self, out: &mut Vec<u8>) {
        out.extend([self.key, self.blocks].map(u32::to_le_bytes).as_flattened());
        out.extend(self.offset.to_le_bytes());
    }
}

/// One block. It ends where the file's next block starts, or with the file.
#[derive(Clone, Copy)]
pub(crate) struct BlockRecord {
    pub entry: u32,
    pub offset: u64,
    pub line: u64,
}

impl BlockRecord {
    pub(super) const BYTES: usize = 20;

    #[inline]
    pub(super) fn read(bytes: &[u8]) -> BlockRecord {
        BlockRecord { entry: u32_at(bytes, 0), offset: u64_at(bytes, 4), line: u64_at(bytes, 12) }
    }

    pub(super) fn write(self, out: &mut Vec<u8>) {
        out.extend(self.entry.to_le_bytes());
        out.extend([self.offset, self.line].map(u64::to_le_bytes).as_flattened());
    }
}

pub(super) const ENTRY_BYTES: usize = 48;

pub(super) fn write_entry(entry: &Entry<'_>, path_offset: u64, out: &mut Vec<u8>) {
    let (kind, size_or_rules) = match entry.kind {
        Kind::Directory => (0, entry.rules.stamp.0),
        Kind::Text => (1, entry.size),
        Kind::Skipped(skip) => (2 + skip as u8, entry.size),
    };
    let numbers = [entry.path.len() as u32, entry.root, entry.blocks.start, entry.blocks.end];
    out.extend([path_offset, size_or_rules, entry.stamp.0].map(u64::to_le_bytes).as_flattened());
    out.extend(numbers.map(u32::to_le_bytes).as_flattened());
    out.extend([kind, entry.plain.into(), entry.linked.into(), entry.rules.present]);
    out.extend([entry.verbatim.into(), entry.outdated.into(), entry.unaltered.into(), 0]);
}

/// The offset and length of an entry's path.
#[inline]
pub(super) fn path_of(bytes: &[u8]) -> (u64, u64) {
    (u64_at(bytes, 0), u32_at(bytes, 24).into())
}

#[inline]
pub(super) fn read_entry<'a>(bytes: &[u8], path: &'a [u8]) -> Option<Entry<'a>> {
    let (kind, size, rules) = match (bytes[40], u64_at(bytes, 8)) {
        (0, rules) => (Kind::Directory, 0, rules),
        (1, size) => (Kind::Text, size, 0),
        (skip, size) => (Kind::Skipped(*Skip::ALL.get(usize::from(skip) - 2)?), size, 0),
    };
    Some(Entry {
        path: Cow::Borrowed(path),
        kind,
        size,
        stamp: Stamp(u64_at(bytes, 16)),
        root: u32_at(bytes, 28),
        blocks: u32_at(bytes, 32)..u32_at(bytes, 36),
        plain: bytes[41] != 0,
        linked: bytes[42] != 0,
        verbatim: bytes[44] != 0,
        outdated: bytes[45] != 0,
        unaltered: bytes[46] != 0,
        rules: RuleFiles { present: bytes[43], stamp: Stamp(rules) },
    })
}

/// Fills in the fields that version 1 did not store.
pub(super) fn complete_version_1(entry: &mut Entry<'_>) {
    /// How much of a file it searched for a NUL.
    const INSPECTED_BYTES: u64 = 64 << 10;
    entry.verbatim = entry.kind == Kind::Text && entry.plain && entry.size <= INSPECTED_BYTES;
    entry.unaltered = entry.plain;
    entry.outdated = match entry.kind {
        Kind::Text => !entry.plain,
        // It took UTF-32 for binary.
        Kind::Skipped(Skip::Binary) => true,
        _ => false,
    };
}
