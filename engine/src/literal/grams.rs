//! Searches for many strings by hashing short pieces of the text, and skips most positions.
//!
//! A gram is a piece of a few bytes. If a table has four neighbouring grams of each string, then
//! only every fourth gram of the text need be looked up: wherever a string lies, one of its four
//! falls on such a position. With grams of five, `spin_lock` has `spin_`, `pin_l`, `in_lo` and
//! `n_loc`. In `raw_spin_lock` the search tries `raw_s` and then `spin_`, and in `__spin_lock` it
//! tries `__spi` and then `in_lo`. The table says how far into which string a gram lies, and that
//! string is then compared whole.
//!
//! Names in code share long stretches, so each string is entered by the grams that fewest others have.

use std::ops::Range;

use super::masked::Masked;
use super::strings::{Hit, Strings, pack, word_at};

const MAX_STRIDE: usize = 8;
/// No gram lies further into its string than this.
const MAX_OFFSET: usize = 32;
/// The filter has this many bits for a gram, up to a size that stays in the processor's cache.
const FILTER_BITS: (usize, usize) = (128, 1 << 20);

pub(super) struct Grams {
    /// The bits of eight bytes that make a gram.
    mask: u64,
    stride: usize,
    greatest_offset: usize,
    /// A bit for each hash, by its highest bits, that some gram has.
    filter: Vec<u64>,
    filter_shift: u32,
    /// Where the entries start whose hashes have the same highest bits, and lastly where they end.
    slots: Vec<u32>,
    slot_shift: u32,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    hash: u64,
    string: u32,
    offset: u32,
}

#[inline(always)]
fn hash(gram: u64) -> u64 {
    gram.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// The shift that takes a hash to a place in a table of at least `size`, and that table's size.
fn shift_for(size: usize) -> (u32, usize) {
    let size = size.max(64).next_power_of_two();
    (u64::BITS - size.ilog2(), size)
}

impl Grams {
    /// Looks for the strings of `all` that have these `numbers`, by grams of up to `width` bytes.
    pub fn new(all: &[Vec<Masked>], numbers: &[u32], width: usize) -> Grams {
        let strings = || numbers.iter().map(|&number| &all[number as usize]);
        let shortest = strings().map(Vec::len).min().unwrap_or(1);
        let width = width.min(shortest);
        let stride = (shortest - width + 1).min(MAX_STRIDE);
        let byte_mask = strings().flatten().fold(u8::MAX, |mask, byte| mask & byte.mask);
        let mask = pack(std::iter::repeat_n(byte_mask, width));
        let hashes_of = |string: &[Masked], hashes: &mut Vec<u64>| {
            let grams = string.windows(width).take(MAX_OFFSET);
            hashes.clear();
            hashes.extend(grams.map(|gram| hash(pack(gram.iter().map(|byte| byte.value)) & mask)));
        };

        let (count_shift, size) = shift_for(32 * numbers.len());
        let (mut counts, mut hashes) = (vec![0u16; size], Vec::new());
        for string in strings() {
            hashes_of(string, &mut hashes);
            for hash in &hashes {
                let count = &mut counts[(hash >> count_shift) as usize];
                *count = count.saturating_add(1);
            }
        }
        let mut entries = Vec::with_capacity(stride * numbers.len());
        for &string in numbers {
            hashes_of(&all[string as usize], &mut hashes);
            let sharers = |first: &usize| {
                let count = |hash: &u64| u32::from(counts[(hash >> count_shift) as usize]);
                hashes[*first..][..stride].iter().map(count).sum::<u32>()
            };
            let first = (0..=hashes.len() - stride).min_by_key(sharers).unwrap_or(0);
            let entry =
                |offset: usize| Entry { hash: hashes[offset], string, offset: offset as u32 };
            entries.extend((first..first + stride).map(entry));
        }
        Grams::of_entries(entries, mask, stride)
    }

    fn of_entries(mut entries: Vec<Entry>, mask: u64, stride: usize) -> Grams {
        entries.sort_unstable_by_key(|entry| entry.hash);
        let (filter_shift, bits) = shift_for((FILTER_BITS.0 * entries.len()).min(FILTER_BITS.1));
        let (slot_shift, slot_count) = shift_for(entries.len());
        let (mut filter, mut slots) = (vec![0; bits / 64], vec![0; slot_count + 1]);
        for entry in &entries {
            let bit = (entry.hash >> filter_shift) as usize;
            filter[bit / 64] |= 1 << (bit % 64);
            slots[(entry.hash >> slot_shift) as usize + 1] += 1;
        }
        for slot in 0..slot_count {
            slots[slot + 1] += slots[slot];
        }
        let greatest_offset = entries.iter().map(|entry| entry.offset as usize).max().unwrap_or(0);
        Grams { mask, stride, greatest_offset, filter, filter_shift, slots, slot_shift, entries }
    }

    /// The most strings that one position can be compared with.
    pub fn longest_chain(&self) -> usize {
        self.slots.windows(2).map(|slot| (slot[1] - slot[0]) as usize).max().unwrap_or(0)
    }

    /// The preferred hit that starts in `starts` and that `accept` takes.
    pub fn find(
        &self,
        strings: &Strings,
        text: &[u8],
        mut starts: Range<usize>,
        accept: &impl Fn(Hit) -> bool,
    ) -> Option<Hit> {
        let (mut at, mut best) = (starts.start, None);
        // A later gram can belong to an earlier hit, so the search goes on a little past the first.
        while let Some(found) = self.next(text, at, starts.end + self.greatest_offset) {
            let hash = hash(word_at(text, found) & self.mask);
            let slot = (hash >> self.slot_shift) as usize;
            for entry in &self.entries[self.slots[slot] as usize..self.slots[slot + 1] as usize] {
                let hit =
                    Hit { start: found.wrapping_sub(entry.offset as usize), string: entry.string };
                if entry.hash == hash
                    && starts.contains(&hit.start)
                    && best.is_none_or(|best| hit < best)
                    && strings.confirms(text, hit)
                    && accept(hit)
                {
                    (best, starts.end) = (Some(hit), hit.start + 1);
                }
            }
            at = found + self.stride;
        }
        best
    }

    /// The first of every `stride`th position, from `at` up to `end`, whose gram passes the filter.
    #[inline(always)]
    fn next(&self, text: &[u8], mut at: usize, end: usize) -> Option<usize> {
        let passes = |word: u64| {
            let bit = (hash(word & self.mask) >> self.filter_shift) as usize;
            self.filter[bit / 64] >> (bit % 64) & 1 != 0
        };
        let end = end.min(text.len());
        let whole = &text[..text.len().min(end + 7)];
        while let Some(eight) = whole.get(at..).and_then(<[u8]>::first_chunk) {
            if passes(u64::from_le_bytes(*eight)) {
                return Some(at);
            }
            at += self.stride;
        }
        (at..end).step_by(self.stride).find(|&at| passes(word_at(text, at)))
    }
}
