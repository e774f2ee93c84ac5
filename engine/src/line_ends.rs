//! Where a line starts and ends.

use std::ops::Range;

use memchr::{memchr, memrchr};

/// The line of `text` that holds the byte at `at`, with its line end.
#[inline]
pub fn line_around(text: &[u8], at: usize) -> Range<usize> {
    let (before, after) = text.split_at(at.min(text.len()));
    // Most lines end nearby, and looking there first takes no call and no branch that is hard to foresee.
    let start = match before.last_chunk().map_or(0, line_feeds) {
        0 => memrchr(b'\n', before).map_or(0, |i| i + 1),
        near => before.len() - near.leading_zeros() as usize,
    };
    let length = match after.first_chunk().map_or(0, line_feeds) {
        0 => memchr(b'\n', after).map_or(after.len(), |i| i + 1),
        near => near.trailing_zeros() as usize + 1,
    };
    start..before.len() + length
}

/// A bit for each LF, the first lowest.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn line_feeds(bytes: &[u8; 64]) -> u64 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8};
    bytes.as_chunks::<16>().0.iter().rev().fold(0, |later, part| {
        // SAFETY: every x86-64 processor has SSE2, and `part` has the 16 bytes that are read.
        let bits = unsafe {
            let part = _mm_loadu_si128(part.as_ptr().cast());
            _mm_movemask_epi8(_mm_cmpeq_epi8(part, _mm_set1_epi8(b'\n' as i8)))
        };
        later << 16 | u64::from(bits as u16)
    })
}

/// Elsewhere `memchr` is asked at once.
#[cfg(not(target_arch = "x86_64"))]
fn line_feeds(_: &[u8; 64]) -> u64 {
    0
}

/// `line` less its LF or CRLF.
#[inline]
pub fn without_line_end(line: &[u8]) -> &[u8] {
    match line {
        [rest @ .., b'\r', b'\n'] | [rest @ .., b'\n'] | rest => rest,
    }
}

#[test]
fn a_line_is_found_from_each_of_its_bytes() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let line = |_| "x".repeat(rng.usize(..14).pow(2)) + "\n";
    let text = (0..200).map(line).collect::<String>() + "no line end";
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        let range = start..start + line.len();
        for at in range.clone() {
            assert_eq!(line_around(text.as_bytes(), at), range);
        }
        start = range.end;
    }
}
