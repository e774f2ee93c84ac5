//! Which of 64 blocks hold each trigram of ordinary text.
//!
//! Once case is folded, nearly all source code is made of 72 *symbols*. The table has a word for
//! each trigram of them, and each block sets its own bit: one store for a byte of text, and no test.
//!
//! So nothing notes which words are in use, and reading them all would take as long as filling them.
//! But trigrams overlap. A *row* has the words of those that start with the same two symbols. In
//! `lock`, the row `lo` has a word for `c`, which leads to the row `oc`, and so on. From the first
//! row of a text, every row that it uses is reached, and that is about a quarter of them.

use std::io;

use memmap2::MmapMut;

use crate::platform;

pub(super) const SYMBOLS: usize = 72;
pub(super) const ROWS: usize = SYMBOLS * SYMBOLS;
/// What stands for a byte that is no symbol.
pub(super) const OTHER: u8 = u8::MAX;
/// Text is turned into symbols and slots this much at a time, in loops that vectorise.
pub(super) const STEP: usize = 1024;

/// The part beyond the last row is never touched.
const WORDS: usize = (ROWS * SYMBOLS).next_power_of_two();
/// As many slots as fit in registers together with their words.
const GROUP: usize = 4;

/// The symbols are in the order of their bytes, so rows are in the order of their keys.
#[inline(always)]
pub(super) fn symbol(byte: u8) -> u8 {
    let byte = byte.to_ascii_lowercase();
    let printable = if byte < b'A' { byte.wrapping_sub(29) } else { byte.wrapping_sub(29 + 26) };
    let control = if byte == b'\r' { 2 } else { byte.wrapping_sub(b'\t') };
    let is_control = (byte == b'\t') | (byte == b'\n') | (byte == b'\r');
    let other = if is_control { control } else { OTHER };
    if byte.wrapping_sub(b' ') < 95 { printable } else { other }
}

/// The key of the trigram in this row and column.
#[inline(always)]
pub(super) fn key(row: usize, column: usize) -> u32 {
    const BYTES: &[u8; SYMBOLS] =
        b"\t\n\r !\"#$%&'()*+,-./0123456789:;<=>?@[\\]^_`abcdefghijklmnopqrstuvwxyz{|}~";
    u32::from_be_bytes([0, BYTES[row / SYMBOLS], BYTES[row % SYMBOLS], BYTES[column]])
}

pub(super) struct Table {
    words: MmapMut,
    slots: Box<[u32; STEP]>,
    /// For each first symbol, a bit for each second one whose row is known to be reached.
    reached: [u128; SYMBOLS],
    /// Those of them that are yet to be read.
    pending: Vec<usize>,
}

impl Table {
    pub fn new(busy: bool) -> io::Result<Table> {
        Ok(Table {
            words: platform::table_memory(8 * WORDS, busy)?,
            slots: Box::new([0; _]),
            reached: [0; _],
            pending: Vec::new(),
        })
    }

    /// Sets `bit` for each trigram of `symbols`, which has up to [`STEP`] of them and no [`OTHER`].
    #[inline(always)]
    pub fn mark(&mut self, symbols: &[u8], bit: u64) {
        let &[first, second, _, ..] = symbols else { return };
        self.reach(first.into(), 1 << second);
        let trigrams = symbols.iter().zip(&symbols[1..]).zip(&symbols[2..]);
        for (slot, ((&a, &b), &c)) in self.slots.iter_mut().zip(trigrams) {
            let rest = u16::from(b) * SYMBOLS as u16 + u16::from(c);
            *slot = u32::from(a) * ROWS as u32 + u32::from(rest);
        }
        set_bits(bytemuck::cast_slice_mut(&mut self.words), &self.slots[..symbols.len() - 2], bit);
    }

    /// Calls `each` with every row in use: its number, a bit for each word that is not zero, and the
    /// words. It must set them to zero.
    #[inline(always)]
    pub fn take_rows(&mut self, mut each: impl FnMut(usize, u128, &mut [u64; SYMBOLS])) {
        let mut next = 0;
        while let Some(&row) = self.pending.get(next) {
            next += 1;
            let rows = bytemuck::cast_slice_mut::<u8, u64>(&mut self.words).as_chunks_mut().0;
            if let Some(&soon) = self.pending.get(next + 3) {
                let words: &[u64; SYMBOLS] = &rows[soon];
                words.iter().step_by(8).for_each(|word| platform::prefetch(word));
            }
            let columns = in_use(&rows[row]);
            if columns != 0 {
                each(row, columns, &mut rows[row]);
                self.reach(row % SYMBOLS, columns);
            }
        }
        self.pending.clear();
        self.reached = [0; _];
    }

    #[inline(always)]
    fn reach(&mut self, first: usize, seconds: u128) {
        let mut new = seconds & !self.reached[first];
        self.reached[first] |= new;
        while new != 0 {
            self.pending.push(first * SYMBOLS + new.trailing_zeros() as usize);
            new &= new - 1;
        }
    }
}

/// The hot loop. A group's words are loaded before any is stored, so that their cache misses overlap
/// even where the processor will not run a load ahead of a store.
#[inline(never)]
fn set_bits(words: &mut [u64], slots: &[u32], bit: u64) {
    // Slots are cut to the table's size, so that staying in bounds takes no branch.
    let (words, (groups, rest)) = (&mut words[..WORDS], slots.as_chunks::<GROUP>());
    for &group in groups {
        let slots = group.map(|slot| slot as usize % WORDS);
        let old = slots.map(|slot| words[slot]);
        for at in 0..GROUP {
            words[slots[at]] = old[at] | bit;
        }
    }
    for &slot in rest {
        words[slot as usize] |= bit;
    }
}

/// A bit for each word of `row` that is not zero.
#[inline(always)]
fn in_use(row: &[u64; SYMBOLS]) -> u128 {
    let bits = |words: &[u64]| {
        words.iter().enumerate().fold(0, |bits, (at, &word)| bits | u64::from(word != 0) << at)
    };
    u128::from(bits(&row[..64])) | u128::from(bits(&row[64..])) << 64
}
