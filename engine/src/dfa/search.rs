//! Running the lazy DFA over a text: forward to where a match ends, backward to where it starts.

use super::{DEAD, Dfa, GaveUp, Link, MATCH, QUIT, ROW};
use crate::literal::Prefilter;
use crate::{Anchor, Input};

/// How far the DFA runs past a prefilter's hit before it looks for a chance to skip again.
/// The distance doubles, up to the second figure, each time that a skip gains little.
const STRETCH: (usize, usize) = (16, 4096);

/// A search under way.
struct Run {
    row: Link,
    at: usize,
    origin: usize,
    /// Where the last match seen ends.
    found: Option<usize>,
    /// Whether any match will do.
    earliest: bool,
}

impl Run {
    /// Takes a link that leaves position `at`. Returns whether the search is over.
    #[inline]
    fn take(&mut self, link: Link) -> Result<bool, GaveUp> {
        if link & QUIT != 0 {
            return Err(GaveUp);
        }
        if link & MATCH != 0 {
            self.found = Some(self.at);
        }
        self.row = link & ROW;
        Ok(link & DEAD != 0 || (self.earliest && self.found.is_some()))
    }
}

impl Dfa {
    /// Where the match ends. With `earliest`, where the first one to be seen ends.
    pub fn forward(
        &mut self,
        input: Input<'_>,
        earliest: bool,
        prefilter: Option<&Prefilter>,
    ) -> Result<Option<usize>, GaveUp> {
        self.wake(input.len())?;
        let anchored = input.anchor != Anchor::None;
        let row = self.start(anchored, input.text[..input.start].last().copied())?;
        let mut run = Run { row, at: input.start, origin: input.start, found: None, earliest };
        let text = &input.text[..input.end];
        let over = match prefilter {
            Some(prefilter) if !anchored => self.run_skipping(&mut run, text, prefilter)?,
            _ => self.run_forward(&mut run, text)?,
        };
        self.finish(run, over, input.text.get(input.end).copied())
    }

    /// The leftmost start of a match that ends at the end of `input`, for a reverse program.
    pub fn backward(&mut self, input: Input<'_>, earliest: bool) -> Result<Option<usize>, GaveUp> {
        self.wake(input.len())?;
        let row = self.start(true, input.text.get(input.end).copied())?;
        let mut run = Run { row, at: input.end, origin: input.end, found: None, earliest };
        let mut over = false;
        while !over && run.at > input.start {
            let bytes = input.text[input.start..run.at].iter().rev();
            let (count, matched) = self.glide(&mut run, bytes);
            run.found = matched.map(|count| run.at - count).or(run.found);
            run.at -= count;
            if run.at > input.start {
                let byte = input.text[run.at - 1];
                over = self.careful_step(&mut run, Some(byte))?;
                run.at -= 1;
            }
        }
        self.finish(run, over, input.text[..input.start].last().copied())
    }

    /// Runs to the end of `text`. Returns whether the search is over before that.
    #[inline]
    fn run_forward(&mut self, run: &mut Run, text: &[u8]) -> Result<bool, GaveUp> {
        loop {
            let (count, matched) = self.glide(run, text[run.at..].iter());
            run.found = matched.map(|count| run.at + count).or(run.found);
            run.at += count;
            let Some(&byte) = text.get(run.at) else { return Ok(false) };
            if self.careful_step(run, Some(byte))? {
                return Ok(true);
            }
            run.at += 1;
        }
    }

    /// As `run_forward`, but whenever the DFA is back where it started, the prefilter moves it on.
    fn run_skipping(
        &mut self,
        run: &mut Run,
        text: &[u8],
        prefilter: &Prefilter,
    ) -> Result<bool, GaveUp> {
        let mut stretch = STRETCH.0;
        while run.at < text.len() {
            let mut until = run.at;
            if run.found.is_none() && self.starts[0].contains(&run.row) {
                let Some((start, hit)) = prefilter.skip(text, run.at) else { return Ok(true) };
                let gained = start - run.at >= STRETCH.0;
                stretch = if gained { STRETCH.0 } else { STRETCH.1.min(2 * stretch) };
                run.row = self.start(false, text[..start].last().copied())?;
                (run.at, until) = (start, hit);
            }
            if self.run_forward(run, &text[..text.len().min(until + stretch)])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The hot loop: follows links while they need no decision. Returns how many bytes it took,
    /// and how many it had taken at the last match.
    #[inline(always)]
    fn glide<'t>(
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

    #[inline]
    fn careful_step(&mut self, run: &mut Run, byte: Option<u8>) -> Result<bool, GaveUp> {
        let link = self.step(run.row, byte, run.at.abs_diff(run.origin))?;
        run.take(link)
    }

    /// Reads the byte beyond the range, which shows whether a match ends with the range.
    #[inline]
    fn finish(
        &mut self,
        mut run: Run,
        over: bool,
        beyond: Option<u8>,
    ) -> Result<Option<usize>, GaveUp> {
        if !over {
            self.careful_step(&mut run, beyond)?;
        }
        self.clock += run.at.abs_diff(run.origin);
        Ok(run.found)
    }
}
