//! The lists of one stripe for the keys that have no table: shapes, and trigrams beyond ASCII.

use std::io;

use rustc_hash::FxHashMap;

use crate::format::postings::Word;
use crate::platform;

/// Keys are sorted by so many bits at a time.
const DIGIT_BITS: u32 = 11;

#[derive(Clone, Copy, Default)]
struct Keyed {
    key: u32,
    word: Word,
}

#[derive(Default)]
pub(super) struct Sparse {
    /// For each key, a bit for each of the current 64 blocks.
    open: FxHashMap<u32, u64>,
    finished: Vec<Keyed>,
    /// How many of them have been handed out.
    taken: usize,
    list: Vec<Word>,
}

impl Sparse {
    pub fn word_count(&self) -> usize {
        self.finished.len()
    }

    #[inline(never)]
    pub fn add(&mut self, key: u32, bits: u64) {
        *self.open.entry(key).or_default() |= bits;
    }

    /// Ends the 64 blocks that have this `place` in the stripe.
    pub fn end_word(&mut self, place: u8) {
        let keyed = |(key, bits)| Keyed { key, word: Word { place, bits } };
        let count = self.open.len();
        self.finished.extend(self.open.drain().map(keyed));
        // After a file in Chinese, it would stay too large for the cache.
        self.open.shrink_to(4 * count);
    }

    /// Ends the stripe. All must be [taken](Sparse::take_until) before more is added.
    pub fn sort(&mut self) {
        let mut spare = vec![Keyed::default(); self.finished.len()];
        for shift in (0..u32::BITS).step_by(DIGIT_BITS as usize) {
            let digit = |keyed: &Keyed| (keyed.key >> shift) as usize % (1 << DIGIT_BITS);
            distribute::<_, { 1 << DIGIT_BITS }>(&self.finished, &mut spare, digit);
            std::mem::swap(&mut self.finished, &mut spare);
        }
    }

    /// Calls `each` with every further key up to `last`, and its words.
    #[inline(always)]
    pub fn take_until(
        &mut self,
        last: u32,
        mut each: impl FnMut(u32, &[Word]) -> io::Result<()>,
    ) -> io::Result<()> {
        while let Some(&Keyed { key, .. }) = self.finished.get(self.taken) {
            if key > last {
                return Ok(());
            }
            let same = self.finished[self.taken..].iter().take_while(|keyed| keyed.key == key);
            self.list.clear();
            self.list.extend(same.map(|keyed| keyed.word));
            self.taken += self.list.len();
            each(key, &self.list)?;
        }
        self.finished.clear();
        self.taken = 0;
        Ok(())
    }
}

/// One pass of a radix sort: stable, by a `digit` that is less than `BASE`.
pub(super) fn distribute<T: Copy, const BASE: usize>(
    from: &[T],
    to: &mut [T],
    digit: impl Fn(&T) -> usize,
) {
    let mut starts = [0u32; BASE];
    for item in from {
        starts[digit(item)] += 1;
    }
    let mut sum = 0;
    for start in &mut starts {
        sum += std::mem::replace(start, sum);
    }
    for item in from {
        let start = &mut starts[digit(item)];
        // Thousands of places are written in turn, which is more than the processor can foresee.
        platform::prefetch(to.as_ptr().wrapping_add(*start as usize).wrapping_byte_add(64));
        to[*start as usize] = *item;
        *start += 1;
    }
}
