//! Searches for one string in any ASCII case.
//!
//! The string's three rarest bytes are compared at a whole stretch of positions at once, in a
//! loop without branches that the compiler turns into SIMD. Only the hits are then compared whole.

use super::rarity::rarity;

const STRETCH: usize = 64;
/// The bit that tells the cases of an ASCII letter apart.
const CASE_BIT: u8 = 0x20;

pub(crate) struct FoldedFinder {
    pub needle: Vec<u8>,
    /// Offsets into the needle.
    probes: [usize; 3],
}

impl FoldedFinder {
    pub fn new(needle: &[u8]) -> FoldedFinder {
        let needle = needle.to_ascii_lowercase();
        let mut offsets: Vec<usize> = (0..needle.len()).collect();
        offsets.sort_by_cached_key(|&i| std::cmp::Reverse(rarity(needle[i])));
        FoldedFinder { probes: [0, 1, 2].map(|i| offsets[i % offsets.len()]), needle }
    }

    pub fn find(&self, text: &[u8]) -> Option<usize> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the CPU has AVX2, which is all that the function asks for.
            return unsafe { self.find_avx2(text) };
        }
        self.scan(text)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn find_avx2(&self, text: &[u8]) -> Option<usize> {
        self.scan(text)
    }

    #[inline(always)]
    fn scan(&self, text: &[u8]) -> Option<usize> {
        let starts = (text.len() + 1).checked_sub(self.needle.len())?;
        let [a, b, c] = self.probes.map(|i| self.needle[i] | CASE_BIT);
        let [xs, ys, zs] = self.probes.map(|i| text[i..i + starts].as_chunks::<STRETCH>().0);
        let hit =
            |x: u8, y: u8, z: u8| (x | CASE_BIT == a) & (y | CASE_BIT == b) & (z | CASE_BIT == c);
        let confirmed =
            |&at: &usize| text[at..][..self.needle.len()].eq_ignore_ascii_case(&self.needle);
        for (stretch, ((x, y), z)) in xs.iter().zip(ys).zip(zs).enumerate() {
            if (0..STRETCH).fold(false, |any, i| any | hit(x[i], y[i], z[i])) {
                let hits: [u8; STRETCH] = std::array::from_fn(|i| hit(x[i], y[i], z[i]).into());
                for (eighth, flags) in hits.as_chunks().0.iter().enumerate() {
                    let mut flags = u64::from_le_bytes(*flags);
                    while flags != 0 {
                        let at =
                            stretch * STRETCH + 8 * eighth + flags.trailing_zeros() as usize / 8;
                        if confirmed(&at) {
                            return Some(at);
                        }
                        flags &= flags - 1;
                    }
                }
            }
        }
        (xs.len() * STRETCH..starts).find(confirmed)
    }
}
