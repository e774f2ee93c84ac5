//! Thirty-two small counters that advance together, in one register where the CPU has AVX2.

/// A byte for each counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(32))]
pub(crate) struct Counters(pub [u8; 32]);

/// For each byte of text, 255 for the counters that it advances, and 0 for those that it resets.
pub(crate) type Members = [Counters; 256];

/// The greatest value that each counter reaches over `text`. They start at 0 and stop at 255.
/// An LF must reset them all.
pub(crate) fn longest_runs(members: &Members, text: &[u8]) -> Counters {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2.
        return unsafe { with_avx2(members, text) };
    }
    portably(members, text)
}

pub(crate) fn portably(members: &Members, text: &[u8]) -> Counters {
    let (mut runs, mut longest) = ([0u8; 32], [0; 32]);
    for &byte in text {
        let member = &members[usize::from(byte)].0;
        for at in 0..32 {
            runs[at] = runs[at].saturating_add(1) & member[at];
            longest[at] = longest[at].max(runs[at]);
        }
    }
    Counters(longest)
}

/// Each step waits for the one before, so four quarters of the text are taken side by side. Each
/// then goes on to the end of its line, for the runs that reach into the next quarter.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2(members: &Members, text: &[u8]) -> Counters {
    use std::arch::x86_64::*;
    let one = _mm256_set1_epi8(1);
    let step = |runs, byte: u8| {
        let member: __m256i = bytemuck::cast(members[usize::from(byte)].0);
        _mm256_and_si256(_mm256_adds_epu8(runs, one), member)
    };
    let quarter = text.len() / 4;
    let (a, b) = (&text[..quarter], &text[quarter..][..quarter]);
    let (c, d) = (&text[2 * quarter..][..quarter], &text[3 * quarter..][..quarter]);
    let (mut runs, mut longest) = ([_mm256_setzero_si256(); 4], _mm256_setzero_si256());
    for at in 0..quarter {
        runs = [
            step(runs[0], a[at]),
            step(runs[1], b[at]),
            step(runs[2], c[at]),
            step(runs[3], d[at]),
        ];
        let (left, right) = (_mm256_max_epu8(runs[0], runs[1]), _mm256_max_epu8(runs[2], runs[3]));
        longest = _mm256_max_epu8(longest, _mm256_max_epu8(left, right));
    }
    for (number, mut runs) in runs.into_iter().enumerate() {
        let is_last = number == 3;
        for &byte in text[(number + 1) * quarter..].iter().take(255) {
            if byte == b'\n' && !is_last {
                break;
            }
            runs = step(runs, byte);
            longest = _mm256_max_epu8(longest, runs);
        }
    }
    Counters(bytemuck::cast(longest))
}
