//! The fixed-size records of a segment, each a few little-endian 32-bit words.

/// In a word that holds a number: there is none.
const NONE: u32 = u32::MAX;
/// In a word that holds a path's number: it is a symbolic link.
const LINK: u32 = 1 << 31;

pub(crate) trait Record: Sized {
    const BYTES: usize;
    /// `bytes` has the length of one record.
    fn read(bytes: &[u8]) -> Self;
    fn write(&self, out: &mut Vec<u8>);
}

#[inline]
fn read_words<const N: usize>(bytes: &[u8]) -> [u32; N] {
    let words = &bytes.as_chunks().0[..N];
    std::array::from_fn(|at| u32::from_le_bytes(words[at]))
}

fn write_words(words: &[u32], out: &mut Vec<u8>) {
    out.extend(words.iter().flat_map(|word| word.to_le_bytes()));
}

impl Record for u32 {
    const BYTES: usize = 4;

    #[inline]
    fn read(bytes: &[u8]) -> u32 {
        read_words::<1>(bytes)[0]
    }

    fn write(&self, out: &mut Vec<u8>) {
        write_words(&[*self], out);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlobKind {
    /// Its lines are searched as they are.
    Plain,
    /// It must be decoded. After its own lines come all the ways in which they can be read.
    Encoded,
    Binary,
    /// It was too large, or a partial clone lacked it. Only git can tell what it holds.
    Unread,
}

impl BlobKind {
    pub fn is_stored(self) -> bool {
        matches!(self, BlobKind::Plain | BlobKind::Encoded)
    }
}

/// One version of a file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BlobRecord {
    pub kind: BlobKind,
    /// The number of its family's first blob.
    pub family: u32,
    /// The earlier blob of the family that its script starts from.
    pub base: Option<u32>,
    /// How many bases lie below it.
    pub depth: u32,
    pub size: u32,
}

impl Record for BlobRecord {
    const BYTES: usize = 16;

    #[inline]
    fn read(bytes: &[u8]) -> BlobRecord {
        let [both, family, base, size] = read_words(bytes);
        let kinds = [BlobKind::Plain, BlobKind::Encoded, BlobKind::Binary, BlobKind::Unread];
        let base = Some(base).filter(|&base| base != NONE);
        BlobRecord { kind: kinds[both as usize & 3], depth: both >> 2, family, base, size }
    }

    fn write(&self, out: &mut Vec<u8>) {
        let both = self.depth << 2 | self.kind as u32;
        write_words(&[both, self.family, self.base.unwrap_or(NONE), self.size], out);
    }
}

/// The lines that one segment adds to one family's dictionary.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub family: u32,
    /// The id of its first line.
    pub first_id: u32,
    /// That line's place among all the lines of the segment.
    pub start: u32,
    pub lines: u32,
}

impl Record for Piece {
    const BYTES: usize = 16;

    #[inline]
    fn read(bytes: &[u8]) -> Piece {
        let [family, first_id, start, lines] = read_words(bytes);
        Piece { family, first_id, start, lines }
    }

    fn write(&self, out: &mut Vec<u8>) {
        write_words(&[self.family, self.first_id, self.start, self.lines], out);
    }
}

/// What a walk needs of a commit. Its parents and changes follow those of the commit before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CommitRecord {
    pub time: i64,
    pub parents: u32,
    /// `None` if a partial clone lacked the trees to tell.
    pub changes: Option<u32>,
}

impl Record for CommitRecord {
    const BYTES: usize = 16;

    #[inline]
    fn read(bytes: &[u8]) -> CommitRecord {
        let [low, high, parents, changes] = read_words(bytes);
        let time = i64::from(high) << 32 | i64::from(low);
        CommitRecord { time, parents, changes: Some(changes).filter(|&count| count != NONE) }
    }

    fn write(&self, out: &mut Vec<u8>) {
        let (low, high) = (self.time as u32, (self.time >> 32) as u32);
        write_words(&[low, high, self.parents, self.changes.unwrap_or(NONE)], out);
    }
}

/// A file in some tree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Side {
    pub path: u32,
    pub blob: u32,
    pub is_link: bool,
}

/// One file in a commit's first parent, and in the commit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub old: Option<Side>,
    pub new: Option<Side>,
}

impl Record for Change {
    const BYTES: usize = 16;

    #[inline]
    fn read(bytes: &[u8]) -> Change {
        let side = |path: u32, blob: u32| {
            (blob != NONE).then_some(Side { path: path & !LINK, blob, is_link: path & LINK != 0 })
        };
        let [old_path, old_blob, new_path, new_blob] = read_words(bytes);
        Change { old: side(old_path, old_blob), new: side(new_path, new_blob) }
    }

    fn write(&self, out: &mut Vec<u8>) {
        for side in [self.old, self.new] {
            match side {
                Some(Side { path, blob, is_link: true }) => write_words(&[path | LINK, blob], out),
                Some(Side { path, blob, .. }) => write_words(&[path, blob], out),
                None => write_words(&[0, NONE], out),
            }
        }
    }
}
