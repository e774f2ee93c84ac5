//! The layout of a segment's file: tables of records and lists of byte strings, one after another,
//! and last the offset at which each ends. Checksums and bounds are the business of [`Pages`].

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use csearch_indexer::{PageWriter, Pages};

use super::records::Record;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) enum Table {
    Blobs,
    /// The places of the blobs, in the order of their ids.
    BlobOrder,
    Commits,
    CommitOrder,
    Parents,
    Changes,
    /// In the order of their text.
    Pieces,
    /// The same, in the order of their families.
    PiecesByFamily,
    /// The place of each block's first line, and then the number of lines.
    BlockStarts,
    /// The trigrams that occur, ascending.
    Trigrams,
}

/// A list takes two sections: where each string ends, and their bytes.
#[derive(Clone, Copy)]
pub(crate) enum List {
    BlobIds,
    Scripts,
    CommitIds,
    /// Author, subject and so on.
    CommitDetails,
    Paths,
    Blocks,
    /// For each trigram, the gaps between the blocks that hold it.
    Postings,
}

const TABLES: usize = Table::Trigrams as usize + 1;
const SECTIONS: usize = TABLES + 2 * (List::Postings as usize + 1);

/// A file that is being put together.
pub(super) struct Contents([Vec<u8>; SECTIONS]);

impl Contents {
    pub fn new() -> Contents {
        Contents(std::array::from_fn(|_| Vec::new()))
    }

    pub fn add(&mut self, table: Table, record: &impl Record) {
        record.write(&mut self.0[table as usize]);
    }

    pub fn push(&mut self, list: List, string: &[u8]) {
        let ends = TABLES + 2 * list as usize;
        self.0[ends + 1].extend_from_slice(string);
        (self.0[ends + 1].len() as u32).write(&mut self.0[ends]);
    }

    pub fn write(&self, path: &Path) -> io::Result<()> {
        let (mut file, mut ends) = (PageWriter::create(path)?, Vec::new());
        for section in &self.0 {
            if u32::try_from(section.len()).is_err() {
                return Err(io::ErrorKind::FileTooLarge.into());
            }
            file.write(section)?;
            ends.extend(file.position().to_le_bytes());
        }
        file.write(&ends)?;
        file.finish()
    }
}

/// A file that is open.
pub(crate) struct Sections {
    pub pages: Pages,
    bounds: [u64; SECTIONS + 1],
}

impl Sections {
    pub fn open(path: PathBuf) -> Result<Sections> {
        let (pages, mut bounds) = (Pages::open(path)?, [0; SECTIONS + 1]);
        let start = pages.len().wrapping_sub(8 * SECTIONS as u64);
        for (bound, end) in bounds[1..].iter_mut().zip(pages.get(start..pages.len())?.as_chunks().0)
        {
            *bound = u64::from_le_bytes(*end);
        }
        if !bounds.is_sorted() || bounds[SECTIONS] != start {
            return Err(pages.damaged("its sections are out of order").into());
        }
        Ok(Sections { pages, bounds })
    }

    #[cold]
    pub fn inconsistent(&self) -> Error {
        self.pages.damaged("its parts do not agree").into()
    }

    pub fn count<R: Record>(&self, table: Table) -> u32 {
        (self.length(table as usize) / R::BYTES as u64) as u32
    }

    #[inline]
    pub fn record<R: Record>(&self, table: Table, at: u32) -> Result<R> {
        let start = u64::from(at) * R::BYTES as u64;
        Ok(R::read(self.bytes(table as usize, start..start + R::BYTES as u64)?))
    }

    #[inline]
    pub fn records<R: Record>(
        &self,
        table: Table,
        range: Range<u32>,
    ) -> Result<impl Iterator<Item = R> + use<'_, R>> {
        let offset = |at| u64::from(at) * R::BYTES as u64;
        let bytes = self.bytes(table as usize, offset(range.start)..offset(range.end))?;
        Ok(bytes.chunks_exact(R::BYTES).map(R::read))
    }

    pub fn all<R: Record>(&self, table: Table) -> Result<impl Iterator<Item = R> + use<'_, R>> {
        self.records(table, 0..self.count::<R>(table))
    }

    /// The place of the first record for which `is_before` does not hold.
    pub fn seek<R: Record>(
        &self,
        table: Table,
        is_before: impl Fn(R) -> Result<bool>,
    ) -> Result<u32> {
        let (mut low, mut high) = (0, self.count::<R>(table));
        while low < high {
            let middle = low.midpoint(high);
            match is_before(self.record(table, middle)?)? {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        Ok(low)
    }

    pub fn strings(&self, list: List) -> u32 {
        (self.length(TABLES + 2 * list as usize) / 4) as u32
    }

    #[inline]
    pub fn string(&self, list: List, at: u32) -> Result<&[u8]> {
        let (ends, offset) = (TABLES + 2 * list as usize, 4 * u64::from(at));
        let both = self.bytes(ends, offset.saturating_sub(4)..offset + 4)?;
        let start = if at == 0 { 0 } else { u32::read(both) };
        self.bytes(ends + 1, start.into()..u32::read(&both[both.len() - 4..]).into())
    }

    fn length(&self, section: usize) -> u64 {
        self.bounds[section + 1] - self.bounds[section]
    }

    #[inline]
    fn bytes(&self, section: usize, range: Range<u64>) -> Result<&[u8]> {
        if range.end > self.length(section) {
            return Err(self.inconsistent());
        }
        let base = self.bounds[section];
        Ok(self.pages.get(base + range.start..base + range.end)?)
    }
}
