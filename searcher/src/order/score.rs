//! What makes one result likelier than another, as a number. Lower comes first.

use std::ops::Range;

use csearch_indexer::path;
use csearch_symbols::SymbolKind;

use crate::job::Job;

/// The ranks of definitions are below this, and those of all other lines are not.
pub const FIRST_RANK_OF_USES: u32 = 1 << 16;
// Those lines add these to it.
pub(super) const SECONDARY: u32 = 4;
pub(super) const NAME_DIFFERS: u32 = 2;
pub(super) const NO_WHOLE_WORD: u32 = 1;

pub(super) fn of_definition(job: &Job<'_>, fit: u32, kind: SymbolKind) -> u32 {
    let is_minor = !matches!(kind, SymbolKind::Function | SymbolKind::Type);
    let is_secondary = is_secondary_dir(job) || is_secondary_name(path::split(job.path).1);
    (4 * fit + 2 * u32::from(is_secondary) + u32::from(is_minor)).min(FIRST_RANK_OF_USES - 1)
}

pub(crate) fn is_whole_word(text: &[u8], span: &Range<usize>) -> bool {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    !span.is_empty()
        && !text[..span.start].last().is_some_and(is_word)
        && !text.get(span.end).is_some_and(is_word)
}

/// Whether a file's directory is for tests, or for vendored or generated code.
pub(super) fn is_secondary_dir(job: &Job<'_>) -> bool {
    let below_root = path::relative(path::split(job.path).0, job.root());
    below_root.unwrap_or_default().split(|&byte| byte == b'/').any(|name| {
        matches!(
            name,
            b"test"
                | b"tests"
                | b"testing"
                | b"testdata"
                | b"selftests"
                | b"__tests__"
                | b"spec"
                | b"fixtures"
                | b"vendor"
                | b"vendored"
                | b"third_party"
                | b"third-party"
                | b"node_modules"
                | b"site-packages"
                | b"generated"
                | b"gen"
                | b"dist"
        )
    })
}

pub(super) fn is_secondary_name(name: &[u8]) -> bool {
    const ENDINGS: [&str; 12] = [
        "_test",
        "_tests",
        "-test",
        ".test",
        ".spec",
        "Test",
        "Tests",
        ".min",
        ".pb",
        "_pb2",
        "generated",
        "_gen",
    ];
    let stem = &name[..memchr::memrchr(b'.', name).unwrap_or(name.len())];
    name.starts_with(b"test_")
        || name.ends_with(b".lock")
        || ENDINGS.iter().any(|end| stem.ends_with(end.as_bytes()))
}
