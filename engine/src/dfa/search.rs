//! Running the lazy DFA over a text: forward to where a match ends, backward to where it starts.

use super::states::{DEAD, Dfa, GaveUp, Link, MATCH, ROW};
use crate::input::{Anchor, Input};
use crate::literal::Prefilter;
use crate::meter::{BYTES_PER_CHECK, Meter, Ran};

/// How far the DFA runs past a prefilter's hit before it looks for a chance to skip again.
/// The distance doubles, up to the second figure, each time that a skip gains little.
const PAST_HIT: (usize, usize) = (8, 4096);
/// After this many bytes, a search that is in the state where it was looks for a loop to skip.
const LOOP_TEST_BYTES: usize = 32;

/// A search under way.
struct Run {
    row: Link,
    at: usize,
    origin: usize,
    /// Where the last match seen ends.
    found: Option<usize>,
    /// Whether any match will do.
    earliest: bool,
    /// Whether reading on cannot change the answer.
    over: bool,
}

impl Run {
    fn progress(&self) -> usize {
        self.at.abs_diff(self.origin)
    }

    /// Takes a link that leaves position `at`.
    #[inline]
    fn take(&mut self, link: Link) {
        if link & MATCH != 0 {
            self.found = Some(self.at);
        }
        self.row = link & ROW;
        self.over = link & DEAD != 0 || (self.earliest && self.found.is_some());
    }
}

impl Dfa {
    /// Where the match ends. With `earliest`, where the first one to be seen ends.
    #[inline]
    pub fn forward(
        &mut self,
        input: Input<'_>,
        earliest: bool,
        prefilter: Option<&Prefilter>,
        meter: &mut Meter,
    ) -> Result<Option<usize>, GaveUp> {
        let anchored = input.anchor != Anchor::None;
        let mut run = self.begin(anchored, input.text, input.start, earliest)?;
        let outcome = match prefilter {
            Some(prefilter) if !anchored => self.run_skipping(&mut run, input, prefilter, meter),
            _ => self.run_forward(&mut run, input.text, input.end, meter),
        };
        self.finish(run, outcome, input.text, input.end, meter)
    }

    /// The leftmost start of a match that ends at the end of `input`, for a reverse program.
    #[inline]
    pub fn backward(
        &mut self,
        input: Input<'_>,
        earliest: bool,
        meter: &mut Meter,
    ) -> Result<Option<usize>, GaveUp> {
        let mut run = self.begin(true, input.text, input.end, earliest)?;
        let outcome = self.run_backward(&mut run, input, meter);
        // Before the first byte, this wraps to a place that holds none.
        self.finish(run, outcome, input.text, input.start.wrapping_sub(1), meter)
    }

    #[inline(always)]
    fn begin(
        &mut self,
        anchored: bool,
        text: &[u8],
        at: usize,
        earliest: bool,
    ) -> Result<Run, GaveUp> {
        if self.pause > 0 {
            return Err(GaveUp);
        }
        let row = self.start_at(anchored, text, at)?;
        Ok(Run { row, at, origin: at, found: None, earliest, over: false })
    }

    /// Reads the byte `beyond` the range, which shows whether a match ends with the range.
    #[inline(always)]
    fn finish(
        &mut self,
        mut run: Run,
        outcome: Result<(), GaveUp>,
        text: &[u8],
        beyond: usize,
        meter: &mut Meter,
    ) -> Result<Option<usize>, GaveUp> {
        meter.record(Ran::DFA, run.progress());
        outcome?;
        if !run.over {
            run.take(self.step(run.row, text, beyond, run.progress(), meter)?);
        }
        self.clock += run.progress() as u64;
        Ok(run.found)
    }

    /// Runs until the search is over or reaches `end`.
    #[inline(always)]
    fn run_forward(
        &mut self,
        run: &mut Run,
        text: &[u8],
        end: usize,
        meter: &Meter,
    ) -> Result<(), GaveUp> {
        while run.at < end {
            let (row, stop) = (run.row, end.min(run.at + LOOP_TEST_BYTES));
            let (count, matched) = self.follow_known(run, text[run.at..stop].iter());
            run.found = matched.map(|count| run.at + count).or(run.found);
            run.at += count;
            if run.at < stop {
                run.take(self.step(run.row, text, run.at, run.progress(), meter)?);
                run.at += 1;
                if run.over {
                    break;
                }
            } else if run.row == row {
                self.skip_loop(run, &text[..end.min(run.at + BYTES_PER_CHECK)]);
            }
            if meter.is_stopped() {
                return Err(GaveUp);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn run_backward(
        &mut self,
        run: &mut Run,
        input: Input<'_>,
        meter: &Meter,
    ) -> Result<(), GaveUp> {
        while !run.over && run.at > input.start {
            let stop = input.start.max(run.at.saturating_sub(BYTES_PER_CHECK));
            let (count, matched) = self.follow_known(run, input.text[stop..run.at].iter().rev());
            run.found = matched.map(|count| run.at - count).or(run.found);
            run.at -= count;
            if run.at > stop {
                run.take(self.step(run.row, input.text, run.at - 1, run.progress(), meter)?);
                run.at -= 1;
            }
            if meter.is_stopped() {
                return Err(GaveUp);
            }
        }
        Ok(())
    }

    /// As `run_forward`, but whenever no match is under way, the prefilter moves the search on.
    fn run_skipping(
        &mut self,
        run: &mut Run,
        input: Input<'_>,
        prefilter: &Prefilter,
        meter: &mut Meter,
    ) -> Result<(), GaveUp> {
        let mut past_hit = PAST_HIT.0;
        while !run.over && run.at < input.end {
            let mut until = run.at;
            if run.found.is_none() && self.is_idle(run.row) {
                let Some((start, hit)) = prefilter.skip(&input.text[..input.end], run.at, meter)
                else {
                    run.over = true;
                    break;
                };
                let gained = start - run.at >= PAST_HIT.0;
                past_hit = if gained { PAST_HIT.0 } else { PAST_HIT.1.min(2 * past_hit) };
                run.row = self.start_at(false, input.text, start)?;
                (run.at, until) = (start, hit);
            }
            self.run_forward(run, input.text, input.end.min(until + past_hit), meter)?;
        }
        Ok(())
    }

    /// The hot loop: follows links while they need no decision. Returns how many bytes it took,
    /// and how many it had taken at the last match.
    #[inline(always)]
    fn follow_known<'t>(
        &self,
        run: &mut Run,
        bytes: impl Iterator<Item = &'t u8>,
    ) -> (usize, Option<usize>) {
        let (table, alphabet) = (&self.table[..], &self.program.alphabet);
        let (mut row, mut count, mut matched) = (run.row, 0, None);
        for &byte in bytes {
            let link = table[row as usize + alphabet.class(byte)];
            if link < MATCH {
                row = link;
            } else if link < DEAD && !run.earliest {
                std::hint::cold_path();
                (row, matched) = (link & ROW, Some(count));
            } else {
                break;
            }
            count += 1;
        }
        run.row = row;
        (count, matched)
    }

    /// Passes the bytes that lead from a state to itself, as those of `.*` do. No lookup waits for
    /// the one before, so this is several times faster than following links.
    #[inline(always)]
    fn skip_loop(&self, run: &mut Run, text: &[u8]) {
        let (links, alphabet) = (&self.table[run.row as usize..], &self.program.alphabet);
        let link_of = |byte: u8| links[alphabet.class(byte)];
        let Some(link) = text.get(run.at).map(|&byte| link_of(byte)) else { return };
        if link != run.row && (link != run.row | MATCH || run.earliest) {
            return;
        }
        let rest = &text[run.at..];
        run.at += rest.iter().position(|&byte| link_of(byte) != link).unwrap_or(rest.len());
        if link & MATCH != 0 {
            run.found = Some(run.at - 1);
        }
    }
}
