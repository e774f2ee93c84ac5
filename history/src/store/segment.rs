//! Reading one segment.

use std::ops::Range;
use std::path::PathBuf;

use super::records::{BlobRecord, CommitRecord, Piece};
pub(crate) use super::sections::{List, Sections, Table};
use crate::error::Result;
use crate::id::ObjectId;

/// LZ4 cannot shrink anything by more than this factor.
const BEST_RATIO: usize = 256;

/// How many things of each kind there are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub blobs: u32,
    pub commits: u32,
    pub paths: u32,
}

pub(crate) struct Segment {
    pub file: Sections,
    /// What the segments before it hold, and so the first number of each kind in it.
    pub start: Counts,
    /// What they hold together with it.
    pub end: Counts,
}

impl Segment {
    pub fn open(path: PathBuf, start: Counts) -> Result<Segment> {
        let file = Sections::open(path)?;
        let end = Counts {
            blobs: start.blobs.saturating_add(file.count::<BlobRecord>(Table::Blobs)),
            commits: start.commits.saturating_add(file.count::<CommitRecord>(Table::Commits)),
            paths: start.paths.saturating_add(file.strings(List::Paths)),
        };
        Ok(Segment { file, start, end })
    }

    pub fn id(&self, ids: List, place: u32) -> Result<ObjectId> {
        ObjectId::from_bytes(self.file.string(ids, place)?).ok_or_else(|| self.file.inconsistent())
    }

    /// The place in `ids` of the one that starts with `prefix`, after `skip` others that do.
    pub fn find(&self, ids: List, order: Table, prefix: &[u8], skip: u32) -> Result<Option<u32>> {
        let file = &self.file;
        let at = file.seek(order, |place| Ok(file.string(ids, place)? < prefix))? + skip;
        if at >= file.strings(ids) {
            return Ok(None);
        }
        let place = file.record(order, at)?;
        Ok(file.string(ids, place)?.starts_with(prefix).then_some(place))
    }

    /// What it adds to a family's dictionary, in the order of ids.
    pub fn pieces_of(&self, family: u32) -> Result<Vec<Piece>> {
        let table = Table::PiecesByFamily;
        let start = self.file.seek(table, |piece: Piece| Ok(piece.family < family))?;
        let mut pieces = Vec::new();
        for at in start..self.file.count::<Piece>(table) {
            match self.file.record::<Piece>(table, at)? {
                piece if piece.family == family => pieces.push(piece),
                _ => break,
            }
        }
        Ok(pieces)
    }

    /// The piece that holds the line at this place.
    pub fn piece_at(&self, line: u32) -> Result<Piece> {
        let after = self.file.seek(Table::Pieces, |piece: Piece| Ok(piece.start <= line))?;
        self.file.record(Table::Pieces, after.wrapping_sub(1))
    }

    /// The block that holds the line at this place.
    pub fn block_at(&self, line: u32) -> Result<u32> {
        Ok(self.file.seek(Table::BlockStarts, |start: u32| Ok(start <= line))?.wrapping_sub(1))
    }

    /// The places of a block's lines.
    pub fn block_lines(&self, block: u32) -> Result<Range<u32>> {
        let start = |block| self.file.record(Table::BlockStarts, block);
        Ok(start(block)?..start(block + 1)?)
    }

    /// Replaces `text` with a block's lines.
    pub fn read_block(&self, block: u32, text: &mut Vec<u8>) -> Result<()> {
        let stored = self.file.string(List::Blocks, block)?;
        let mut unpack = || {
            let (size, packed) = lz4_flex::block::uncompressed_size(stored).ok()?;
            text.resize(Some(size).filter(|&size| size <= BEST_RATIO * stored.len())?, 0);
            lz4_flex::block::decompress_into(packed, text).ok().filter(|&length| length == size)
        };
        unpack().map(drop).ok_or_else(|| self.file.inconsistent())
    }
}
