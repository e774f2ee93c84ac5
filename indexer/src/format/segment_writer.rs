//! Writing a segment in one pass: the lists in trigram order, then the tables.

use std::io;
use std::path::{Path, PathBuf};

use super::listing::Listing;
use super::manifest::SegmentInfo;
use super::names::{self, VERSION};
use super::page_writer::PageWriter;
use super::postings;
use super::records::{self, BlockRecord, MAGIC, OptionalSection, TrigramRecord};
use crate::error::{At, Result};
use crate::{Entry, Totals};

pub(crate) struct SegmentWriter {
    id: u64,
    path: PathBuf,
    out: PageWriter,
    postings_start: u64,
    trigrams: Vec<TrigramRecord>,
    /// The least stripe that the current list's next chunk can have.
    next_stripe: u32,
    scratch: Vec<u8>,
}

impl SegmentWriter {
    pub fn create(dir: &Path) -> Result<SegmentWriter> {
        let id = fastrand::u64(..);
        let path = dir.join(names::segment(id));
        let mut out = PageWriter::create(&path).at(&path)?;
        out.write(&[&MAGIC[..], &VERSION.to_le_bytes()].concat()).at(&path)?;
        let (postings_start, trigrams, scratch) = (out.position(), Vec::new(), Vec::new());
        Ok(SegmentWriter { id, path, out, postings_start, trigrams, next_stripe: 0, scratch })
    }

    /// Adds a chunk of `blocks` blocks. Calls come in order of trigram, then of stripe.
    pub fn chunk(&mut self, key: u32, stripe: u32, blocks: u32, content: &[u8]) -> Result<()> {
        match self.trigrams.last_mut() {
            Some(last) if last.key == key => last.blocks += blocks,
            _ => self.start_list(key, blocks),
        }
        self.scratch.clear();
        postings::put_number(stripe - self.next_stripe, &mut self.scratch);
        postings::put_number(content.len() as u32, &mut self.scratch);
        self.next_stripe = stripe + 1;
        self.out.write(&self.scratch).and_then(|()| self.out.write(content)).at(&self.path)
    }

    /// Ends the file and flushes it to disk. `stripes` holds the number of blocks in each.
    pub fn finish(
        mut self,
        stripes: impl IntoIterator<Item = u32>,
        blocks: impl IntoIterator<Item = BlockRecord>,
        entries: &[Entry<'_>],
    ) -> Result<SegmentInfo> {
        self.start_list(u32::MAX, 0);
        let mut footer = vec![self.postings_start];
        let (mut out, mut path_offset) = (self.out, 0);
        let write = || -> io::Result<()> {
            footer.push(out.position());
            footer.push(section(&mut out, self.trigrams, TrigramRecord::write)?);
            footer
                .push(section(&mut out, stripes, |size, bytes| bytes.extend(size.to_le_bytes()))?);
            footer.push(section(&mut out, blocks, BlockRecord::write)?);
            footer.push(section(&mut out, entries, |entry, bytes| {
                records::write_entry(entry, path_offset, bytes);
                path_offset += entry.path.len() as u64;
            })?);
            footer.push(section(&mut out, entries, |entry, bytes| bytes.extend(&*entry.path))?);
            write_optional_sections(&mut out, entries)?;
            footer.push(self.id);
            section(&mut out, footer, |number, bytes| bytes.extend(number.to_le_bytes()))?;
            out.finish()
        };
        write().at(&self.path)?;
        let live = entries.iter().map(Totals::of).fold(Totals::default(), Totals::plus);
        Ok(SegmentInfo { id: self.id, deleted: Default::default(), live })
    }

    fn start_list(&mut self, key: u32, blocks: u32) {
        let offset = self.out.position() - self.postings_start;
        self.trigrams.push(TrigramRecord { key, blocks, offset });
        self.next_stripe = 0;
    }
}

/// Writes the sections, their table and its length.
fn write_optional_sections(out: &mut PageWriter, entries: &[Entry<'_>]) -> io::Result<()> {
    let mut table = Vec::new();
    for listing in Listing::ALL {
        let start = out.position();
        let listed = (0u32..).zip(entries).filter(|(_, entry)| listing.holds(entry));
        let end = section(out, listed, |(number, _), bytes| bytes.extend(number.to_le_bytes()))?;
        OptionalSection { tag: listing as u64, start, end }.write(&mut table);
    }
    let start = out.position();
    OptionalSection { tag: records::HAS_SHAPES, start, end: start }.write(&mut table);
    out.write(&table)?;
    out.write(&(table.len() as u64).to_le_bytes())
}

/// Writes `items` and returns where they end.
fn section<T>(
    out: &mut PageWriter,
    items: impl IntoIterator<Item = T>,
    mut encode: impl FnMut(T, &mut Vec<u8>),
) -> io::Result<u64> {
    let mut bytes = Vec::new();
    for item in items {
        bytes.clear();
        encode(item, &mut bytes);
        out.write(&bytes)?;
    }
    Ok(out.position())
}
