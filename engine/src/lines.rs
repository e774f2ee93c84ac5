//! Finding the lines that match, without looking at each line.
//!
//! The meaning is simple: try each line, less its LF or CRLF, as a text of its own. In line mode
//! no match crosses a line end, so the whole buffer can be scanned instead and the line found
//! afterwards: by a literal search if the pattern has a rare string, else by bit streams while
//! they rule out most lines, and else by the DFA.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

use memchr::{memchr, memrchr};

use crate::compiled::Compiled;
use crate::dfa::{GaveUp, Keep};
use crate::input::Input;
use crate::line_ends::line_around;
use crate::meter::Ran;
use crate::strategy::Scratch;
use crate::streams::Workspace;

/// The literal search is dropped once its false hits cover this many bytes and a third of the text.
const WASTE_BYTES: usize = 2048;
/// Bit streams are faster than a search for strings that are expected more often than this, per byte.
const FREQUENT: f32 = 5e-4;
/// Less text than this is not worth a round of bit streams.
const LEAST_STREAMED: usize = 384;
/// The DFA scans this much at a time, so that a search for a few lines can stop early.
const WINDOW: usize = 32 << 10;
/// A search for one line starts with this much, in a single lane, and doubles it.
const FIRST_WINDOW: usize = 512;

pub(crate) fn matching_lines(
    compiled: &Compiled,
    scratch: &mut Scratch,
    text: &[u8],
    found: &mut dyn FnMut(Range<usize>) -> bool,
) {
    let _ = Scan { compiled, scratch, text, at: 0, window: WINDOW, found }.run();
}

/// A place in the first matching line. It reads little past that line, so it can be called for
/// one line after another.
#[inline]
pub(crate) fn first_matching_line(
    compiled: &Compiled,
    scratch: &mut Scratch,
    text: &[u8],
) -> Option<usize> {
    if let Some(prefilter) = compiled.prefilter()
        && prefilter.decides_lines
    {
        return Some(prefilter.find_match(Input::new(text), &mut scratch.meter)?.start);
    }
    let mut first = None;
    let found = &mut |line: Range<usize>| {
        first = Some(line.start);
        false
    };
    let _ = Scan { compiled, scratch, text, at: 0, window: FIRST_WINDOW, found }.run();
    first
}

/// Each method breaks once the search is over.
struct Scan<'a> {
    compiled: &'a Compiled,
    scratch: &'a mut Scratch,
    text: &'a [u8],
    /// The start of the first line that is still undecided.
    at: usize,
    window: usize,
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
        if prefilter.decides_lines {
            prefilter.each_line(self.text, &mut self.scratch.meter, self.found);
            return Break(());
        }
        let is_poor = !prefilter.is_exact() && prefilter.frequency > FREQUENT;
        if is_poor && self.window > FIRST_WINDOW {
            self.by_streams(memrchr(b'\n', self.text).map_or(0, |last| last + 1))?;
        }
        // An exact prefilter spares building an automaton.
        let (exact, mut wasted) = (Some(prefilter).filter(|prefilter| prefilter.is_exact()), 0);
        while exact.is_some() || wasted < WASTE_BYTES.max(self.at / 3) {
            let Some(hit) = prefilter.find(self.text, self.at, &mut self.scratch.meter) else {
                return Break(());
            };
            let line = line_around(self.text, hit);
            self.at = line.end;
            let content = self.compiled.content(&self.text[line.clone()]);
            if self.scratch.is_match(self.compiled, content, exact) {
                self.report(line)?;
            } else if self.scratch.meter.is_stopped() {
                return Break(());
            } else {
                wasted += line.len();
            }
        }
        Continue(())
    }

    /// Decides every line that ends with LF.
    fn by_dfa(&mut self) -> ControlFlow<()> {
        while !self.scratch.meter.is_stopped() {
            let rest = &self.text[self.at..];
            let (near, far) = rest.split_at(self.window.min(rest.len()));
            let far_end = memchr(b'\n', far).map(|i| near.len() + i);
            let Some(last) = far_end.or_else(|| memrchr(b'\n', near)) else { break };
            let end = self.at + last + 1;
            if self.window > FIRST_WINDOW {
                self.by_streams(end)?;
            }
            let window = &self.text[self.at..end];
            let has_seen_cr = || self.compiled.sees_cr() && memchr(b'\r', window).is_some();
            if !window.is_empty() && !has_seen_cr() {
                // A very long line would leave all lanes but one idle.
                if self.window > FIRST_WINDOW && window.len() < 8 * WINDOW {
                    self.in_lanes(end)?;
                } else {
                    self.in_one_lane(end)?;
                }
            }
            self.line_by_line(end)?;
            self.window = WINDOW.min(2 * self.window);
        }
        Continue(())
    }

    /// Decides the lines up to about `end`, which follows an LF, or until too many must be tried.
    fn by_streams(&mut self, end: usize) -> ControlFlow<()> {
        if end - self.at < LEAST_STREAMED {
            return Continue(());
        }
        let Some(streams) = self.compiled.streams() else { return Continue(()) };
        let mut work = self.scratch.streams.take().unwrap_or_else(Workspace::new);
        let mut outcome = Continue(());
        while outcome.is_continue()
            && end - self.at >= LEAST_STREAMED
            && !self.scratch.meter.is_stopped()
            && let Some(length) = streams.sift(&self.text[self.at..end], &mut work)
        {
            self.scratch.meter.ran |= Ran::STREAMS;
            let start = self.at;
            self.at += length;
            let mut suspects = work.suspects.iter();
            outcome =
                suspects.try_for_each(|line| self.try_line(start + line.start..start + line.end));
        }
        self.scratch.streams = Some(work);
        outcome
    }

    /// Decides the lines up to `end`, unless the DFA gives up.
    fn in_lanes(&mut self, end: usize) -> ControlFlow<()> {
        let (Scratch { dfas, meter, .. }, start) = (&mut *self.scratch, self.at);
        let dfa = dfas.forward(self.compiled, Keep::Preferred);
        if let Ok(lines) = dfa.scan_lines(&self.text[start..end], meter) {
            for line in lines {
                self.report(start + line.start..start + line.end)?;
            }
            self.at = end;
        }
        Continue(())
    }

    /// Decides the lines up to `end`, or until the DFA gives up.
    fn in_one_lane(&mut self, end: usize) -> ControlFlow<()> {
        while self.at < end {
            let Scratch { dfas, meter, .. } = self.scratch;
            let input = Input::new(self.text).range(self.at..end - 1);
            match dfas.forward(self.compiled, Keep::Preferred).forward(input, true, None, meter) {
                Ok(Some(reached)) => {
                    let line = line_around(self.text, reached.end);
                    self.at = line.end;
                    self.report(line)?;
                }
                Ok(None) => self.at = end,
                Err(GaveUp) => break,
            }
        }
        Continue(())
    }

    fn line_by_line(&mut self, end: usize) -> ControlFlow<()> {
        while self.at < end && !self.scratch.meter.is_stopped() {
            let line = self.at..line_around(&self.text[self.at..], 0).end + self.at;
            self.at = line.end;
            self.try_line(line)?;
        }
        Continue(())
    }

    fn try_line(&mut self, line: Range<usize>) -> ControlFlow<()> {
        let content = self.compiled.content(&self.text[line.clone()]);
        if self.scratch.is_match(self.compiled, content, self.compiled.prefilter()) {
            self.report(line)?;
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
