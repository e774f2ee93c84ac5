//! Finds matching lines by running the DFA over several stretches of the text at once.
//!
//! A DFA step waits for the table load of the step before. Lines are independent in line mode,
//! so stepping several lanes in one loop fills that wait with useful work.

use std::ops::Range;

use memchr::memchr;

use super::states::{Dfa, GaveUp, Link, MATCH, ROW};
use crate::line_ends::line_around;
use crate::meter::{Meter, Ran};
use crate::syntax::Side;

const LANES: usize = 6;

/// One stretch of whole lines, and the search in it.
#[derive(Clone, Copy)]
struct Lane {
    at: usize,
    end: usize,
    row: Link,
}

impl Dfa {
    /// The matching lines of `text`, in order. Every line of `text` ends with `\n`.
    pub fn scan_lines(
        &mut self,
        text: &[u8],
        meter: &mut Meter,
    ) -> Result<Vec<Range<usize>>, GaveUp> {
        if self.pause > 0 {
            return Err(GaveUp);
        }
        meter.record(Ran::DFA, text.len());
        let start = self.start(false, Side::Lf)?;
        let flushes = self.flushes;
        let cut = |lane: usize| match text.len() * lane / LANES {
            0 => 0,
            at => memchr(b'\n', &text[at - 1..]).map_or(text.len(), |i| at + i),
        };
        let mut lanes: [Lane; LANES] =
            std::array::from_fn(|i| Lane { at: cut(i), end: cut(i + 1), row: start });
        let mut hits = Vec::new();
        let mut step = |dfa: &mut Dfa, lane: &mut Lane| {
            let link = dfa.step(lane.row, text, lane.at, lane.at, meter)?;
            if dfa.flushes != flushes {
                // The other lanes' rows are gone.
                return Err(GaveUp);
            }
            if link & MATCH == 0 {
                (lane.at, lane.row) = (lane.at + 1, link & ROW);
            } else {
                let line = line_around(text, lane.at);
                (lane.at, lane.row) = (line.end, start);
                hits.push(line);
            }
            Ok(())
        };
        while let Some(lane) = self.advance_lanes(&mut lanes, text) {
            step(self, &mut lanes[lane])?;
        }
        for lane in &mut lanes {
            while self.advance_lanes(std::array::from_mut(lane), text).is_some() {
                step(self, lane)?;
            }
        }
        self.clock += text.len() as u64;
        hits.sort_by_key(|line| line.start);
        Ok(hits)
    }

    /// Steps all lanes until one meets a marked link, and returns that one; or until one ends.
    #[inline(never)]
    fn advance_lanes<const N: usize>(&self, lanes: &mut [Lane; N], text: &[u8]) -> Option<usize> {
        let (table, alphabet) = (&self.table[..], &self.program.alphabet);
        let length = lanes.iter().map(|lane| lane.end - lane.at).min().unwrap_or(0);
        let texts = lanes.map(|lane| &text[lane.at..][..length]);
        let mut rows = lanes.map(|lane| lane.row);
        let (mut taken, mut marked) = (0, None);
        'text: while taken < length {
            for lane in 0..N {
                // SAFETY: each of `texts` is `length` long. Each row is a start state or came from
                // an unmarked link, with no flush since, so the table has a cell for every class
                // after it.
                let link = unsafe {
                    let class = alphabet.class(*texts[lane].get_unchecked(taken));
                    *table.get_unchecked(rows[lane] as usize + class)
                };
                if link >= MATCH {
                    marked = Some(lane);
                    break 'text;
                }
                rows[lane] = link;
            }
            taken += 1;
        }
        for (number, (lane, row)) in lanes.iter_mut().zip(rows).enumerate() {
            // The lanes before the marked one have taken one byte more.
            lane.at += taken + usize::from(number < marked.unwrap_or(0));
            lane.row = row;
        }
        marked
    }
}
