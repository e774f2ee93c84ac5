//! A file's matches in Zoekt's terms: byte offsets into its whole text, as lines or as chunks.

use std::ops::Range;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use csearch_service::{Group, Symbol};
use serde_json::{Value, json};

const BYTES_PER_MATCH: usize = 200;

pub(super) struct Matches<'f> {
    /// The file's text, or its path if no line of it matches.
    text: &'f str,
    pub is_name: bool,
    /// Where each line starts, and then where the text ends.
    starts: Vec<usize>,
    pub lines: Vec<MatchingLine<'f>>,
    context: usize,
}

pub(super) struct MatchingLine<'f> {
    /// From 0.
    pub index: usize,
    /// Bytes of the whole text.
    pub ranges: Vec<Range<usize>>,
    definition: Option<&'f Symbol>,
}

impl<'f> Matches<'f> {
    /// Keeps the first `most` lines.
    pub fn of(file: &'f Group, context: usize, most: usize) -> Matches<'f> {
        let Some(text) = file.text.as_deref().filter(|_| !file.lines.is_empty()) else {
            let text = &file.place.name;
            let ranges = std::iter::once(0..text.len()).collect();
            let lines = vec![MatchingLine { index: 0, ranges, definition: None }];
            return Matches { text, is_name: true, starts: vec![0, text.len()], lines, context: 0 };
        };
        let mut starts = vec![0];
        starts.extend(memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1));
        if !text.ends_with('\n') {
            starts.push(text.len());
        }
        let mut lines = Vec::new();
        for hit in file.lines.iter().take(most) {
            // The file may have changed between the search and the reading of its text.
            let index = hit.excerpt.number.saturating_sub(1) as usize;
            let Some(&[start, end]) = starts.get(index..index + 2) else { continue };
            let skipped = hit.excerpt.cut.map_or(0, |[before, _]| before);
            let at = |offset: usize| text.floor_char_boundary((start + skipped + offset).min(end));
            let mut ranges: Vec<_> =
                hit.excerpt.matches.iter().map(|&[from, to]| at(from)..at(to)).collect();
            if ranges.is_empty() {
                ranges.push(start..start);
            }
            lines.push(MatchingLine { index, ranges, definition: hit.definition.as_ref() });
        }
        Matches { text, is_name: false, starts, lines, context }
    }

    /// The bytes of the line at `index`, with its end.
    pub fn bounds(&self, index: usize) -> Range<usize> {
        self.starts[index]..self.starts[index + 1]
    }

    pub fn text(&self, bytes: Range<usize>) -> &'f str {
        &self.text[bytes]
    }

    /// The lines before and after the one at `index`.
    pub fn context_of(&self, index: usize) -> [&'f str; 2] {
        let (line, around) = (self.bounds(index), self.around(index));
        [self.starts[around.start]..line.start, line.end..self.starts[around.end]]
            .map(|bytes| self.text(bytes))
    }

    /// About the most memory that it takes to spell them out.
    pub fn bytes(&self) -> usize {
        let of_line = |line: &MatchingLine<'_>| {
            let around = self.around(line.index);
            2 * (self.starts[around.end] - self.starts[around.start])
                + BYTES_PER_MATCH * line.ranges.len()
        };
        self.lines.iter().map(of_line).sum()
    }

    /// A line's number. A name has none.
    pub fn number(&self, index: usize) -> usize {
        if self.is_name { 0 } else { index + 1 }
    }

    /// Zoekt's `LineMatches`.
    pub fn as_lines(&self, with_symbols: bool) -> Vec<Value> {
        let describe = |line: &MatchingLine<'_>| {
            let bounds = self.bounds(line.index);
            let fragment = |range: &Range<usize>| {
                json!({
                    "LineOffset": range.start - bounds.start,
                    "Offset": range.start,
                    "MatchLength": range.len(),
                    "SymbolInfo": line.definition.filter(|_| with_symbols).map(symbol),
                })
            };
            let [before, after] = self
                .context_of(line.index)
                .map(|text| if text.is_empty() { None } else { Some(base64(text)) });
            json!({
                "Line": base64(self.text(bounds.clone())),
                "LineStart": bounds.start,
                "LineEnd": bounds.end,
                "LineNumber": self.number(line.index),
                "Before": before,
                "After": after,
                "FileName": self.is_name,
                "Score": line.score(),
                "DebugScore": "",
                "LineFragments": line.ranges.iter().map(fragment).collect::<Vec<_>>(),
            })
        };
        let mut lines: Vec<_> = self.lines.iter().collect();
        lines.sort_by_key(|line| line.definition.is_none());
        lines.into_iter().map(describe).collect()
    }

    /// Zoekt's `ChunkMatches`. Lines share a chunk if their contexts overlap, not if they only touch.
    pub fn as_chunks(&self, with_symbols: bool) -> Vec<Value> {
        let overlap = |a: &MatchingLine<'_>, b: &MatchingLine<'_>| {
            self.around(a.index).end > self.around(b.index).start
        };
        let mut chunks: Vec<_> = self.lines.chunk_by(overlap).collect();
        chunks.sort_by_key(|chunk| chunk.iter().all(|line| line.definition.is_none()));
        chunks.into_iter().map(|chunk| self.chunk(chunk, with_symbols)).collect()
    }

    fn chunk(&self, lines: &[MatchingLine<'_>], with_symbols: bool) -> Value {
        let first = self.around(lines[0].index).start;
        let end = self.around(lines[lines.len() - 1].index).end;
        let best = lines.iter().find(|line| line.definition.is_some()).unwrap_or(&lines[0]);
        let (mut ranges, mut symbols) = (Vec::new(), Vec::new());
        for line in lines {
            for range in &line.ranges {
                let [start, end] = [range.start, range.end].map(|at| self.location(line.index, at));
                ranges.push(json!({ "Start": start, "End": end }));
                symbols.push(line.definition.map(symbol));
            }
        }
        let has_symbols = with_symbols && best.definition.is_some();
        json!({
            "Content": base64(self.text(self.starts[first]..self.starts[end])),
            "ContentStart": self.location(first, self.starts[first]),
            "Ranges": ranges,
            "SymbolInfo": if has_symbols { Some(symbols) } else { None },
            "FileName": self.is_name,
            "Score": best.score(),
            "DebugScore": "",
            "BestLineMatch": self.number(best.index),
        })
    }

    /// The indices of a line and its context.
    fn around(&self, index: usize) -> Range<usize> {
        index.saturating_sub(self.context)..(index + self.context + 1).min(self.starts.len() - 1)
    }

    fn location(&self, index: usize, offset: usize) -> Value {
        let column = self.text(self.starts[index]..offset).chars().count() + 1;
        json!({ "ByteOffset": offset, "LineNumber": index + 1, "Column": column })
    }
}

impl MatchingLine<'_> {
    fn score(&self) -> f64 {
        if self.definition.is_some() { 2.0 } else { 1.0 }
    }
}

fn symbol(symbol: &Symbol) -> Value {
    let parent = symbol.container.as_deref().unwrap_or("");
    json!({ "Sym": symbol.name, "Kind": symbol.kind, "Parent": parent, "ParentKind": "" })
}

pub(super) fn base64(bytes: impl AsRef<[u8]>) -> String {
    BASE64_STANDARD.encode(bytes)
}

/// Of the file's text, so that clients can tell copies.
pub(super) fn checksum(file: &Group) -> u64 {
    static CRC: crc::Crc<u64, crc::Table<16>> =
        crc::Crc::<u64, crc::Table<16>>::new(&crc::CRC_64_GO_ISO);
    CRC.checksum(file.text.as_ref().unwrap_or(&file.place.path).as_bytes())
}
