//! Putting a segment together in memory, and writing it.

use std::path::Path;

use rayon::prelude::*;

use super::records::{BlobRecord, Change, CommitRecord, Piece};
use super::sections::{Contents, List, Table};
use super::segment::Segment;
use super::trigrams;
use crate::commit::Commit;
use crate::error::{At, Result};
use crate::id::ObjectId;

/// A block ends with the line that takes it to this size.
const BLOCK_BYTES: usize = 8 << 10;

pub(crate) struct Draft {
    contents: Contents,
    blob_ids: Vec<ObjectId>,
    commit_ids: Vec<ObjectId>,
    pieces: Vec<Piece>,
    /// The lines of all the pieces.
    text: Vec<u8>,
    lines: u32,
    script_bytes: usize,
}

impl Draft {
    pub fn new() -> Draft {
        Draft {
            contents: Contents::new(),
            blob_ids: Vec::new(),
            commit_ids: Vec::new(),
            pieces: Vec::new(),
            text: Vec::new(),
            lines: 0,
            script_bytes: 0,
        }
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.text.len() + self.script_bytes
    }

    pub fn add_blob(&mut self, id: ObjectId, record: &BlobRecord, script: &[u8]) {
        self.blob_ids.push(id);
        self.contents.add(Table::Blobs, record);
        self.contents.push(List::Scripts, script);
        self.script_bytes += script.len();
    }

    /// Adds whole lines to a family's dictionary.
    pub fn add_lines(&mut self, family: u32, first_id: u32, text: &[u8]) {
        let lines = count_lines(text);
        if lines > 0 {
            self.pieces.push(Piece { family, first_id, start: self.lines, lines });
            self.text.extend_from_slice(text);
            self.lines += lines;
        }
    }

    pub fn add_path(&mut self, path: &[u8]) {
        self.contents.push(List::Paths, path);
    }

    pub fn add_commit(&mut self, commit: &Commit, parents: &[u32], changes: Option<&[Change]>) {
        let record = CommitRecord {
            time: commit.time,
            parents: parents.len() as u32,
            changes: changes.map(|changes| changes.len() as u32),
        };
        self.commit_ids.push(commit.id);
        self.contents.add(Table::Commits, &record);
        self.contents.push(List::CommitDetails, &postcard::to_allocvec(commit).unwrap_or_default());
        for parent in parents {
            self.contents.add(Table::Parents, parent);
        }
        for change in changes.unwrap_or_default() {
            self.contents.add(Table::Changes, change);
        }
    }

    /// Adds all that is in `segment`. Numbers stay as they are, so segments must come in order.
    pub fn add_segment(&mut self, segment: &Segment) -> Result<()> {
        let file = &segment.file;
        for (place, record) in (0..).zip(file.all(Table::Blobs)?) {
            let script = file.string(List::Scripts, place)?;
            self.add_blob(segment.id(List::BlobIds, place)?, &record, script);
        }
        for (place, record) in (0..).zip(file.all::<CommitRecord>(Table::Commits)?) {
            self.commit_ids.push(segment.id(List::CommitIds, place)?);
            self.contents.add(Table::Commits, &record);
            self.contents.push(List::CommitDetails, file.string(List::CommitDetails, place)?);
        }
        for parent in file.all::<u32>(Table::Parents)? {
            self.contents.add(Table::Parents, &parent);
        }
        for change in file.all::<Change>(Table::Changes)? {
            self.contents.add(Table::Changes, &change);
        }
        for place in 0..file.strings(List::Paths) {
            self.add_path(file.string(List::Paths, place)?);
        }
        for piece in file.all::<Piece>(Table::Pieces)? {
            self.pieces.push(Piece { start: self.lines, ..piece });
            self.lines += piece.lines;
        }
        let mut text = Vec::new();
        for block in 0..file.strings(List::Blocks) {
            segment.read_block(block, &mut text)?;
            self.text.extend_from_slice(&text);
        }
        Ok(())
    }

    /// Writes it into `dir`, under a name that no other segment has had. Returns that name.
    pub fn write(self, dir: &Path) -> Result<String> {
        let Draft { mut contents, mut pieces, .. } = self;
        write_ids(&self.blob_ids, List::BlobIds, Table::BlobOrder, &mut contents);
        write_ids(&self.commit_ids, List::CommitIds, Table::CommitOrder, &mut contents);
        for piece in &pieces {
            contents.add(Table::Pieces, piece);
        }
        pieces.sort_unstable_by_key(|piece| (piece.family, piece.first_id));
        for piece in &pieces {
            contents.add(Table::PiecesByFamily, piece);
        }
        write_text(&self.text, &mut contents);

        let name = format!("{:032x}.seg", fastrand::u128(..));
        let path = dir.join(&name);
        contents.write(&path).at(&path)?;
        Ok(name)
    }
}

fn count_lines(text: &[u8]) -> u32 {
    memchr::memchr_iter(b'\n', text).count() as u32
}

fn write_ids(ids: &[ObjectId], list: List, order: Table, contents: &mut Contents) {
    for id in ids {
        contents.push(list, id.as_bytes());
    }
    let mut places: Vec<u32> = (0..ids.len() as u32).collect();
    places.sort_unstable_by_key(|&place| ids[place as usize].as_bytes());
    for place in places {
        contents.add(order, &place);
    }
}

/// The length, and then LZ4.
fn compress(block: &[u8]) -> Vec<u8> {
    let mut packed = vec![0; 4 + lz4_flex::block::get_maximum_output_size(block.len())];
    packed[..4].copy_from_slice(&(block.len() as u32).to_le_bytes());
    let length = lz4_flex::block::compress_into(block, &mut packed[4..]);
    packed[..4 + length.expect("there is room for the worst case")].to_vec()
}

fn write_text(mut text: &[u8], contents: &mut Contents) {
    let mut blocks = Vec::new();
    while !text.is_empty() {
        let least = BLOCK_BYTES.min(text.len()) - 1;
        let length =
            memchr::memchr(b'\n', &text[least..]).map_or(text.len(), |end| least + end + 1);
        let (block, rest) = text.split_at(length);
        blocks.push(block);
        text = rest;
    }
    let pack = |block: &&[u8]| (count_lines(block), compress(block));
    let mut start = 0;
    for (lines, packed) in blocks.par_iter().map(pack).collect::<Vec<_>>() {
        contents.add(Table::BlockStarts, &start);
        contents.push(List::Blocks, &packed);
        start += lines;
    }
    contents.add(Table::BlockStarts, &start);
    trigrams::write(&blocks, contents);
}
