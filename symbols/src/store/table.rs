//! A segment's *name table*: its records in the order of their keys, in pages with checksums.
//!
//! A lookup is a binary search over the pages, so it verifies a dozen of them and no more.
//! A page is a CRC-32, a count of rows (both little-endian, of 4 and 2 bytes), the rows and zeros.
//! A row is a series of LEB128 numbers and bytes:
//!
//! | Part | Stored as |
//! |---|---|
//! | key | how many bytes it shares with the page's previous key; a length; the other bytes |
//! | file | its place among the page's files so far; if it is new to the page, 8 bytes follow |
//! | document, line, kind | numbers |
//! | container | a length and the bytes |

use std::io::{self, Write};
use std::ops::ControlFlow;

use tantivy::SegmentMeta;
use tantivy::directory::OwnedBytes;

use super::record::{Record, Verdict};
use super::schema::FileKey;
use crate::definition::SymbolKind;
use crate::error::{Error, Result, damaged};

pub(super) const EXTENSION: &str = "names";
/// Room for the longest row, which has three names of 200 bytes.
const PAGE: usize = 4096;
const CHECKSUM: usize = 4;
const HEADER: usize = CHECKSUM + 2;

pub(super) fn file_name(segment: &SegmentMeta) -> String {
    format!("{}.{EXTENSION}", segment.id().uuid_string())
}

/// Binds checksums to a segment, so that another segment's pages do not pass.
#[derive(Clone, Copy)]
pub(super) struct Seed(pub u32);

impl Seed {
    pub fn of(segment: &SegmentMeta) -> Seed {
        Seed(crc32fast::hash(format!("{} {}", file_name(segment), segment.max_doc()).as_bytes()))
    }

    /// It covers the page's place too, which exposes a table that is reordered or cut short.
    fn checksum(self, page: &[u8], number: usize, is_last: bool) -> [u8; CHECKSUM] {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.0);
        hasher.update(&(2 * number as u64 + u64::from(is_last)).to_le_bytes());
        hasher.update(&page[CHECKSUM..]);
        hasher.finalize().to_le_bytes()
    }
}

pub(super) struct Table {
    bytes: OwnedBytes,
    seed: Seed,
}

impl Table {
    pub fn new(bytes: OwnedBytes, seed: Seed) -> Table {
        Table { bytes, seed }
    }

    pub fn check(&self) -> Result<()> {
        (0..self.page_count()).try_for_each(|number| self.page(number).map(drop))
    }

    /// As [`super::record::scan_segment`], but `each` is told the record's page.
    pub fn scan<T: Copy>(
        &self,
        prefix: &[u8],
        mut judge: impl FnMut(&[u8]) -> Verdict<T>,
        mut each: impl FnMut(T, Record, usize),
    ) -> Result<ControlFlow<()>> {
        // The verdict on the previous key, whose records may go on in the next page.
        let (mut judged, mut verdict) = (Vec::new(), None);
        for number in self.first_page_for(prefix)?..self.page_count() {
            let mut page = self.page(number)?;
            while let Some((record, _)) = page.next_row()? {
                if !page.key.starts_with(prefix) {
                    if *page.key < *prefix {
                        continue;
                    }
                    return Ok(ControlFlow::Continue(()));
                }
                if page.key != judged {
                    let ControlFlow::Continue(value) = judge(&page.key) else {
                        return Ok(ControlFlow::Break(()));
                    };
                    verdict = value;
                    judged.clone_from(&page.key);
                }
                if let Some(value) = verdict {
                    each(value, record, number);
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The key and the container of a record that `scan` found in the page `number`.
    pub fn key_and_container(&self, number: usize, document: u32) -> Result<(Vec<u8>, &[u8])> {
        let mut page = self.page(number)?;
        while let Some((record, container)) = page.next_row()? {
            if record.document == document {
                return Ok((page.key, container));
            }
        }
        Err(wrong_table())
    }

    /// An empty file counts as one page, which is damaged.
    fn page_count(&self) -> usize {
        self.bytes.len().div_ceil(PAGE).max(1)
    }

    /// The last page whose first key is before `prefix`, or else the first.
    fn first_page_for(&self, prefix: &[u8]) -> Result<usize> {
        let (mut low, mut high) = (0, self.page_count());
        while high - low > 1 {
            let middle = low.midpoint(high);
            let mut page = self.page(middle)?;
            page.next_row()?;
            if *page.key < *prefix {
                low = middle;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }

    fn page(&self, number: usize) -> Result<Page<'_>> {
        let bytes = self.bytes.get(number * PAGE..(number + 1) * PAGE).ok_or_else(wrong_table)?;
        if bytes[..CHECKSUM] != self.seed.checksum(bytes, number, number + 1 == self.page_count()) {
            return Err(wrong_table());
        }
        let rows_left = u16::from_le_bytes([bytes[CHECKSUM], bytes[CHECKSUM + 1]]);
        Ok(Page { rest: &bytes[HEADER..], rows_left, key: Vec::new(), files: Vec::new() })
    }
}

fn wrong_table() -> Error {
    damaged("a table of names is damaged")
}

/// A verified page, part of the way through.
struct Page<'t> {
    rest: &'t [u8],
    rows_left: u16,
    /// That of the last row read.
    key: Vec<u8>,
    files: Vec<FileKey>,
}

impl<'t> Page<'t> {
    /// The next record and its container.
    fn next_row(&mut self) -> Result<Option<(Record, &'t [u8])>> {
        if self.rows_left == 0 {
            return Ok(None);
        }
        self.rows_left -= 1;
        self.row().map(Some).ok_or_else(wrong_table)
    }

    fn row(&mut self) -> Option<(Record, &'t [u8])> {
        let (shared, suffix) = (self.number()?, self.text()?);
        self.key.truncate(shared as usize);
        self.key.extend_from_slice(suffix);
        let place = self.number()? as usize;
        if place == self.files.len() {
            let bytes = self.rest.split_off(..size_of::<u64>())?;
            self.files.push(FileKey(u64::from_le_bytes(bytes.try_into().ok()?)));
        }
        let record = Record {
            file: *self.files.get(place)?,
            document: self.number()?.try_into().ok()?,
            line: self.number()?,
            kind: SymbolKind::from_number(self.number()?)?,
        };
        Some((record, self.text()?))
    }

    fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = *self.rest.split_off_first()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    fn text(&mut self) -> Option<&'t [u8]> {
        let length = self.number()? as usize;
        self.rest.split_off(..length)
    }
}

/// Takes records in the order of their keys.
pub(super) struct TableWriter<W> {
    out: W,
    seed: Seed,
    pages_written: usize,
    /// The unfinished page, and what its next row may refer to.
    page: Vec<u8>,
    rows: u16,
    key: Vec<u8>,
    files: Vec<FileKey>,
}

impl<W: Write> TableWriter<W> {
    pub fn new(out: W, seed: Seed) -> TableWriter<W> {
        let (page, key, files) = (vec![0; HEADER], Vec::new(), Vec::new());
        TableWriter { out, seed, pages_written: 0, page, rows: 0, key, files }
    }

    pub fn add(&mut self, key: &[u8], record: Record, container: &[u8]) -> io::Result<()> {
        let end = self.page.len();
        self.push_row(key, record, container);
        if self.page.len() > PAGE {
            self.page.truncate(end);
            self.end_page(false)?;
            self.push_row(key, record, container);
        }
        self.rows += 1;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.end_page(true)?;
        Ok(self.out)
    }

    fn push_row(&mut self, key: &[u8], record: Record, container: &[u8]) {
        let shared = key.iter().zip(&self.key).take_while(|(a, b)| a == b).count();
        self.push_number(shared as u64);
        self.push_text(&key[shared..]);
        key.clone_into(&mut self.key);
        let place = self.files.iter().rposition(|&file| file == record.file);
        self.push_number(place.unwrap_or(self.files.len()) as u64);
        if place.is_none() {
            self.page.extend(record.file.0.to_le_bytes());
            self.files.push(record.file);
        }
        for number in [record.document.into(), record.line, record.kind as u64] {
            self.push_number(number);
        }
        self.push_text(container);
    }

    fn push_number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.page.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.page.push(number as u8);
    }

    fn push_text(&mut self, text: &[u8]) {
        self.push_number(text.len() as u64);
        self.page.extend_from_slice(text);
    }

    fn end_page(&mut self, is_last: bool) -> io::Result<()> {
        self.page.resize(PAGE, 0);
        self.page[CHECKSUM..HEADER].copy_from_slice(&self.rows.to_le_bytes());
        let checksum = self.seed.checksum(&self.page, self.pages_written, is_last);
        self.page[..CHECKSUM].copy_from_slice(&checksum);
        self.out.write_all(&self.page)?;
        self.pages_written += 1;
        self.rows = 0;
        self.page.truncate(HEADER);
        self.key.clear();
        self.files.clear();
        Ok(())
    }
}
