//! Small sets of strings, as bytes with ASCII in lower case, as in the index.

/// The most strings in a set: enough for two digits.
pub(super) const MOST_STRINGS: usize = 100;

/// Sorted and distinct.
pub(super) type Strings = Vec<Vec<u8>>;

pub(super) fn encode(c: char) -> Vec<u8> {
    c.to_ascii_lowercase().encode_utf8(&mut [0; 4]).as_bytes().to_vec()
}

pub(super) fn distinct(strings: impl Iterator<Item = Vec<u8>>) -> Strings {
    let mut strings: Strings = strings.collect();
    strings.sort_unstable();
    strings.dedup();
    strings
}

pub(super) fn cross(left: &Strings, right: &Strings) -> Strings {
    distinct(
        left.iter().flat_map(|left| right.iter().map(move |right| [&left[..], right].concat())),
    )
}

/// The first `length` bytes of each string, or fewer if that gives too many strings.
pub(super) fn heads(strings: &Strings, length: usize) -> Strings {
    let cut = distinct(strings.iter().map(|string| string[..length.min(string.len())].to_vec()));
    if cut.len() <= MOST_STRINGS { cut } else { heads(&cut, length - 1) }
}

/// As [`heads`], at the other end.
pub(super) fn tails(strings: &Strings, length: usize) -> Strings {
    let cut = distinct(
        strings.iter().map(|string| string[string.len().saturating_sub(length)..].to_vec()),
    );
    if cut.len() <= MOST_STRINGS { cut } else { tails(&cut, length - 1) }
}
