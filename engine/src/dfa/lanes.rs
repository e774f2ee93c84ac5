//! Finds matching lines by running the DFA over several stretches of the text at once.
//!
//! A DFA step waits for the table load of the step before. Lines are independent in line mode,
//! so stepping several lanes in one loop fills that wait with useful work.

use std::ops::Range;

use memchr::memchr;

use super::{Dfa, GaveUp, Link, MATCH, QUIT, ROW};
use crate::line_around;

const LANES: usize = 6;

/// A line that matches, or, if not `certain`, that the DFA cannot decide.
pub(crate) struct Hit {
    pub line: Range<usize>,
    pub certain: bool,
}

#[derive(Clone, Copy)]
struct Lane {
    at: usize,
    end: usize,
    row: Link,
}

impl Dfa {
    /// The hits in `text`, in order. Every line of `text` ends with `\n`.
    pub fn scan_lines(&mut self, text: &[u8]) -> Result<Vec<Hit>, GaveUp> {
        if self.resting > 0 {
            return Err(GaveUp);
        }
        let start = self.start(false, Some(b'\n'))?;
        let flushes = self.flushes;
        let cut = |lane: usize| match text.len() * lane / LANES {
            0 => 0,
            at => memchr(b'\n', &text[at - 1..]).map_or(text.len(), |i| at + i),
        };
        let mut lanes: [Lane; LANES] =
            std::array::from_fn(|i| Lane { at: cut(i), end: cut(i + 1), row: start });
        let mut hits = Vec::new();
        let mut step = |dfa: &mut Dfa, lane: &mut Lane| {
            let link = dfa.step(lane.row, Some(text[lane.at]), lane.at)?;
            if dfa.flushes != flushes {
                // The other lanes' rows are gone.
                return Err(GaveUp);
            }
            if link & (MATCH | QUIT) == 0 {
                (lane.at, lane.row) = (lane.at + 1, link & ROW);
            } else {
                let line = line_around(text, lane.at);
                (lane.at, lane.row) = (line.end, start);
                hits.push(Hit { line, certain: link & QUIT == 0 });
            }
            Ok(())
        };
        while self.glide_lanes(&mut lanes, text) {
            lanes.iter_mut().try_for_each(|lane| step(self, lane))?;
        }
        for lane in &mut lanes {
            while self.glide_lanes(std::array::from_mut(lane), text) {
                step(self, lane)?;
            }
        }
        self.clock += text.len();
        hits.sort_unstable_by_key(|hit| hit.line.start);
        Ok(hits)
    }

    /// Steps all lanes until one meets a marked link (true) or its end (false).
    #[inline(never)]
    fn glide_lanes<const N: usize>(&self, lanes: &mut [Lane; N], text: &[u8]) -> bool {
        let (table, alphabet) = (&self.table[..], &self.program.alphabet);
        let length = lanes.iter().map(|lane| lane.end - lane.at).min().unwrap_or(0);
        let texts = lanes.map(|lane| &text[lane.at..][..length]);
        let mut rows = lanes.map(|lane| lane.row);
        let mut taken = 0;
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
                    // The lanes before this one have taken the byte already.
                    lanes[..lane].iter_mut().for_each(|ahead| ahead.at += 1);
                    break 'text;
                }
                rows[lane] = link;
            }
            taken += 1;
        }
        for (lane, row) in lanes.iter_mut().zip(rows) {
            (lane.at, lane.row) = (lane.at + taken, row);
        }
        lanes.iter().all(|lane| lane.at < lane.end)
    }
}
