//! A file with a checksum for each page, verified the first time the page is read.
//!
//! Opening costs nothing and a search pays only for what it touches. Every byte of a segment is
//! reached through [`Pages::get`], the one place where bounds are checked.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::Mmap;
use rayon::prelude::*;

use crate::error::{At, Error, Result};

/// Small, as a search picks scattered records and must checksum the whole page of each.
pub(super) const PAGE: usize = 1024;

#[allow(missing_docs, clippy::len_without_is_empty)]
pub struct Pages {
    path: PathBuf,
    map: Mmap,
    /// The length of what the checksums cover. They follow it, and then this number.
    body: usize,
    verified: Box<[AtomicU64]>,
}

#[allow(missing_docs)]
impl Pages {
    pub fn open(path: PathBuf) -> Result<Pages> {
        let file = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(Error::damaged(&path, "missing"));
            }
            file => file.at(&path)?,
        };
        // SAFETY: a segment is private to the user and is never written once it has a name in a
        // manifest; it is only unlinked, which leaves the mapping as it is.
        let map = unsafe { Mmap::map(&file) }.at(&path)?;
        let body = map.last_chunk().and_then(|end| usize::try_from(u64::from_le_bytes(*end)).ok());
        let fits =
            |&body: &usize| body < map.len() && map.len() - body == 4 * body.div_ceil(PAGE) + 8;
        let body = body.filter(fits).ok_or_else(|| Error::damaged(&path, "wrong length"))?;
        let verified = (0..body.div_ceil(64 * PAGE)).map(|_| AtomicU64::new(0)).collect();
        Ok(Pages { path, map, body, verified })
    }

    pub fn len(&self) -> u64 {
        self.body as u64
    }

    pub fn file_len(&self) -> u64 {
        self.map.len() as u64
    }

    #[inline]
    pub fn get(&self, range: Range<u64>) -> Result<&[u8]> {
        if range.start > range.end || range.end > self.len() {
            return Err(self.damaged("an offset is out of bounds"));
        }
        let range = range.start as usize..range.end as usize;
        for page in range.start / PAGE..range.end.div_ceil(PAGE) {
            if self.verified[page / 64].load(Relaxed) >> (page % 64) & 1 == 0 {
                self.verify(page)?;
            }
        }
        Ok(&self.map[range])
    }

    pub fn verify_all(&self) -> Result<()> {
        (0..self.body.div_ceil(PAGE))
            .into_par_iter()
            .with_min_len(2048)
            .try_for_each(|page| self.verify(page))
    }

    #[cold]
    pub fn damaged(&self, fault: &'static str) -> Error {
        Error::damaged(&self.path, fault)
    }

    #[inline(never)]
    fn verify(&self, page: usize) -> Result<()> {
        let bytes = &self.map[page * PAGE..self.body.min((page + 1) * PAGE)];
        if crc32fast::hash(bytes).to_le_bytes() != self.map[self.body + 4 * page..][..4] {
            return Err(self.damaged("wrong checksum"));
        }
        self.verified[page / 64].fetch_or(1 << (page % 64), Relaxed);
        Ok(())
    }
}
