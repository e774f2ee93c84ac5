//! Paths and lines as JSON strings.

use std::fmt;
use std::ops::Range;

use csearch_engine::without_line_end;
use serde::Serialize;

/// A byte of a path that is not UTF-8 becomes the private-use character this far above it.
const ESCAPES: u32 = 0x10_FF00;

pub(crate) fn path_to_text(path: &[u8]) -> String {
    let escape = |&byte: &u8| char::from_u32(ESCAPES + u32::from(byte));
    path.utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().filter_map(escape)))
        .collect()
}

pub(crate) fn path_from_text(text: &str) -> Vec<u8> {
    let bytes = |c: char| match u32::from(c).checked_sub(ESCAPES) {
        Some(byte @ 0x80..) => vec![byte as u8],
        _ => c.to_string().into_bytes(),
    };
    text.chars().flat_map(bytes).collect()
}

/// A line, or as much of it as is worth sending.
#[derive(Serialize)]
pub(crate) struct Excerpt {
    pub number: u64,
    pub text: String,
    /// Byte ranges of `text`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub matches: Vec<[usize; 2]>,
    /// How many bytes of the line are left out before and after `text`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut: Option<[usize; 2]>,
}

impl Excerpt {
    /// At most about `most` bytes, around the first match.
    pub fn new(
        number: u64,
        line: &[u8],
        spans: impl Iterator<Item = Range<usize>> + Clone,
        most: usize,
    ) -> Excerpt {
        let line = without_line_end(line);
        let boundary = |from: usize| {
            (from..line.len()).find(|&at| line[at] & 0xC0 != 0x80).unwrap_or(line.len())
        };
        let first = spans.clone().next().map_or(0, |span| span.start);
        let start = boundary(first.saturating_sub(most / 8).min(line.len().saturating_sub(most)));
        let end = boundary(start + most);
        let shown = spans.take_while(|span| span.start < end).filter(|span| !span.is_empty());
        Excerpt {
            number,
            text: String::from_utf8_lossy(&line[start..end]).into_owned(),
            matches: shown
                .map(|span| [span.start, span.end].map(|at| boundary(at).clamp(start, end) - start))
                .collect(),
            cut: (end - start < line.len()).then_some([start, line.len() - end]),
        }
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [before, after] =
            self.cut.unwrap_or_default().map(|bytes| if bytes > 0 { "…" } else { "" });
        write!(f, "{before}{}{after}", self.text)
    }
}

#[test]
fn a_path_that_is_not_utf8_comes_back() {
    let path = b"/caf\xE9/se\xC3\xB1al.c";
    assert_eq!(path_from_text(&path_to_text(path)), path);
}
