//! Finding the lines that match, without looking at each line.
//!
//! The meaning is simple: try each line, less its LF or CRLF, as a text of its own. In line mode
//! no match crosses a line end, so the whole buffer can be scanned instead and the line found
//! afterwards: by a literal search if the pattern has a rare string, and else by the DFA.

use std::ops::Range;

use memchr::{memchr, memrchr};

use crate::dfa::Keep;
use crate::literal::Prefilter;
use crate::{Input, Matcher};

/// The literal search is dropped once its false hits cover this many bytes and a third of the text.
const WASTE_BYTES: usize = 2048;
/// The DFA scans this much at a time, so that a search for a few lines can stop early.
const WINDOW: usize = 32 << 10;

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

impl Matcher {
    /// Calls `found` with each line of `text` that holds a match, until it returns false.
    ///
    /// A line ends with LF or CRLF. The range includes that ending, which the pattern never sees.
    pub fn matching_lines(&mut self, text: &[u8], mut found: impl FnMut(Range<usize>) -> bool) {
        let mut scan = Scan { matcher: self, text, at: 0, found: &mut found };
        scan.run();
    }
}

/// Each method returns `None` once the search is over.
struct Scan<'a> {
    matcher: &'a mut Matcher,
    text: &'a [u8],
    /// The start of the first line that is still undecided.
    at: usize,
    found: &'a mut dyn FnMut(Range<usize>) -> bool,
}

impl Scan<'_> {
    fn run(&mut self) -> Option<()> {
        if self.matcher.regex.0.syntax.options.line_mode {
            self.by_literal()?;
            self.by_dfa()?;
        }
        self.line_by_line(self.text.len())
    }

    fn by_literal(&mut self) -> Option<()> {
        let Matcher { regex, caches } = &mut *self.matcher;
        let Some(Prefilter { finder, whole, .. }) = regex.0.prefilter() else { return Some(()) };
        let certain = whole.is_some() && !regex.0.sees_cr;
        let mut wasted = 0;
        while wasted < WASTE_BYTES.max(self.at / 3) {
            let line = line_around(self.text, self.at + finder.find(&self.text[self.at..])?);
            self.at = line.end;
            let content = Input::new(without_line_end(&self.text[line.clone()]));
            if certain || caches.is_match(&regex.0, content, None) {
                (self.found)(line).then_some(())?;
            } else {
                wasted += line.len();
            }
        }
        Some(())
    }

    /// Decides every line that ends with LF.
    fn by_dfa(&mut self) -> Option<()> {
        let ended = &self.text[..memrchr(b'\n', self.text).map_or(0, |i| i + 1)];
        while self.at < ended.len() {
            let (start, end) = (self.at, line_around(ended, self.at + WINDOW).end);
            let Matcher { regex, caches } = &mut *self.matcher;
            let window = &ended[start..end];
            if !(regex.0.sees_cr && memchr(b'\r', window).is_some())
                && let Ok(hits) = caches.forward(&regex.0, Keep::Preferred).scan_lines(window)
            {
                for hit in hits {
                    self.report(start + hit.line.start..start + hit.line.end, hit.certain)?;
                }
                self.at = end;
            }
            self.line_by_line(end)?;
        }
        Some(())
    }

    fn line_by_line(&mut self, end: usize) -> Option<()> {
        while self.at < end {
            let line = self.at..line_around(&self.text[self.at..], 0).end + self.at;
            self.at = line.end;
            self.report(line, false)?;
        }
        Some(())
    }

    fn report(&mut self, line: Range<usize>, certain: bool) -> Option<()> {
        let matches = certain || self.matcher.is_match(without_line_end(&self.text[line.clone()]));
        (!matches || (self.found)(line)).then_some(())
    }
}
