//! A sieve in the instructions of NEON.

use std::arch::aarch64::*;
use std::num::NonZeroU64;

use super::mesh::{Mesh, PROBES, SPAN, Stretch};

#[target_feature(enable = "neon")]
pub fn next(mesh: &Mesh, text: &[u8], at: usize, end: usize) -> Option<Stretch> {
    // SAFETY: the slice has the 16 bytes that are read.
    let load = |bytes: &[u8]| unsafe { vld1q_u8(bytes[..16].as_ptr()) };
    let tables = mesh.small_tables.each_ref().map(|table| [load(table), load(&table[16..])]);
    let weights = load(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);
    let sift = |bytes: &[u8]| {
        let mut bits = vdupq_n_u8(u8::MAX);
        for probe in 0..PROBES {
            let bytes = load(&bytes[mesh.offsets[probe] % SPAN..]);
            bits = vandq_u8(bits, vqtbl1q_u8(tables[probe][0], vandq_u8(bytes, vdupq_n_u8(15))));
            bits = vandq_u8(bits, vqtbl1q_u8(tables[probe][1], vshrq_n_u8(bytes, 4)));
        }
        vandq_u8(vtstq_u8(bits, bits), weights)
    };
    by_32(text, at, end, |bytes| {
        // Three rounds of adding neighbours gather each eight positions into one byte.
        let pairs = vpaddq_u8(sift(bytes), sift(&bytes[16..]));
        let fours = vpaddq_u8(pairs, pairs);
        vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)), 0)
    })
}

/// Runs `sift` on 32 positions at a time. Near the end of `text` it is given a padded copy.
#[inline(always)]
fn by_32(
    text: &[u8],
    mut at: usize,
    end: usize,
    sift: impl Fn(&[u8; 32 + SPAN]) -> u32,
) -> Option<Stretch> {
    while at < end {
        let passed = match text[at..].first_chunk() {
            Some(bytes) => sift(bytes),
            None => {
                let mut padded = [0; 32 + SPAN];
                padded[..text.len() - at].copy_from_slice(&text[at..]);
                sift(&padded)
            }
        };
        if let Some(passed) = NonZeroU64::new(passed.into()) {
            return Some(Stretch { start: at, passed });
        }
        at += 32;
    }
    None
}
