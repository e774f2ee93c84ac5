//! Where a line starts and ends.

use std::ops::Range;

use memchr::{memchr, memrchr};

/// The line of `text` that holds the byte at `at`, with its line end.
#[inline]
pub fn line_around(text: &[u8], at: usize) -> Range<usize> {
    let (before, after) = text.split_at(at.min(text.len()));
    let start = memrchr(b'\n', before).map_or(0, |i| i + 1);
    start..memchr(b'\n', after).map_or(text.len(), |i| before.len() + i + 1)
}

/// `line` less its LF or CRLF.
#[inline]
pub fn without_line_end(line: &[u8]) -> &[u8] {
    match line {
        [rest @ .., b'\r', b'\n'] | [rest @ .., b'\n'] | rest => rest,
    }
}
