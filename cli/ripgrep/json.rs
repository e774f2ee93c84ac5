//! One file's results as JSON messages.

use std::io::{self, Write};
use std::ops::Range;
use std::time::Instant;

use csearch_searcher::ripgrep::Excerpt;
use grep_matcher::{Captures, Matcher};
use grep_searcher::{Searcher, Sink, SinkContext, SinkFinish, SinkMatch};

use crate::print::messages::{self, LineMessage, Submatch, Tally};

/// How far past its lines the matcher may look, as it finds the matches of a multi-line hit again.
const LOOK_AHEAD: usize = 128;

pub(super) struct JsonSink<'a, M, W> {
    out: &'a mut W,
    matcher: &'a M,
    template: Option<&'a str>,
    /// As JSON.
    path: Vec<u8>,
    /// What is searched, if that is not the file itself.
    excerpt: Option<&'a Excerpt<'a>>,
    start: Instant,
    message: Vec<u8>,
    matches: Vec<(Range<usize>, Option<Vec<u8>>)>,
    pub tally: Tally,
}

impl<'a, M: Matcher, W: Write> JsonSink<'a, M, W> {
    pub fn new(
        out: &'a mut W,
        (matcher, template): (&'a M, Option<&'a str>),
        path: &[u8],
        excerpt: Option<&'a Excerpt<'a>>,
    ) -> Self {
        JsonSink {
            out,
            matcher,
            template,
            path: messages::data(path),
            excerpt,
            start: Instant::now(),
            message: Vec::new(),
            matches: Vec::new(),
            tally: Tally { searches: 1, ..Tally::default() },
        }
    }

    fn in_file(&self, offset: u64) -> u64 {
        self.excerpt.map_or(offset, |excerpt| excerpt.offset_in_file(offset))
    }

    /// Finds the matches in the `lines` of `text`, relative to their start.
    fn find(&mut self, searcher: &Searcher, text: &[u8], lines: Range<usize>) -> io::Result<()> {
        let (matcher, matches) = (self.matcher, &mut self.matches);
        let seen = match searcher.multi_line_with_matcher(matcher) {
            true => &text[..text.len().min(lines.end + LOOK_AHEAD)],
            false => without_terminator(searcher, &text[..lines.end]),
        };
        let mut add = |found: grep_matcher::Match, replacement| {
            let is_inside = found.start() < lines.end;
            if is_inside {
                let range = found.start() - lines.start..found.end().min(lines.end) - lines.start;
                matches.push((range, replacement));
            }
            is_inside
        };
        let outcome = match self.template {
            None => matcher.find_iter_at(seen, lines.start, |found| add(found, None)),
            Some(template) => matcher.new_captures().and_then(|mut groups| {
                matcher.captures_iter_at(seen, lines.start, &mut groups, |groups| {
                    let (number_of, mut expanded) =
                        (|name: &str| matcher.capture_index(name), Vec::new());
                    groups.interpolate(number_of, seen, template.as_bytes(), &mut expanded);
                    groups.get(0).is_some_and(|found| add(found, Some(expanded)))
                })
            }),
        };
        outcome.map_err(|error| io::Error::other(error.to_string()))
    }

    fn send(
        &mut self,
        is_match: bool,
        text: &[u8],
        number: Option<u64>,
        offset: u64,
    ) -> io::Result<bool> {
        self.message.clear();
        if self.tally.bytes_printed == 0 {
            messages::begin(&mut self.message, &self.path);
        }
        let line =
            LineMessage { is_match, path: &self.path, text, number, offset: self.in_file(offset) };
        let submatches = self.matches.iter().map(|(range, replacement)| Submatch {
            range: range.clone(),
            replacement: replacement.as_deref(),
        });
        messages::line(&mut self.message, &line, submatches, None);
        self.matches.clear();
        self.tally.bytes_printed += self.message.len() as u64;
        self.out.write_all(&self.message).map(|()| true)
    }
}

impl<M: Matcher, W: Write> Sink for JsonSink<'_, M, W> {
    type Error = io::Error;

    fn matched(&mut self, searcher: &Searcher, found: &SinkMatch<'_>) -> io::Result<bool> {
        self.find(searcher, found.buffer(), found.bytes_range_in_buffer())?;
        self.tally.files = 1;
        self.tally.matches += self.matches.len() as u64;
        self.tally.lines += found.lines().count() as u64;
        self.send(true, found.bytes(), found.line_number(), found.absolute_byte_offset())
    }

    fn context(&mut self, searcher: &Searcher, line: &SinkContext<'_>) -> io::Result<bool> {
        if searcher.invert_match() {
            self.find(searcher, line.bytes(), 0..line.bytes().len())?;
        }
        self.send(false, line.bytes(), line.line_number(), line.absolute_byte_offset())
    }

    fn finish(&mut self, _: &Searcher, finish: &SinkFinish) -> io::Result<()> {
        self.tally.elapsed = self.start.elapsed();
        self.tally.bytes_searched = self.in_file(finish.byte_count());
        if self.tally.bytes_printed == 0 {
            return Ok(());
        }
        self.message.clear();
        messages::end(&mut self.message, &self.path, finish.binary_byte_offset(), &self.tally);
        self.out.write_all(&self.message)
    }
}

fn without_terminator<'t>(searcher: &Searcher, text: &'t [u8]) -> &'t [u8] {
    let terminator = searcher.line_terminator();
    match text.strip_suffix(&[terminator.as_byte()]) {
        Some(rest) if terminator.is_crlf() => rest.strip_suffix(b"\r").unwrap_or(rest),
        rest => rest.unwrap_or(text),
    }
}
