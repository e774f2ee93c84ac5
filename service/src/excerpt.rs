//! A line as a string of bounded length.

use std::fmt;
use std::ops::Range;

use csearch_engine::without_line_end;
use serde::{Deserialize, Serialize};

/// A line, or as much of it as is worth sending.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Excerpt {
    /// From 1.
    pub number: u64,
    /// Without the line end.
    pub text: String,
    /// Byte ranges of `text`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub matches: Vec<[usize; 2]>,
    /// How many bytes of the line are left out before and after `text`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cut: Option<[usize; 2]>,
}

impl Excerpt {
    /// At most about `most` bytes, around the first of the matches at `spans`.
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

/// How many of a line's matches can bear on an excerpt of `most` bytes: at each byte, one that is
/// empty and one that is not.
pub(crate) const fn most_spans(most: usize) -> usize {
    2 * (most + size_of::<char>())
}
