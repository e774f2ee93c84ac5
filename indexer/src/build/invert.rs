//! From blocks of text to, for each trigram and shape, the blocks that hold it.
//!
//! The simple way collects a (trigram, block) pair for each distinct trigram of each block, and
//! sorts. Neighbouring blocks share most of their trigrams, so this takes 64 blocks at a time, and
//! gives each trigram a word with a bit for each. That leaves a sixth as many pairs, already in the
//! form of a bitmap. The words of ordinary trigrams are in a `table` and then in `rows`, and all
//! others are `sparse`.
//!
//! A block's trigrams are those of: the two bytes before it, the block, and two LFs. So one that
//! spans two blocks is indexed, a line start looks like `\n`, and every byte starts some trigram.

use std::io;

use super::rows::Rows;
use super::shaper::Shaper;
use super::sparse::Sparse;
use super::spill::Spill;
use super::table::{self, OTHER, STEP, Table};
use crate::format::STRIPE_BLOCKS;
use crate::platform;

/// A stripe ends early if its text is so varied as to give this many words.
const MOST_WORDS: usize = 1_500_000;

pub(super) struct Inverter {
    table: Table,
    rows: Rows,
    sparse: Sparse,
    shaper: Shaper,
    /// Room for one step of text, and the two bytes before it.
    symbols: Box<[u8; STEP + 2]>,
    /// The last two bytes.
    before: [u8; 2],
    /// The open block's number in the stripe.
    block: usize,
    spill: Spill,
}

impl Inverter {
    pub fn new(spill: Spill, busy: bool) -> io::Result<Inverter> {
        Ok(Inverter {
            table: Table::new(busy)?,
            rows: Rows::new(MOST_WORDS, busy)?,
            sparse: Sparse::default(),
            shaper: Shaper::default(),
            symbols: Box::new([0; _]),
            before: *b"\n\n",
            block: 0,
            spill,
        })
    }

    pub fn start_file(&mut self) {
        self.before = *b"\n\n";
    }

    pub fn feed(&mut self, text: &[u8]) {
        platform::with_best_instructions(
            #[inline(always)]
            || self.take_trigrams(text),
        );
        platform::with_best_instructions(
            #[inline(always)]
            || self.shaper.feed(text, self.bit(), &mut self.sparse),
        );
    }

    pub fn end_block(&mut self) -> io::Result<()> {
        let before = self.before;
        self.take_trigrams(if before[1] == b'\n' { b"\n" } else { b"\n\n" });
        self.before = before;
        self.shaper.end_block(self.bit());
        self.block += 1;
        if self.block.is_multiple_of(64) {
            self.end_word();
            if self.block == STRIPE_BLOCKS
                || self.rows.word_count() + self.sparse.word_count() >= MOST_WORDS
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

    /// The open block's.
    fn bit(&self) -> u64 {
        1 << (self.block % 64)
    }

    #[inline(always)]
    fn take_trigrams(&mut self, text: &[u8]) {
        let bit = self.bit();
        for part in text.chunks(STEP) {
            let (before, symbols) = (self.before, &mut self.symbols[..part.len() + 2]);
            symbols[..2].copy_from_slice(&before.map(table::symbol));
            let mut greatest = symbols[0].max(symbols[1]);
            for (symbol, &byte) in symbols[2..].iter_mut().zip(part) {
                *symbol = table::symbol(byte);
                greatest = greatest.max(*symbol);
            }
            if greatest == OTHER {
                self.take_mixed(part);
            } else {
                self.table.mark(symbols, bit);
            }
            self.before = part.last_chunk().copied().unwrap_or([before[1], part[0]]);
        }
    }

    /// For a step whose `symbols` are ready, and in which some byte is none.
    #[inline(never)]
    fn take_mixed(&mut self, part: &[u8]) {
        let (bit, symbols) = (self.bit(), &self.symbols[..part.len() + 2]);
        for ordinary in symbols.split(|&symbol| symbol == OTHER) {
            self.table.mark(ordinary, bit);
        }
        let [a, b] = self.before.map(|byte| byte.to_ascii_lowercase());
        let mut key = u32::from_be_bytes([0, 0, a, b]);
        for (trigram, byte) in symbols.windows(3).zip(part) {
            key = (key << 8 | u32::from(byte.to_ascii_lowercase())) & 0xFF_FFFF;
            if trigram[0].max(trigram[1]).max(trigram[2]) == OTHER {
                self.sparse.add(key, bit);
            }
        }
    }

    fn end_word(&mut self) {
        let Inverter { table, rows, sparse, shaper, .. } = self;
        let place = ((self.block - 1) / 64) as u8;
        shaper.end_word(sparse);
        sparse.end_word(place);
        platform::with_best_instructions(
            #[inline(always)]
            || {
                table.take_rows(
                    #[inline(always)]
                    |row, columns, words| rows.take(row, place, columns, words),
                )
            },
        );
    }

    fn end_stripe(&mut self) -> io::Result<()> {
        let Inverter { rows, sparse, spill, .. } = self;
        sparse.sort();
        rows.drain(|key, words| {
            sparse.take_until(key, |key, words| spill.add(key, words))?;
            spill.add(key, words)
        })?;
        sparse.take_until(u32::MAX, |key, words| spill.add(key, words))?;
        spill.end_run(std::mem::take(&mut self.block) as u32)
    }
}
