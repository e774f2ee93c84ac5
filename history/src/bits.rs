//! A set of small numbers.

use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    pub fn all_below(end: u32) -> Bits {
        let mut words = vec![u64::MAX; end as usize / 64];
        words.push((1 << (end % 64)) - 1);
        Bits(words)
    }

    /// Whether `number` is new.
    #[inline]
    pub fn insert(&mut self, number: u32) -> bool {
        let at = number as usize / 64;
        if at >= self.0.len() {
            self.0.resize(at + 1, 0);
        }
        let before = self.0[at];
        self.0[at] |= 1 << (number % 64);
        self.0[at] != before
    }

    #[inline]
    pub fn contains(&self, number: u32) -> bool {
        self.0.get(number as usize / 64).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    /// How many of the numbers in `range` it has.
    #[inline]
    pub fn count_in(&self, range: Range<u32>) -> u32 {
        let (mut at, mut count) = (range.start as usize, 0);
        let end = (range.end as usize).min(64 * self.0.len());
        while at < end {
            let width = (64 - at % 64).min(end - at);
            let word = self.0[at / 64] >> (at % 64) << (64 - width);
            if word != 0 {
                count += word.count_ones();
            }
            at += width;
        }
        count
    }

    pub fn intersect(&mut self, other: &Bits) {
        self.0.truncate(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(ours, theirs)| *ours &= theirs);
    }

    pub fn unite(&mut self, other: &Bits) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(ours, theirs)| *ours |= theirs);
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        (0..64 * self.0.len() as u32).filter(|&number| self.contains(number))
    }
}
