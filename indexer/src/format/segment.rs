//! Reading a segment: an immutable file of entries in path order, their blocks, and the lists.

use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::sync::Arc;

use super::block_set::{BlockSet, STRIPE_BLOCKS, Stripe, ones};
use super::listing::Listing;
use super::manifest::SegmentInfo;
use super::names::{self, VERSION};
use super::pages::Pages;
use super::postings;
use super::records::{
    self, BlockRecord, ENTRY_BYTES, FOOTER_BYTES, MAGIC, OptionalSection, SECTIONS, Section,
    TrigramRecord,
};
use crate::error::Result;
use crate::{Entry, Totals, path, shape};

/// One part of an index. Every path has a live entry in at most one segment.
#[derive(Clone)]
pub struct Segment {
    pub(crate) info: SegmentInfo,
    pages: Arc<Pages>,
    version: u32,
    sections: [u64; SECTIONS + 1],
    optional: Vec<OptionalSection>,
    /// The first block of each stripe, and then the number of blocks.
    stripe_starts: Vec<u32>,
}

/// Whole lines of a text file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Block {
    /// The number of the file's entry.
    pub entry: u32,
    /// Where the first line starts in the decoded text.
    pub offset: u64,
    /// That line's number, from 1.
    pub line: u64,
}

/// The lists of a range of trigrams, found but not yet read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lists {
    records: Range<u32>,
    /// Their size in the index.
    pub bytes: u64,
    /// Their total length; an estimate if there are many.
    pub blocks: u64,
}

/// Some [`Lists`], ready to be read a stripe at a time.
pub struct Chunks<'s>(Vec<(usize, &'s [u8])>);

impl Chunks<'_> {
    /// Adds their blocks in the stripe of this number to `blocks`.
    pub fn add_to(&self, number: usize, blocks: &mut Stripe) {
        let rest = &self.0[self.0.partition_point(|&(stripe, _)| stripe < number)..];
        for (_, chunk) in rest.iter().take_while(|&&(stripe, _)| stripe == number) {
            postings::decode(chunk, blocks);
        }
    }
}

impl Segment {
    pub(crate) fn open(dir: &Path, info: SegmentInfo) -> Result<Segment> {
        let pages = Arc::new(Pages::open(dir.join(names::segment(info.id)))?);
        let footer = pages.get(pages.len().saturating_sub(FOOTER_BYTES as u64)..pages.len())?;
        let header = pages.get(0..12)?;
        let version = records::u32_at(header, MAGIC.len());
        let is_expected = footer.len() == FOOTER_BYTES
            && records::u64_at(footer, FOOTER_BYTES - 8) == info.id
            && header.starts_with(MAGIC)
            && (1..=VERSION).contains(&version);
        if !is_expected {
            return Err(pages.damaged("not the segment that the manifest names"));
        }
        let sections: [u64; _] = std::array::from_fn(|i| records::u64_at(footer, 8 * i));
        if !sections.is_sorted() || sections[SECTIONS] > pages.len() {
            return Err(pages.damaged("sections overlap"));
        }
        let optional = if version == 1 { Vec::new() } else { optional_sections(&pages)? };
        let mut segment =
            Segment { info, pages, version, sections, optional, stripe_starts: Vec::new() };
        let sizes = segment.bytes(Section::Stripes, 0, segment.size(Section::Stripes))?;
        let mut starts = vec![0u32];
        for size in sizes.as_chunks().0.iter().map(|size| u32::from_le_bytes(*size)) {
            starts.push(starts[starts.len() - 1].saturating_add(size.min(STRIPE_BLOCKS as u32)));
        }
        segment.stripe_starts = starts;
        if segment.block_count() != segment.count(Section::Blocks, BlockRecord::BYTES) {
            return Err(segment.pages.damaged("stripes and blocks disagree"));
        }
        Ok(segment)
    }

    /// A number that no other segment has. The file's content never changes.
    pub fn id(&self) -> u64 {
        self.info.id
    }

    /// The entry of this number, live or not.
    #[inline]
    pub fn entry(&self, number: u32) -> Result<Entry<'_>> {
        let record = self.record(Section::Entries, ENTRY_BYTES, number)?;
        let (offset, length) = records::path_of(record);
        let entry = records::read_entry(record, self.bytes(Section::Paths, offset, length)?);
        let fits =
            |blocks: &Range<u32>| blocks.start <= blocks.end && blocks.end <= self.block_count();
        let mut entry = entry
            .filter(|entry| fits(&entry.blocks))
            .ok_or_else(|| self.pages.damaged("malformed entry"))?;
        if self.version == 1 {
            records::complete_version_1(&mut entry);
        }
        Ok(entry)
    }

    /// The live entries that are left out, or are text but not [`verbatim`](Entry::verbatim),
    /// in ascending order.
    pub fn exceptions(&self) -> Result<Vec<u32>> {
        self.listed(Listing::Exceptions)
    }

    /// The [`exceptions`](Segment::exceptions), less those that are left out for the usual reasons:
    /// as hidden, ignored, binary or a link.
    #[doc(hidden)]
    pub fn oddities(&self) -> Result<Vec<u32>> {
        self.listed(Listing::Oddities)
    }

    /// The live entries for directories that are searched, in ascending order.
    pub fn directories(&self) -> Result<Vec<u32>> {
        self.listed(Listing::Directories)
    }

    /// The live entries for files that an earlier version decoded, in ascending order. Their
    /// blocks and trigrams, and even their being binary, may be wrong: a search must read them
    /// whole. The next update replaces them.
    pub fn unindexed(&self) -> Result<Vec<u32>> {
        self.listed(Listing::Unindexed)
    }

    /// The live entries that are named `.git`.
    pub(crate) fn git_entries(&self) -> Result<Vec<u32>> {
        self.listed(Listing::GitEntries)
    }

    /// The live entries that are searched though their name starts with a dot.
    pub(crate) fn dotted(&self) -> Result<Vec<u32>> {
        self.listed(Listing::Dotted)
    }

    /// The live entries for directories that hold a `.csearchignore`.
    pub(crate) fn with_own_rules(&self) -> Result<Vec<u32>> {
        self.listed(Listing::OwnRules)
    }

    /// Whether no later update has replaced or removed the entry.
    #[inline]
    pub fn is_live(&self, number: u32) -> bool {
        !self.info.deleted.contains(number)
    }

    /// The numbers of the entries for `dir` and all that is under it.
    pub fn subtree(&self, dir: &[u8]) -> Result<Range<u32>> {
        self.run(dir, |path| path::is_within(path, dir))
    }

    /// The numbers of the entries whose path starts with `prefix`.
    pub fn with_prefix(&self, prefix: &[u8]) -> Result<Range<u32>> {
        self.run(prefix, |path| path.starts_with(prefix))
    }

    /// How many blocks there are, live or not.
    pub fn block_count(&self) -> u32 {
        self.stripe_starts[self.stripe_starts.len() - 1]
    }

    /// The block of this number.
    #[inline]
    pub fn block(&self, number: u32) -> Result<Block> {
        let record = self.record(Section::Blocks, BlockRecord::BYTES, number)?;
        let BlockRecord { entry, offset, line } = BlockRecord::read(record);
        Ok(Block { entry, offset, line })
    }

    /// The set of the blocks with these numbers.
    pub fn set_of(&self, ranges: impl IntoIterator<Item = Range<u32>>) -> BlockSet {
        let (mut set, starts) = (BlockSet::default(), &self.stripe_starts);
        for range in ranges {
            let first = starts.partition_point(|&start| start <= range.start) - 1;
            for stripe in (first..starts.len() - 1).take_while(|&s| starts[s] < range.end) {
                let within = |block: u32| {
                    block.min(starts[stripe + 1]).saturating_sub(starts[stripe]) as usize
                };
                set.fill(stripe, within(range.start), within(range.end));
            }
        }
        set
    }

    /// The numbers of the blocks in `set`, ascending.
    pub fn numbers(&self, set: &BlockSet) -> impl Iterator<Item = u32> {
        set.stripes().flat_map(|(stripe, words)| {
            let start = self.stripe_starts.get(stripe).copied().unwrap_or(u32::MAX);
            ones(words).map(move |bit| start.saturating_add(bit as u32))
        })
    }

    /// The lists of the trigrams in `keys`. A key is three bytes, ASCII in lower case, first highest;
    /// or that of a [`Shape`](crate::shape::Shape).
    pub fn lists(&self, keys: RangeInclusive<u32>) -> Result<Lists> {
        let all = self.trigram_count();
        let start = partition(0..all, |at| Ok(self.trigram(at)?.key < *keys.start()))?;
        let most = keys.end().saturating_sub(*keys.start()).saturating_add(1);
        let rest = start..all.min(start.saturating_add(most));
        let records = start..partition(rest, |at| Ok(self.trigram(at)?.key <= *keys.end()))?;
        let bytes = self.trigram(records.end)?.offset.saturating_sub(self.trigram(start)?.offset);
        let blocks = match records.len() {
            ..=256 => records
                .clone()
                .map(|at| Ok(u64::from(self.trigram(at)?.blocks)))
                .sum::<Result<_>>()?,
            _ => bytes,
        };
        Ok(Lists { records, bytes, blocks })
    }

    /// The list of the blocks whose [shapes](crate::shape) are not known, so that they may hold any.
    /// `None` if that is true of all, as in a segment of version 1.
    pub fn shapeless(&self) -> Result<Option<Lists>> {
        self.has_shapes().then(|| self.lists(shape::UNKNOWN..=shape::UNKNOWN)).transpose()
    }

    pub(crate) fn has_shapes(&self) -> bool {
        self.optional.iter().any(|section| section.tag == records::HAS_SHAPES)
    }

    /// The blocks of `within` that are in any of `lists`.
    pub fn read(&self, lists: &Lists, within: &BlockSet) -> Result<BlockSet> {
        let mut set = BlockSet::default();
        for record in lists.records.clone() {
            self.chunks(record, |stripe, chunk| {
                if within.stripe(stripe).is_some() {
                    postings::decode(chunk, set.stripe_mut(stripe));
                }
            })?;
        }
        set.intersect(within);
        Ok(set)
    }

    /// For reading `lists` where many others are read too.
    pub fn chunks_of(&self, lists: &Lists) -> Result<Chunks<'_>> {
        let mut all = Vec::with_capacity(self.stripe_starts.len());
        for record in lists.records.clone() {
            self.chunks(record, |stripe, chunk| all.push((stripe, chunk)))?;
        }
        all.sort_by_key(|&(stripe, _)| stripe);
        Ok(Chunks(all))
    }

    pub(crate) fn entry_count(&self) -> u32 {
        self.count(Section::Entries, ENTRY_BYTES)
    }

    /// The live entries among `numbers`.
    pub(crate) fn entries(
        &self,
        numbers: Range<u32>,
    ) -> impl Iterator<Item = Result<(u32, Entry<'_>)>> {
        numbers
            .filter(|&number| self.is_live(number))
            .map(|number| Ok((number, self.entry(number)?)))
    }

    /// The number of the first entry that is not before `path`.
    pub(crate) fn seek(&self, path: &[u8]) -> Result<u32> {
        partition(
            0..self.entry_count(),
            |at| Ok(path::compare(&self.entry(at)?.path, path).is_lt()),
        )
    }

    pub(crate) fn delete(&mut self, number: u32) -> Result<()> {
        let totals = Totals::of(&self.entry(number)?);
        if self.info.deleted.insert(number) {
            self.info.live = self.info.live.minus(totals);
        }
        Ok(())
    }

    pub(crate) fn trigram_count(&self) -> u32 {
        self.count(Section::Trigrams, TrigramRecord::BYTES).saturating_sub(1)
    }

    pub(crate) fn key(&self, record: u32) -> Result<u32> {
        Ok(self.trigram(record)?.key)
    }

    /// Calls `each` with the stripe number and content of every chunk in a trigram's list.
    pub(crate) fn chunks<'s>(
        &'s self,
        record: u32,
        each: impl FnMut(usize, &'s [u8]),
    ) -> Result<()> {
        let (start, end) = (self.trigram(record)?.offset, self.trigram(record + 1)?.offset);
        let list = self.bytes(Section::Postings, start, end.wrapping_sub(start))?;
        postings::chunks(list, each).ok_or_else(|| self.pages.damaged("malformed list"))
    }

    pub(crate) fn stripe_starts(&self) -> &[u32] {
        &self.stripe_starts
    }

    pub(crate) fn file_len(&self) -> u64 {
        self.pages.file_len()
    }

    pub(crate) fn verify(&self) -> Result<()> {
        self.pages.verify_all()
    }

    fn listed(&self, listing: Listing) -> Result<Vec<u32>> {
        if let Some(bytes) = self.optional_section(listing as u64)? {
            let numbers = bytes.as_chunks().0.iter().map(|number| u32::from_le_bytes(*number));
            return Ok(numbers.filter(|&number| self.is_live(number)).collect());
        }
        let mut numbers = Vec::new();
        for found in self.entries(0..self.entry_count()) {
            let (number, entry) = found?;
            if listing.holds(&entry) {
                numbers.push(number);
            }
        }
        Ok(numbers)
    }

    fn optional_section(&self, tag: u64) -> Result<Option<&[u8]>> {
        let section = self.optional.iter().find(|section| section.tag == tag);
        section.map(|section| self.pages.get(section.start..section.end)).transpose()
    }

    /// The entries from `first` on for which `belongs` holds.
    fn run(&self, first: &[u8], belongs: impl Fn(&[u8]) -> bool) -> Result<Range<u32>> {
        if first.is_empty() {
            return Ok(0..self.entry_count());
        }
        let start = self.seek(first)?;
        Ok(start..partition(start..self.entry_count(), |at| Ok(belongs(&self.entry(at)?.path)))?)
    }

    #[inline]
    fn trigram(&self, record: u32) -> Result<TrigramRecord> {
        self.record(Section::Trigrams, TrigramRecord::BYTES, record).map(TrigramRecord::read)
    }

    fn size(&self, section: Section) -> u64 {
        self.sections[section as usize + 1] - self.sections[section as usize]
    }

    fn count(&self, section: Section, width: usize) -> u32 {
        (self.size(section) / width as u64) as u32
    }

    #[inline(always)]
    fn record(&self, section: Section, width: usize, number: u32) -> Result<&[u8]> {
        self.bytes(section, u64::from(number) * width as u64, width as u64)
    }

    #[inline(always)]
    fn bytes(&self, section: Section, offset: u64, length: u64) -> Result<&[u8]> {
        if offset.saturating_add(length) > self.size(section) {
            return Err(self.pages.damaged("an offset leaves its section"));
        }
        let start = self.sections[section as usize] + offset;
        self.pages.get(start..start + length)
    }
}

fn optional_sections(pages: &Pages) -> Result<Vec<OptionalSection>> {
    let end = pages.len().saturating_sub(FOOTER_BYTES as u64 + 8);
    let length = records::u64_at(pages.get(end..end + 8)?, 0);
    let table = pages.get(end.wrapping_sub(length)..end)?;
    Ok(table.chunks_exact(OptionalSection::BYTES).map(OptionalSection::read).collect())
}

/// The first number in `range` for which `is_before` is false, by binary search.
fn partition(mut range: Range<u32>, is_before: impl Fn(u32) -> Result<bool>) -> Result<u32> {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        range = if is_before(middle)? { middle + 1..range.end } else { range.start..middle };
    }
    Ok(range.start)
}
