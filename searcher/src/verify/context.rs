//! The lines around the selected ones.

use std::collections::VecDeque;

use csearch_engine::line_around;

use super::halt::Step;
use super::read::Chunk;

/// A line start in a chunk.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub at: usize,
    pub number: u64,
}

/// Is given a line of context: its number, its offset and its text.
pub(super) trait Report: FnMut(u64, u64, &[u8]) -> Step {}
impl<F: FnMut(u64, u64, &[u8]) -> Step> Report for F {}

/// The state of one file's context, from chunk to chunk.
#[derive(Default)]
pub(super) struct Context {
    before: u64,
    /// How many more lines the last selected line is owed.
    pub owed: u64,
    /// All of the chunk before this has been reported or passed over.
    shown: Place,
    /// The last lines that were not reported: number, offset and text.
    recent: VecDeque<(u64, u64, Vec<u8>)>,
}

impl Context {
    pub fn new(before: u64) -> Context {
        Context { before, ..Context::default() }
    }

    pub fn start_chunk(&mut self, chunk: Chunk<'_>) {
        self.shown = Place { at: 0, number: chunk.line };
    }

    /// Reports what is owed, from the lines that start before `end`.
    pub fn pay(&mut self, chunk: Chunk<'_>, end: usize, report: &mut impl Report) -> Step {
        let mut lines = chunk.lines(self.shown.at..end);
        while self.owed > 0
            && let Some(line) = lines.next()
        {
            report(self.shown.number, chunk.offset + line.start as u64, &chunk.text[line.clone()])?;
            self.shown = Place { at: line.end, number: self.shown.number.saturating_add(1) };
            self.owed -= 1;
        }
        Ok(())
    }

    /// Reports all the context that comes before a selected line at `next`.
    pub fn lead_up_to(&mut self, chunk: Chunk<'_>, next: Place, report: &mut impl Report) -> Step {
        if self.owed == 0 && self.before == 0 {
            return Ok(());
        }
        self.pay(chunk, next.at, report)?;
        self.remember(chunk, next);
        for (number, offset, text) in self.recent.drain(..) {
            if next.number.saturating_sub(number) <= self.before {
                report(number, offset, &text)?;
            }
        }
        Ok(())
    }

    /// A selected line has been reported. It ends at `end`, and is owed `owed` lines.
    pub fn follow(&mut self, end: Place, owed: u64) {
        (self.shown, self.owed) = (end, owed);
    }

    /// Keeps what a selected line in the next chunk may want of this one.
    pub fn end_chunk(&mut self, chunk: Chunk<'_>) {
        if self.before > 0 {
            let rest = chunk.lines(self.shown.at..chunk.text.len()).count() as u64;
            let number = self.shown.number.saturating_add(rest);
            self.remember(chunk, Place { at: chunk.text.len(), number });
        }
    }

    /// Keeps the unreported lines that may be context for a line at `next`.
    fn remember(&mut self, chunk: Chunk<'_>, next: Place) {
        let (old, mut at) = (self.recent.len(), next.at);
        for back in 1..=self.before {
            if at <= self.shown.at {
                break;
            }
            let line = line_around(&chunk.text[..at], at - 1);
            at = line.start;
            let number = next.number.saturating_sub(back);
            self.recent.push_back((number, chunk.offset + at as u64, chunk.text[line].to_vec()));
        }
        self.recent.make_contiguous()[old..].reverse();
        let surplus = (self.recent.len() as u64).saturating_sub(self.before);
        self.recent.drain(..surplus as usize);
    }
}
