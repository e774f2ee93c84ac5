//! A sieve in the instructions of AVX2.

use std::arch::x86_64::*;

use super::{PROBES, SPAN, Sieve, Stretch, by_32};

#[target_feature(enable = "avx2")]
pub fn next(sieve: &Sieve, text: &[u8], at: usize, end: usize) -> Option<Stretch> {
    let table = |probe: usize, half: usize| {
        let entries = &sieve.small_tables[probe][16 * half..][..16];
        // SAFETY: the slice has the 16 bytes that are read.
        _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(entries.as_ptr().cast()) })
    };
    let tables =
        [[table(0, 0), table(0, 1)], [table(1, 0), table(1, 1)], [table(2, 0), table(2, 1)]];
    let (offsets, nibble) = (sieve.offsets, _mm256_set1_epi8(0x0F));
    by_32(text, at, end, |bytes| {
        let mut bits = _mm256_set1_epi8(-1);
        for probe in 0..PROBES {
            let bytes = &bytes[offsets[probe] % SPAN..][..32];
            // SAFETY: the slice has the 32 bytes that are read.
            let bytes = unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) };
            let low = _mm256_and_si256(bytes, nibble);
            let high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), nibble);
            bits = _mm256_and_si256(bits, _mm256_shuffle_epi8(tables[probe][0], low));
            bits = _mm256_and_si256(bits, _mm256_shuffle_epi8(tables[probe][1], high));
        }
        !_mm256_movemask_epi8(_mm256_cmpeq_epi8(bits, _mm256_setzero_si256())) as u32
    })
}
