//! A sieve in the instructions of AVX-512.

use std::arch::x86_64::*;
use std::num::NonZeroU64;

use super::mesh::{Mesh, PROBES, Stretch, Sweep, end_of_whole_words, words_to_sweep};

#[target_feature(enable = "avx512bw,avx512vbmi")]
pub fn next(mesh: &Mesh, text: &[u8], mut at: usize, end: usize) -> Option<Stretch> {
    let wide = Wide::new(mesh);
    let whole_end = end.min(end_of_whole_words(text));
    while at < whole_end {
        // SAFETY: `at` is at least `64 + SPAN` from the end.
        if let Some(passed) = NonZeroU64::new(unsafe { wide.sift(text, at) }) {
            return Some(Stretch { start: at, passed });
        }
        at += 64;
    }
    while at < end {
        if let Some(passed) = NonZeroU64::new(wide.sift_near_end(text, at)) {
            return Some(Stretch { start: at, passed });
        }
        at += 64;
    }
    None
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
pub fn sweep(mesh: &Mesh, text: &[u8], sweep: &mut Sweep) {
    let wide = Wide::new(mesh);
    let (whole, count) = words_to_sweep(text);
    for (word, passed) in sweep.passed[..whole].iter_mut().enumerate() {
        // SAFETY: each of the `whole` words starts at least `64 + SPAN` from the end.
        *passed = unsafe { wide.sift(text, 64 * word) };
    }
    for word in whole..count {
        sweep.passed[word] = wide.sift_near_end(text, 64 * word);
    }
    let words = sweep.passed.as_chunks::<8>().0.iter().rev().fold(0, |later, eight| {
        // SAFETY: `eight` has the 64 bytes that are read.
        let eight = unsafe { _mm512_loadu_si512(eight.as_ptr().cast()) };
        later << 8 | u64::from(_mm512_test_epi64_mask(eight, eight))
    });
    sweep.words = words & u64::MAX.unbounded_shr(64 - count as u32);
}

/// A sieve in the registers of AVX-512.
struct Wide {
    tables: [[__m512i; 2]; PROBES],
    offsets: [usize; PROBES],
}

impl Wide {
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    fn new(mesh: &Mesh) -> Wide {
        let table = |probe: usize, half: usize| {
            let entries = &mesh.small_tables[probe][64 * half..][..64];
            // SAFETY: the slice has the 64 bytes that are read.
            unsafe { _mm512_loadu_si512(entries.as_ptr().cast()) }
        };
        let tables =
            [[table(0, 0), table(0, 1)], [table(1, 0), table(1, 1)], [table(2, 0), table(2, 1)]];
        Wide { tables, offsets: mesh.offsets }
    }

    /// A bit for each of the 64 positions from `at` that passes.
    ///
    /// # Safety
    ///
    /// `at` is at least `64 + SPAN` from the end of `text`.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    unsafe fn sift(&self, text: &[u8], at: usize) -> u64 {
        // SAFETY: each offset is less than `SPAN`.
        self.sift_by(|offset| unsafe { _mm512_loadu_si512(text.as_ptr().add(at + offset).cast()) })
    }

    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    fn sift_near_end(&self, text: &[u8], at: usize) -> u64 {
        self.sift_by(|offset| {
            let rest = &text[text.len().min(at + offset)..];
            let present = if rest.len() < 64 { (1 << rest.len()) - 1 } else { u64::MAX };
            // SAFETY: only the bytes that `rest` has are read.
            unsafe { _mm512_maskz_loadu_epi8(present, rest.as_ptr().cast()) }
        })
    }

    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    fn sift_by(&self, load: impl Fn(usize) -> __m512i) -> u64 {
        let bits = |probe: usize| {
            let [low, high] = self.tables[probe];
            _mm512_permutex2var_epi8(low, load(self.offsets[probe]), high)
        };
        _mm512_test_epi8_mask(_mm512_and_si512(bits(0), bits(1)), bits(2))
    }
}
