//! From blocks of text to, for each trigram, the blocks that hold it.
//!
//! The simple way collects a (trigram, block) pair for each distinct trigram of each block, and
//! sorts. Neighbouring blocks share most of their trigrams, so this takes 64 blocks at a time: a
//! table has a word for every ASCII trigram, and each block sets its own bit. That is one store
//! for each byte of text and leaves a sixth as many pairs, already in the form of a bitmap.
//!
//! A block's trigrams are those of: the two bytes before it, the block, and two LFs. So one that
//! spans two blocks is indexed, a line start looks like `\n`, and every byte starts some trigram.

use std::io;

use memmap2::MmapMut;
use rustc_hash::FxHashMap;

use super::shaper::Shaper;
use super::spill::Spill;
use crate::format::STRIPE_BLOCKS;
use crate::platform;

/// The table's step for a trigram's first byte. A power of two would put the commonest trigrams
/// in the same few cache sets.
const FIRST_STEP: u32 = 128 * 128 + 264;
/// The part beyond the last slot is never touched, and takes no memory.
const TABLE_WORDS: usize = (128 * FIRST_STEP as usize).next_power_of_two();
/// Text is folded and turned into slots this much at a time, in loops that vectorise.
const STEP: usize = 1024;
/// As many slots as fit in registers together with their words.
const GROUP: usize = 4;
/// A stripe ends early if its text is so varied as to give this many pairs.
const MOST_PAIRS: usize = 1_500_000;

/// A trigram's key above the number of a word in the stripe, and that word.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Pair {
    place: u32,
    word: u64,
}

pub(super) struct Inverter {
    table: MmapMut,
    /// The slots whose word is not zero, a few of them twice.
    touched: Vec<u32>,
    beyond_ascii: FxHashMap<u32, u64>,
    /// Room for one step of text: folded, and as slots.
    step: Box<([u8; STEP + 2], [u32; STEP])>,
    /// The last two bytes, folded.
    before: [u8; 2],
    /// The open block's number in the stripe.
    block: usize,
    pairs: Vec<Pair>,
    spare: Vec<Pair>,
    shaper: Shaper,
    spill: Spill,
}

impl Inverter {
    pub fn new(spill: Spill, busy: bool) -> io::Result<Inverter> {
        Ok(Inverter {
            table: platform::table_memory(8 * TABLE_WORDS, busy)?,
            touched: Vec::new(),
            beyond_ascii: FxHashMap::default(),
            step: Box::new(([0; _], [0; _])),
            before: *b"\n\n",
            block: 0,
            pairs: Vec::new(),
            spare: Vec::new(),
            shaper: Shaper::default(),
            spill,
        })
    }

    pub fn start_file(&mut self) {
        self.before = *b"\n\n";
    }

    pub fn feed(&mut self, text: &[u8]) {
        platform::with_best_instructions(
            #[inline(always)]
            || self.take_text(text),
        );
        platform::with_best_instructions(
            #[inline(always)]
            || self.shaper.feed(text),
        );
    }

    #[inline(always)]
    fn take_text(&mut self, text: &[u8]) {
        let (folded, slots) = &mut *self.step;
        let bit = 1 << (self.block % 64);
        for part in text.chunks(STEP) {
            let folded = &mut folded[..part.len() + 2];
            folded[..2].copy_from_slice(&self.before);
            folded[2..].iter_mut().zip(part).for_each(|(to, from)| *to = from.to_ascii_lowercase());
            self.before.copy_from_slice(&folded[part.len()..]);
            let trigrams = folded.iter().zip(&folded[1..]).zip(&folded[2..]);
            let mut count = 0;
            if folded.is_ascii() {
                slots.iter_mut().zip(trigrams).for_each(|(to, ((&a, &b), &c))| *to = slot(a, b, c));
                count = part.len();
            } else {
                for ((&a, &b), &c) in trigrams {
                    if (a | b | c).is_ascii() {
                        slots[count] = slot(a, b, c);
                        count += 1;
                    } else {
                        *self.beyond_ascii.entry(u32::from_be_bytes([0, a, b, c])).or_default() |=
                            bit;
                    }
                }
            }
            // Marking a slot twice does no harm, so the first fills up the last group.
            let (first, end) = (slots[0], count.next_multiple_of(GROUP));
            slots[count..end].fill(first);
            let table = bytemuck::cast_slice_mut(&mut self.table);
            mark(table, slots[..end].as_chunks().0, bit, &mut self.touched);
        }
    }

    pub fn end_block(&mut self) -> io::Result<()> {
        let before = self.before;
        self.take_text(if before[1] == b'\n' { b"\n" } else { b"\n\n" });
        self.before = before;
        self.shaper.end_block();
        self.block += 1;
        if self.block.is_multiple_of(64) {
            self.end_word();
            if self.block == STRIPE_BLOCKS
                || self.pairs.len() + self.shaper.words.len() >= MOST_PAIRS
            {
                self.end_stripe()?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Spill> {
        if self.block > 0 {
            self.end_word();
            self.end_stripe()?;
        }
        Ok(self.spill)
    }

    fn end_word(&mut self) {
        self.shaper.end_word();
        let table: &mut [u64] = bytemuck::cast_slice_mut(&mut self.table);
        let at = (self.block as u32 - 1) / 64;
        let ascii = self.touched.drain(..).map(|slot| {
            let (first, rest) = (slot / FIRST_STEP, slot % FIRST_STEP);
            (
                first << 16 | (rest / 128) << 8 | (rest % 128),
                std::mem::take(&mut table[slot as usize]),
            )
        });
        let all = ascii.filter(|&(_, word)| word != 0).chain(self.beyond_ascii.drain());
        self.pairs.extend(all.map(|(key, word)| Pair { place: key << 8 | at, word }));
    }

    fn end_stripe(&mut self) -> io::Result<()> {
        self.spare.resize(self.pairs.len().max(self.spare.len()), Pair::default());
        let spare = &mut self.spare[..self.pairs.len()];
        distribute(&self.pairs, spare, 8);
        distribute(spare, &mut self.pairs, 20);
        platform::with_best_instructions(
            #[inline(always)]
            || {
                for list in self.pairs.chunk_by(|a, b| a.place >> 8 == b.place >> 8) {
                    let words = list.iter().map(|pair| (pair.place as usize & 0xFF, pair.word));
                    self.spill.add(list[0].place >> 8, words)?;
                }
                io::Result::Ok(())
            },
        )?;
        self.pairs.clear();
        for list in self.shaper.end_stripe().chunk_by(|a, b| a.0 == b.0) {
            self.spill.add(list[0].0, list.iter().map(|&(_, place, word)| (place.into(), word)))?;
        }
        self.spill.end_run(std::mem::take(&mut self.block) as u32)
    }
}

/// The hot loop. A group's words are loaded before any is stored, so that their cache misses overlap
/// even where the processor will not run a load ahead of a store.
#[inline(never)]
fn mark(table: &mut [u64], groups: &[[u32; GROUP]], bit: u64, touched: &mut Vec<u32>) {
    // Slots are cut to the table's size, so that staying in bounds takes no branch.
    let table = &mut table[..TABLE_WORDS];
    for &group in groups {
        let slots = group.map(|slot| slot as usize % TABLE_WORDS);
        let old = slots.map(|slot| table[slot]);
        for at in 0..GROUP {
            table[slots[at]] = old[at] | bit;
        }
        for at in 0..GROUP {
            if old[at] == 0 {
                touched.push(slots[at] as u32);
            }
        }
    }
}

#[inline(always)]
fn slot(a: u8, b: u8, c: u8) -> u32 {
    u32::from(a) * FIRST_STEP + u32::from(b) * 128 + u32::from(c)
}

/// One pass of a radix sort: stable, by the twelve bits from `shift`.
fn distribute(from: &[Pair], to: &mut [Pair], shift: u32) {
    let digit = |pair: &Pair| (pair.place >> shift) as usize & 0xFFF;
    let mut starts = [0u32; 0x1000];
    for pair in from {
        starts[digit(pair)] += 1;
    }
    let mut sum = 0;
    for start in &mut starts {
        sum += std::mem::replace(start, sum);
    }
    for pair in from {
        let start = &mut starts[digit(pair)];
        // Thousands of places are written in turn, which is more than the processor can foresee.
        platform::prefetch(to.as_ptr().wrapping_add(*start as usize + 5));
        to[*start as usize] = *pair;
        *start += 1;
    }
}
