//! A sieve in the instructions of AVX2.
//!
//! Its tables take two lookups for each probe. A sieve for one string needs none, as it can compare.

use std::arch::x86_64::*;
use std::num::NonZeroU64;

use super::mesh::{Mesh, PROBES, SPAN, Stretch, Sweep, end_of_whole_words, words_to_sweep};
use crate::literal::masked::Masked;
use crate::literal::strings::word_at;

/// For each probe, its bytes at 32 positions.
type Probed = [__m256i; PROBES];

/// # Safety
///
/// The processor has AVX2.
#[inline(always)]
pub unsafe fn next(mesh: &Mesh, text: &[u8], at: usize, end: usize) -> Option<Stretch> {
    // SAFETY: the caller has AVX2.
    unsafe {
        match &mesh.only_string {
            Some(bytes) if at < end && text.len() - at <= 64 => {
                let passed = NonZeroU64::new(compare_last(mesh, bytes, text, at))?;
                Some(Stretch { start: at, passed })
            }
            _ => next_in_long(mesh, text, at, end),
        }
    }
}

#[target_feature(enable = "avx2")]
fn next_in_long(mesh: &Mesh, text: &[u8], at: usize, end: usize) -> Option<Stretch> {
    match mesh.only_string {
        Some(bytes) => next_by(mesh, text, at, end, comparing(bytes)),
        None => next_by(mesh, text, at, end, looking_up(mesh)),
    }
}

/// A bit for each position from `at` whose probes find `bytes` within `text`, of which at most 64
/// bytes are left. That is most lines, and it takes no loop.
#[target_feature(enable = "avx2")]
fn compare_last(mesh: &Mesh, bytes: &[Masked; PROBES], text: &[u8], at: usize) -> u64 {
    // SAFETY: this function has AVX2.
    let halves = unsafe { load_padded(text, [at, at + 32]) };
    let mut passed = u64::MAX;
    for (&Masked { value, mask }, offset) in bytes.iter().zip(mesh.offsets) {
        let (value, mask) = (_mm256_set1_epi8(value as i8), _mm256_set1_epi8(mask as i8));
        let equal = |half: __m256i| {
            let equal = _mm256_cmpeq_epi8(_mm256_and_si256(half, mask), value);
            u64::from(_mm256_movemask_epi8(equal) as u32)
        };
        passed &= (equal(halves[0]) | equal(halves[1]) << 32) >> (offset % SPAN);
    }
    passed
}

#[target_feature(enable = "avx2")]
pub fn sweep(mesh: &Mesh, text: &[u8], sweep: &mut Sweep) {
    match mesh.only_string {
        Some(bytes) => sweep_by(mesh, text, sweep, comparing(bytes)),
        None => sweep_by(mesh, text, sweep, looking_up(mesh)),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn next_by(
    mesh: &Mesh,
    text: &[u8],
    mut at: usize,
    end: usize,
    test: impl Fn(Probed) -> u32,
) -> Option<Stretch> {
    let whole_end = end.min(end_of_whole_words(text));
    while at < whole_end {
        // SAFETY: `at` is at least `64 + SPAN` from the end.
        let bytes = unsafe { &*text.as_ptr().add(at).cast() };
        if let Some(passed) = NonZeroU64::new(sift_64(mesh, bytes, &test)) {
            return Some(Stretch { start: at, passed });
        }
        at += 64;
    }
    while at < end {
        // SAFETY: this function has AVX2.
        let probed = unsafe { load_padded(text, mesh.offsets.map(|offset| at + offset)) };
        if let Some(passed) = NonZeroU64::new(test(probed).into()) {
            return Some(Stretch { start: at, passed });
        }
        at += 32;
    }
    None
}

#[inline]
#[target_feature(enable = "avx2")]
fn sweep_by(mesh: &Mesh, text: &[u8], sweep: &mut Sweep, test: impl Fn(Probed) -> u32) {
    let (whole, count) = words_to_sweep(text);
    for (word, passed) in sweep.passed[..whole].iter_mut().enumerate() {
        // SAFETY: each of the `whole` words starts at least `64 + SPAN` from the end.
        *passed = sift_64(mesh, unsafe { &*text.as_ptr().add(64 * word).cast() }, &test);
    }
    for word in whole..count {
        let starts = |at: usize| mesh.offsets.map(|offset| 64 * word + at + offset);
        // SAFETY: this function has AVX2.
        let half = |at: usize| test(unsafe { load_padded(text, starts(at)) });
        sweep.passed[word] = u64::from(half(0)) | u64::from(half(32)) << 32;
    }
    let empty = sweep.passed.as_chunks::<4>().0.iter().rev().fold(0, |later, four| {
        // SAFETY: `four` has the 32 bytes that are read.
        let four = unsafe { _mm256_loadu_si256(four.as_ptr().cast()) };
        let is_empty = _mm256_cmpeq_epi64(four, _mm256_setzero_si256());
        later << 4 | _mm256_movemask_pd(_mm256_castsi256_pd(is_empty)) as u64
    });
    sweep.words = !empty & u64::MAX.unbounded_shr(64 - count as u32);
}

/// A bit for each of the first 64 positions that passes `test`.
#[inline]
#[target_feature(enable = "avx2")]
fn sift_64(mesh: &Mesh, bytes: &[u8; 64 + SPAN], test: &impl Fn(Probed) -> u32) -> u64 {
    u64::from(test(probe(mesh, bytes))) | u64::from(test(probe(mesh, &bytes[32..]))) << 32
}

#[inline]
#[target_feature(enable = "avx2")]
fn probe(mesh: &Mesh, bytes: &[u8]) -> Probed {
    let load = |probe: usize| {
        let bytes = &bytes[mesh.offsets[probe] % SPAN..][..32];
        // SAFETY: the slice has the 32 bytes that are read.
        unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
    };
    [load(0), load(1), load(2)]
}

/// The 32 bytes from each of `starts`, with zeros for those past the end of `text`. A padded copy
/// would do, but on short lines it takes longer than the search.
///
/// # Safety
///
/// The processor has AVX2. To name that feature would forbid `inline(always)`.
#[inline(always)]
unsafe fn load_padded<const N: usize>(text: &[u8], starts: [usize; N]) -> [__m256i; N] {
    /// From its byte `n` on, a shuffle that moves bytes down by `n`. A high bit gives a zero.
    const MOVES: [[u8; 16]; 2] =
        [[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15], [0x80; 16]];
    // SAFETY: each load is of 16 bytes from at most 16 before the end of its slice.
    unsafe {
        let moves = |by: usize| _mm_loadu_si128(MOVES.as_flattened()[by.min(16)..].as_ptr().cast());
        let mut all = [_mm256_setzero_si256(); N];
        let starts = all.iter_mut().zip(starts);
        if let Some(last) = text.len().checked_sub(16) {
            for (bytes, start) in starts {
                let (low, high) = (start.min(last), (start + 16).min(last));
                let loaded = _mm256_loadu2_m128i(
                    text.as_ptr().add(high).cast(),
                    text.as_ptr().add(low).cast(),
                );
                let moves = _mm256_set_m128i(moves(start + 16 - high), moves(start - low));
                *bytes = _mm256_shuffle_epi8(loaded, moves);
            }
        } else {
            let whole = _mm_set_epi64x(word_at(text, 8) as i64, word_at(text, 0) as i64);
            for (bytes, start) in starts {
                *bytes = _mm256_zextsi128_si256(_mm_shuffle_epi8(whole, moves(start)));
            }
        }
        all
    }
}

/// Passes the positions whose probes find these bytes.
#[inline]
#[target_feature(enable = "avx2")]
fn comparing(bytes: [Masked; PROBES]) -> impl Fn(Probed) -> u32 {
    let spread = |probe: usize| {
        let Masked { value, mask } = bytes[probe];
        (_mm256_set1_epi8(value as i8), _mm256_set1_epi8(mask as i8))
    };
    let wanted = [spread(0), spread(1), spread(2)];
    move |probed| {
        let mut all = _mm256_set1_epi8(-1);
        for (bytes, (value, mask)) in probed.into_iter().zip(wanted) {
            all = _mm256_and_si256(all, _mm256_cmpeq_epi8(_mm256_and_si256(bytes, mask), value));
        }
        _mm256_movemask_epi8(all) as u32
    }
}

/// Passes the positions whose entries in the small tables have a bit in common.
#[inline]
#[target_feature(enable = "avx2")]
fn looking_up(mesh: &Mesh) -> impl Fn(Probed) -> u32 {
    let table = |probe: usize, half: usize| {
        let entries = &mesh.small_tables[probe][16 * half..][..16];
        // SAFETY: the slice has the 16 bytes that are read.
        _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(entries.as_ptr().cast()) })
    };
    let halves = |probe: usize| (table(probe, 0), table(probe, 1));
    let (tables, nibble) = ([halves(0), halves(1), halves(2)], _mm256_set1_epi8(0x0F));
    move |probed| {
        let mut bits = _mm256_set1_epi8(-1);
        for (bytes, (by_low, by_high)) in probed.into_iter().zip(tables) {
            let low = _mm256_and_si256(bytes, nibble);
            let high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), nibble);
            bits = _mm256_and_si256(bits, _mm256_shuffle_epi8(by_low, low));
            bits = _mm256_and_si256(bits, _mm256_shuffle_epi8(by_high, high));
        }
        !_mm256_movemask_epi8(_mm256_cmpeq_epi8(bits, _mm256_setzero_si256())) as u32
    }
}
