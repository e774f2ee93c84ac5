//! Searches for a few strings by three of their bytes, at many positions at once.
//!
//! The strings are dealt into eight buckets, and three offsets are chosen at which they have rare
//! bytes. For each offset, a table tells which buckets have a given byte there. With `Holmes` in
//! bucket 0, `Watson` in bucket 1, and the offsets 0, 3 and 5:
//!
//! | Text | Offset 0 | Offset 3 | Offset 5 | All three |
//! |---|---|---|---|---|
//! | `Hudson` | `H`: {0} | `s`: {1} | `n`: {1} | {} |
//! | `Wilson` | `W`: {1} | `s`: {1} | `n`: {1} | {1}: compared with `Watson` |
//!
//! This is the Teddy algorithm, except that the offsets need not be the first three.

use std::ops::Range;

use super::masked::Masked;
use super::sieve::{Cpu, PROBES, SPAN, SWEEP, Sieve, Stretch, Sweep};
use super::strings::{Hit, Strings};

const BUCKETS: usize = u8::BITS as usize;

pub(super) struct Probes {
    sieve: Sieve,
    /// The numbers of the strings.
    buckets: [Vec<u32>; BUCKETS],
}

impl Probes {
    /// Looks for the strings of `all` that have these `numbers`.
    pub fn new(cpu: Cpu, all: &[Vec<Masked>], mut numbers: Vec<u32>) -> Probes {
        let string = |number: u32| &all[number as usize][..];
        let offsets = rarest_offsets(&numbers.iter().map(|&n| string(n)).collect::<Vec<_>>());
        // Strings that are alike cost least in one bucket.
        numbers.sort_by_key(|&number| offsets.map(|offset| string(number).get(offset)));
        let (mut tables, mut buckets) = ([[0; 256]; PROBES], <[Vec<u32>; BUCKETS]>::default());
        for (rank, &number) in numbers.iter().enumerate() {
            let bucket = rank * BUCKETS / numbers.len();
            buckets[bucket].push(number);
            for (table, offset) in tables.iter_mut().zip(offsets) {
                let any = Masked { value: 0, mask: 0 };
                for byte in string(number).get(offset).unwrap_or(&any).bytes() {
                    table[usize::from(byte)] |= 1 << bucket;
                }
            }
        }
        Probes { sieve: Sieve::new(cpu, offsets, tables), buckets }
    }

    /// The preferred hit that starts in `starts` and that `accept` takes.
    #[inline(always)]
    pub fn find(
        &self,
        strings: &Strings,
        text: &[u8],
        starts: Range<usize>,
        accept: &impl Fn(Hit) -> bool,
    ) -> Option<Hit> {
        let mut at = starts.start;
        loop {
            let Stretch { start: base, passed } = self.sieve.next(text, at, starts.end)?;
            let mut passed = passed.get();
            while passed != 0 {
                let start = base + passed.trailing_zeros() as usize;
                if start >= starts.end {
                    return None;
                }
                if let Some(hit) = self.hit_at(strings, text, start, accept) {
                    return Some(hit);
                }
                (at, passed) = (start + 1, passed & (passed - 1));
            }
        }
    }

    /// Calls `each` with the preferred hit, and again from where it says to go on, until
    /// it gives `None`. Sweeps go on only while `may_go_on`.
    #[inline(always)]
    pub fn each_hit(
        &self,
        (strings, text): (&Strings, &[u8]),
        may_go_on: impl Fn() -> bool,
        accept: &impl Fn(Hit) -> bool,
        mut each: impl FnMut(Hit) -> Option<usize>,
    ) -> Option<()> {
        let (mut at, mut sweep) = (0, Sweep::EMPTY);
        while at < text.len() && may_go_on() {
            let base = at;
            self.sieve.sweep(text, base, &mut sweep);
            while sweep.words != 0 {
                let word = sweep.words.trailing_zeros() as usize;
                let (first, passed) = (base + 64 * word, &mut sweep.passed[word]);
                let start = first + passed.trailing_zeros() as usize;
                // One loop for words and bits has one branch less that cannot be foreseen.
                *passed &= *passed - 1;
                sweep.words &= sweep.words - u64::from(*passed == 0);
                if start >= at
                    && let Some(hit) = self.hit_at(strings, text, start, accept)
                {
                    at = each(hit)?;
                }
            }
            at = at.max(base + SWEEP);
        }
        Some(())
    }

    #[inline(always)]
    fn hit_at(
        &self,
        strings: &Strings,
        text: &[u8],
        start: usize,
        accept: &impl Fn(Hit) -> bool,
    ) -> Option<Hit> {
        if strings.count() == 1 {
            let hit = Hit { start, string: 0 };
            return if strings.confirms(text, hit) && accept(hit) { Some(hit) } else { None };
        }
        let is_hit =
            |string| strings.confirms(text, Hit { start, string }) && accept(Hit { start, string });
        let (mut buckets, mut best) = (self.sieve.bits_at(text, start), u32::MAX);
        while buckets != 0 {
            for &string in &self.buckets[buckets.trailing_zeros() as usize] {
                if string < best && is_hit(string) {
                    best = string;
                }
            }
            buckets &= buckets - 1;
        }
        (best != u32::MAX).then_some(Hit { start, string: best })
    }
}

/// Picks one offset after another, each time the one that leaves the fewest false hits.
fn rarest_offsets(strings: &[&[Masked]]) -> [usize; PROBES] {
    let span = strings.iter().map(|string| string.len()).max().unwrap_or(0).min(SPAN);
    let (mut chosen, mut left) = ([0; PROBES], vec![1.0; strings.len()]);
    for probe in 0..PROBES {
        let earlier = &chosen[..probe];
        let false_hits = |offset: usize| -> f32 {
            strings.iter().zip(&left).map(|(s, left)| left * share_passed(s, offset, earlier)).sum()
        };
        let costs = (0..span).map(|offset| (false_hits(offset), offset));
        let best = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, offset)| offset);
        for (string, left) in strings.iter().zip(&mut left) {
            *left *= share_passed(string, best, earlier);
        }
        chosen[probe] = best;
    }
    chosen
}

/// Of the places that are like `string` at the `earlier` offsets, the share that is so at `offset` too.
fn share_passed(string: &[Masked], offset: usize, earlier: &[usize]) -> f32 {
    let Some(byte) = string.get(offset).filter(|_| !earlier.contains(&offset)) else { return 1.0 };
    // Texts have runs of one byte, and a byte says much about its neighbours.
    if earlier.iter().any(|&other| string.get(other) == Some(byte)) {
        byte.share().max(0.1)
    } else if earlier.iter().any(|other| other.abs_diff(offset) == 1) {
        (3.0 * byte.share()).min(0.9)
    } else {
        byte.share()
    }
}
