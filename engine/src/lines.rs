//! Finding the lines that match, without looking at each line.
//!
//! The meaning is simple: try each line, less its LF or CRLF, as a text of its own. In line mode
//! no match crosses a line end, so the whole buffer can be scanned instead and the line found
//! afterwards: by a literal search if the pattern has a rare string, and else by the DFA.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

use memchr::{memchr, memrchr};

use crate::compiled::Compiled;
use crate::dfa::Keep;
use crate::input::Input;
use crate::line_ends::{line_around, without_line_end};
use crate::strategy::Scratch;

/// The literal search is dropped once its false hits cover this many bytes and a third of the text.
const WASTE_BYTES: usize = 2048;
/// The DFA scans this much at a time, so that a search for a few lines can stop early.
const WINDOW: usize = 32 << 10;

pub(crate) fn matching_lines(
    compiled: &Compiled,
    scratch: &mut Scratch,
    text: &[u8],
    found: &mut dyn FnMut(Range<usize>) -> bool,
) {
    let _ = Scan { compiled, scratch, text, at: 0, found }.run();
}

/// Each method breaks once the search is over.
struct Scan<'a> {
    compiled: &'a Compiled,
    scratch: &'a mut Scratch,
    text: &'a [u8],
    /// The start of the first line that is still undecided.
    at: usize,
    found: &'a mut dyn FnMut(Range<usize>) -> bool,
}

impl Scan<'_> {
    fn run(&mut self) -> ControlFlow<()> {
        if self.compiled.syntax.options.line_mode {
            self.by_literal()?;
            self.by_dfa()?;
        }
        self.line_by_line(self.text.len())
    }

    fn by_literal(&mut self) -> ControlFlow<()> {
        let Some(prefilter) = self.compiled.prefilter() else { return Continue(()) };
        let certain = prefilter.whole.is_some() && !self.compiled.sees_cr();
        let mut wasted = 0;
        while wasted < WASTE_BYTES.max(self.at / 3) {
            let Some(hit) = prefilter.find(self.text, self.at, &mut self.scratch.meter) else {
                return Break(());
            };
            let line = line_around(self.text, hit);
            self.at = line.end;
            let content = Input::new(without_line_end(&self.text[line.clone()]));
            if certain || self.scratch.is_match(self.compiled, content, None) {
                self.report(line)?;
            } else {
                wasted += line.len();
            }
        }
        Continue(())
    }

    /// Decides every line that ends with LF.
    fn by_dfa(&mut self) -> ControlFlow<()> {
        let ended = &self.text[..memrchr(b'\n', self.text).map_or(0, |i| i + 1)];
        while self.at < ended.len() && !self.scratch.meter.is_stopped() {
            let (start, end) = (self.at, line_around(ended, self.at + WINDOW).end);
            let window = &ended[start..end];
            let Scratch { dfas, meter, .. } = self.scratch;
            // A very long line would leave all lanes but one idle.
            if window.len() < 8 * WINDOW
                && !(self.compiled.sees_cr() && memchr(b'\r', window).is_some())
                && let Ok(lines) =
                    dfas.forward(self.compiled, Keep::Preferred).scan_lines(window, meter)
            {
                for line in lines {
                    self.report(start + line.start..start + line.end)?;
                }
                self.at = end;
            }
            self.line_by_line(end)?;
        }
        Continue(())
    }

    fn line_by_line(&mut self, end: usize) -> ControlFlow<()> {
        while self.at < end && !self.scratch.meter.is_stopped() {
            let line = self.at..line_around(&self.text[self.at..], 0).end + self.at;
            self.at = line.end;
            let content = Input::new(without_line_end(&self.text[line.clone()]));
            if self.scratch.is_match(self.compiled, content, self.compiled.prefilter()) {
                self.report(line)?;
            }
        }
        Continue(())
    }

    fn report(&mut self, line: Range<usize>) -> ControlFlow<()> {
        if (self.found)(line) && !self.scratch.meter.is_stopped() {
            Continue(())
        } else {
            Break(())
        }
    }
}
