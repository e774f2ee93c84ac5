//! Thirty-two small counters that advance together, in one register where the CPU has AVX2.

/// A byte for each counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(32))]
pub(crate) struct Counters(pub [u8; 32]);

/// For each byte of text, 1 for the counters that it advances, and [`RESET`] for the others.
pub(crate) type Members = [Counters; 256];

/// As a signed byte, the least there is.
pub(crate) const RESET: u8 = 0x80;
/// [`longest_short_runs`] is exact up to here.
pub(crate) const SHORT: u8 = 128;

/// The greatest value that each counter reaches over `text`. They start at 0 and stop at 255.
/// An LF must reset them all.
pub(crate) fn longest_runs(members: &Members, text: &[u8]) -> Counters {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2.
        return unsafe { with_avx2::<false>(members, text) };
    }
    portably(members, text)
}

/// The same and faster, but of a value above [`SHORT`] it tells only that it is.
pub(crate) fn longest_short_runs(members: &Members, text: &[u8]) -> Counters {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2.
        return unsafe { with_avx2::<true>(members, text) };
    }
    portably(members, text)
}

pub(crate) fn portably(members: &Members, text: &[u8]) -> Counters {
    let (mut runs, mut longest) = ([0u8; 32], [0; 32]);
    for &byte in text {
        let member = &members[usize::from(byte)].0;
        for at in 0..32 {
            runs[at] = if member[at] == RESET { 0 } else { runs[at].saturating_add(1) };
            longest[at] = longest[at].max(runs[at]);
        }
    }
    Counters(longest)
}

/// Each step waits for the one before, so four quarters of the text are taken side by side. Each
/// then goes on to the end of its line, for the runs that reach into the next quarter.
///
/// A counter is a signed byte that starts at its least, and a step is one addition that saturates.
/// Adding `RESET` takes 128 off, which is enough after a short run. After any, twice is.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2<const ARE_SHORT: bool>(members: &Members, text: &[u8]) -> Counters {
    use std::arch::x86_64::*;
    let least = _mm256_set1_epi8(i8::MIN);
    let step = |runs, byte: u8| {
        let member: __m256i = bytemuck::cast(members[usize::from(byte)].0);
        let once = _mm256_adds_epi8(runs, member);
        if ARE_SHORT { once } else { _mm256_adds_epi8(once, _mm256_and_si256(member, least)) }
    };
    let (fours, _) = text.as_chunks::<4>();
    let count = fours.len() / 4;
    let quarters = [0, 1, 2, 3].map(|number| &fours[number * count..][..count]);
    let (mut runs, mut longest) = ([least; 4], [least; 4]);
    for at in 0..count {
        for (number, quarter) in quarters.iter().enumerate() {
            for byte in &quarter[at] {
                runs[number] = step(runs[number], *byte);
                longest[number] = _mm256_max_epi8(longest[number], runs[number]);
            }
        }
    }
    let mut longest = longest.into_iter().fold(least, |a, b| _mm256_max_epi8(a, b));
    for (number, mut runs) in runs.into_iter().enumerate() {
        let is_last = number == 3;
        for &byte in text[4 * (number + 1) * count..].iter().take(255) {
            if byte == b'\n' && !is_last {
                break;
            }
            runs = step(runs, byte);
            longest = _mm256_max_epi8(longest, runs);
        }
    }
    Counters(bytemuck::cast(_mm256_xor_si256(longest, least)))
}
