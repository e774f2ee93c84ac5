//! Turning text into a stream for each of some classes of ASCII, with AVX2.
//!
//! A byte's low four bits pick an entry of the class's table, and its high four pick a bit of that.

use super::stream::Stream;
use crate::syntax::ByteSet;

pub(super) const MOST_CLASSES: usize = 8;

/// Where the bytes of each class are in a piece of text. Bits past its end are void.
pub(super) struct Classified {
    pub members: [Stream; MOST_CLASSES],
    /// The bytes beyond ASCII.
    pub wide: Stream,
}

/// It exists only where the processor has AVX2.
pub(super) struct Classes(Vec<[u8; 16]>);

impl Classes {
    pub fn new(sets: &[ByteSet]) -> Option<Classes> {
        let table = |set: &ByteSet| {
            let mut table = [0; 16];
            for byte in set.iter() {
                table[usize::from(byte % 16)] |= 1 << (byte / 16);
            }
            table
        };
        vector::is_available().then(|| Classes(sets.iter().map(table).collect()))
    }

    /// Fills `out` and `then` lends it. As far as that is inlined, it gets the vector instructions too.
    #[inline(always)]
    pub fn classify(&self, piece: &[u8], out: &mut Classified, then: impl FnOnce(&Classified)) {
        // SAFETY: `new` has made sure of the instructions.
        unsafe { vector::classify(&self.0, piece, out, then) }
    }
}

#[cfg(target_arch = "x86_64")]
mod vector {
    use std::arch::x86_64::*;

    use super::Classified;

    pub fn is_available() -> bool {
        is_x86_feature_detected!("avx2")
    }

    #[target_feature(enable = "avx2")]
    pub fn classify(
        tables: &[[u8; 16]],
        piece: &[u8],
        out: &mut Classified,
        then: impl FnOnce(&Classified),
    ) {
        let (whole, rest) = piece.as_chunks::<64>();
        let mut padded = [0; 64];
        padded[..rest.len()].copy_from_slice(rest);
        let powers = _mm256_set1_epi64x(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));
        for (word, bytes) in (0..out.wide.len()).zip(whole.iter().chain([&padded])) {
            // SAFETY: `bytes` has the 64 bytes that are read.
            let halves = unsafe { bytes.as_ptr().cast::<[__m256i; 2]>().read_unaligned() };
            let bit_of = |half| {
                let high = _mm256_and_si256(_mm256_srli_epi16(half, 4), _mm256_set1_epi8(15));
                _mm256_shuffle_epi8(powers, high)
            };
            let bits = [bit_of(halves[0]), bit_of(halves[1])];
            out.wide[word] = top_bits(halves[0], halves[1]);
            for (stream, table) in out.members.iter_mut().zip(tables) {
                // SAFETY: `table` has the 16 bytes that are read.
                let table = unsafe { _mm_loadu_si128(table.as_ptr().cast()) };
                let table = _mm256_broadcastsi128_si256(table);
                // For a byte beyond ASCII, the shuffle gives no bits.
                let is_member = |half: usize| {
                    let entry = _mm256_shuffle_epi8(table, halves[half]);
                    _mm256_cmpeq_epi8(_mm256_and_si256(entry, bits[half]), bits[half])
                };
                stream[word] = top_bits(is_member(0), is_member(1));
            }
        }
        then(out);
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn top_bits(low: __m256i, high: __m256i) -> u64 {
        u64::from(_mm256_movemask_epi8(low) as u32)
            | u64::from(_mm256_movemask_epi8(high) as u32) << 32
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod vector {
    use super::Classified;

    pub fn is_available() -> bool {
        false
    }

    pub unsafe fn classify(
        _: &[[u8; 16]],
        _: &[u8],
        _: &mut Classified,
        _: impl FnOnce(&Classified),
    ) {
        unreachable!("there are no `Classes` on this processor")
    }
}
