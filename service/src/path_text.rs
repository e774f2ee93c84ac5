//! Paths as strings, without loss, so that any format can carry them.

use std::cmp::Ordering;

use csearch_indexer::path;

/// A byte that is not UTF-8 becomes the private-use character this far above it.
const ESCAPES: u32 = 0x10_FF00;

/// A path as answers spell it: a byte that is not UTF-8 is the character U+10FF00 plus its value.
pub fn path_to_text(path: &[u8]) -> String {
    let mut text = String::with_capacity(path.len());
    let escape = |byte: u8| char::from_u32(ESCAPES + u32::from(byte));
    for chunk in path.utf8_chunks() {
        for c in chunk.valid().chars() {
            match escaped_byte(c) {
                None => text.push(c),
                // The path itself holds one of those characters.
                Some(_) => text.extend(c.to_string().bytes().filter_map(escape)),
            }
        }
        text.extend(chunk.invalid().iter().copied().filter_map(escape));
    }
    text
}

/// The bytes of a path that [`path_to_text`] spelled.
pub fn path_from_text(text: &str) -> Vec<u8> {
    let mut path = Vec::with_capacity(text.len());
    for c in text.chars() {
        match escaped_byte(c) {
            Some(byte) => path.push(byte),
            None => path.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    path
}

/// Path order, for paths that [`path_to_text`] spelled.
pub(crate) fn compare_paths(a: &str, b: &str) -> Ordering {
    if a.is_ascii() && b.is_ascii() {
        return path::compare(a.as_bytes(), b.as_bytes());
    }
    path::compare(&path_from_text(a), &path_from_text(b))
}

fn escaped_byte(c: char) -> Option<u8> {
    let byte = u8::try_from(u32::from(c).checked_sub(ESCAPES)?).ok()?;
    (!byte.is_ascii()).then_some(byte)
}

#[test]
fn any_path_comes_back() {
    for path in [&b"/caf\xE9/se\xC3\xB1al.c"[..], "/\u{10FFE9}\u{10FF41}".as_bytes()] {
        assert_eq!(path_from_text(&path_to_text(path)), path);
    }
}
