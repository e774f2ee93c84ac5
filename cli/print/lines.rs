//! Lines as grep prints them.

use std::borrow::Cow;
use std::ops::Range;

use csearch_engine::without_line_end;
use csearch_searcher::{File, Found, Line};

use super::out::{Out, Paint, Place};

/// On a terminal, a line longer than this is cut to this, from a little before its first match.
const LONGEST_SHOWN: usize = 400;
const SHOWN_BEFORE_MATCH: usize = 80;

pub(crate) struct Layout {
    pub heading: bool,
    pub line_number: bool,
    pub column: bool,
    /// The line is printed once for each match.
    pub per_match: bool,
    pub only_matching: bool,
    pub byte_offset: bool,
    /// The line that goes between runs of lines.
    pub separator: Option<Vec<u8>>,
    /// What follows the path and the numbers of a selected line, and of context.
    pub after_match_field: Vec<u8>,
    pub after_context_field: Vec<u8>,
    /// White space at the start of a line is dropped.
    pub trims: bool,
    pub omit_over: Option<usize>,
    /// A line that is omitted is shown up to that length.
    pub previews: bool,
    /// Long lines are cut around the match.
    pub cuts: bool,
    pub needs_spans: bool,
}

pub(super) struct Lines {
    is_multi_line: bool,
    /// The number of the line after the last one printed, within a file.
    next: Option<u64>,
    has_printed: bool,
}

/// What is the same for all the rows that one result gives.
struct Rows<'a> {
    out: &'a mut Out,
    layout: &'a Layout,
    file: &'a File<'a>,
    is_selected: bool,
    offset: u64,
    text: &'a [u8],
    spans: &'a [Range<usize>],
}

impl Lines {
    pub fn new(is_multi_line: bool) -> Lines {
        Lines { is_multi_line, next: None, has_printed: false }
    }

    pub fn line(&mut self, out: &mut Out, layout: &Layout, file: &File<'_>, line: &Line<'_>) {
        if self.next.is_none() && layout.heading {
            out.raw(if self.has_printed { b"\n" } else { b"" });
            if out.style.names_lines {
                out.path(file, Place { line: line.number, column: 1 });
                out.raw(if out.style.null { b"\0" } else { b"\n" });
            }
        } else if let Some(separator) = &layout.separator
            && self.has_printed
            && self.next != Some(line.number)
        {
            out.raw(separator);
            out.raw(b"\n");
        }
        let length = if self.is_multi_line {
            line.text.split_inclusive(|&byte| byte == b'\n').count()
        } else {
            1
        };
        (self.next, self.has_printed) = (Some(line.number.saturating_add(length as u64)), true);

        let (text, spans) = replaced(line);
        let mut rows = Rows {
            out,
            layout,
            file,
            is_selected: line.is_selected,
            offset: line.offset,
            text: &text,
            spans: &spans,
        };
        match self.is_multi_line && line.is_selected {
            true => rows.several(line.number),
            false => rows.one(line.number, 0..text.len(), &spans),
        }
    }

    pub fn end(&mut self, out: &mut Out, file: &File<'_>, found: &Found) {
        self.next = None;
        if found.is_binary && found.lines > 0 {
            out.path(file, Place::TOP);
            out.raw(b": binary file matches\n");
        }
    }
}

/// The line with its matches replaced if they are to be, and where they then lie.
pub(super) fn replaced<'t>(line: &Line<'t>) -> (Cow<'t, [u8]>, Vec<Range<usize>>) {
    if line.spans.first().is_none_or(|span| span.replacement.is_none()) {
        return (
            Cow::Borrowed(line.text),
            line.spans.iter().map(|span| span.range.clone()).collect(),
        );
    }
    let (mut text, mut spans, mut copied) = (Vec::new(), Vec::new(), 0);
    for span in line.spans {
        text.extend_from_slice(&line.text[copied..span.range.start]);
        let start = text.len();
        text.extend(span.replacement.iter().flatten());
        spans.push(start..text.len());
        copied = span.range.end;
    }
    text.extend_from_slice(&line.text[copied..]);
    (Cow::Owned(text), spans)
}

impl Rows<'_> {
    /// The rows for one line, in which the matches `starting` begin.
    fn one(&mut self, number: u64, line: Range<usize>, starting: &[Range<usize>]) {
        if starting.is_empty() || !(self.layout.only_matching || self.layout.per_match) {
            return self.row(number, starting.first().map(|span| span.start - line.start), line);
        }
        for span in starting {
            let shown = if self.layout.only_matching { span } else { &line };
            self.row(number, Some(span.start - line.start), shown.clone());
        }
    }

    /// The rows for the lines of a multi-line match.
    fn several(&mut self, first: u64) {
        let (mut start, spans) = (0, self.spans);
        for (number, text) in (first..).zip(self.text.split_inclusive(|&byte| byte == b'\n')) {
            let line = start..start + text.len();
            let content_end = start + text.strip_suffix(b"\n").unwrap_or(text).len();
            start = line.end;
            let starting = &spans[spans.partition_point(|s| s.start < line.start)
                ..spans.partition_point(|s| s.start <= content_end)];
            if self.layout.only_matching {
                for part in self.parts(line.start..content_end) {
                    self.row(number, Some(part.start - line.start), part);
                }
            } else if !self.layout.per_match {
                self.row(
                    number,
                    Some(starting.first().map_or(0, |span| span.start - line.start)),
                    line,
                );
            } else if !starting.is_empty() {
                self.one(number, line, starting);
            }
        }
    }

    /// What the matches cover of `range`.
    fn parts(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let from = self.spans.partition_point(|span| span.end <= range.start);
        let touching = self.spans[from..].iter().take_while(|span| span.start < range.end);
        let parts = touching.map(|span| span.start.max(range.start)..span.end.min(range.end));
        parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().into_iter()
    }

    fn row(&mut self, number: u64, column: Option<usize>, mut shown: Range<usize>) {
        self.prefix(number, column, shown.start);
        if self.layout.trims {
            let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t' | b'\x0B' | b'\x0C');
            shown.start += self.text[shown.clone()].iter().take_while(is_blank).count();
        }
        let text = &self.text[shown.clone()];
        let limit = self.layout.omit_over.filter(|&most| text.len() > most);
        if let Some(most) = limit.filter(|_| self.layout.previews) {
            return self.preview(shown, most);
        }
        if limit.is_some() {
            let note = match self.spans.len() {
                _ if self.spans.is_empty() && !self.is_selected => {
                    "[Omitted long context line]\n".to_owned()
                }
                count if count == 0 || self.layout.only_matching => {
                    "[Omitted long matching line]\n".to_owned()
                }
                count => format!("[Omitted long line with {count} matches]\n"),
            };
            return self.out.raw(note.as_bytes());
        }
        let content = match self.out.style.is_terminal {
            true => without_line_end(text),
            false => text.strip_suffix(b"\n").unwrap_or(text),
        };
        let whole = shown.start..shown.start + content.len();
        let kept = if self.layout.cuts && whole.len() > LONGEST_SHOWN {
            self.around_match(whole.clone())
        } else {
            whole.clone()
        };
        self.out.raw(if kept.start > whole.start { "…".as_bytes() } else { b"" });
        self.painted(kept.clone());
        self.out.raw(if kept.end < whole.end { "…\n".as_bytes() } else { b"\n" });
    }

    /// The first `most` characters of a line that is too long, and how many matches the rest has.
    fn preview(&mut self, line: Range<usize>, most: usize) {
        let end = line.start + without_line_end(&self.text[line.clone()]).len();
        let mut starts = (line.start..end).filter(|&at| self.text[at] & 0xC0 != 0x80);
        let cut = starts.nth(most).unwrap_or(end);
        self.painted(line.start..cut);
        let note =
            match self.spans.iter().filter(|span| (cut..line.end).contains(&span.start)).count() {
                _ if self.spans.is_empty() => " [... omitted end of long line]\n".to_owned(),
                1 => " [... 1 more match]\n".to_owned(),
                count => format!(" [... {count} more matches]\n"),
            };
        self.out.raw(note.as_bytes());
    }

    #[inline]
    fn painted(&mut self, range: Range<usize>) {
        let mut at = range.start;
        if self.out.style.color {
            for part in self.parts(range.clone()) {
                self.out.text(&self.text[at..part.start], Paint::None);
                self.out.text(&self.text[part.clone()], Paint::Match);
                at = part.end;
            }
        }
        self.out.text(&self.text[at..range.end], Paint::None);
    }

    /// For a row that shows the text from `start`.
    fn prefix(&mut self, number: u64, column: Option<usize>, start: usize) {
        let Layout { after_match_field, after_context_field, .. } = self.layout;
        let separator: &[u8] =
            if self.is_selected { after_match_field } else { after_context_field };
        let out = &mut *self.out;
        let place = Place { line: number, column: column.unwrap_or(0) as u64 + 1 };
        if out.style.names_lines && !self.layout.heading {
            out.path(self.file, place);
            out.raw(if out.style.null { b"\0" } else { separator });
        }
        if self.layout.line_number {
            out.linked(self.file, place, |out| out.number(number, Paint::Number));
            out.raw(separator);
        }
        if self.layout.column && column.is_some() {
            out.number(place.column, Paint::Column);
            out.raw(separator);
        }
        if self.layout.byte_offset {
            // A row for one match has that match's offset.
            let within =
                if self.layout.per_match && !self.layout.only_matching { column } else { None };
            out.number(self.offset + (start + within.unwrap_or(0)) as u64, Paint::Column);
            out.raw(separator);
        }
    }

    fn around_match(&self, whole: Range<usize>) -> Range<usize> {
        let first = self.parts(whole.clone()).next().map_or(whole.start, |part| part.start);
        let start =
            first.saturating_sub(SHOWN_BEFORE_MATCH).clamp(whole.start, whole.end - LONGEST_SHOWN);
        let boundary = |from: usize| {
            (from..whole.end).find(|&at| self.text[at] & 0xC0 != 0x80).unwrap_or(whole.end)
        };
        boundary(start)..boundary(start + LONGEST_SHOWN)
    }
}
