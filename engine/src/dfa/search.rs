//! Running the lazy DFA over a text: forward to where a match ends, backward to where it starts.

use super::states::{DEAD, Dfa, GaveUp, Link, MATCH, OLDEST, ROW};
use crate::input::{Anchor, Input};
use crate::literal::{Prefilter, Skip};
use crate::meter::{BYTES_PER_CHECK, Meter, Ran};

/// A skip to a prefilter's hit gains little if it is shorter than this. Each time in a row that
/// happens, the DFA runs twice as far before it skips again, up to the second figure.
const SKIP_BYTES: (usize, usize) = (12, 4096);
/// After this many bytes, a search that is in the state where it was looks for a loop to skip.
/// While that gains little the distance doubles, as many times as the second figure.
const LOOP_TEST_BYTES: (usize, u32) = (8, 5);

/// The match that a forward search has found.
#[derive(Clone, Copy)]
pub(crate) struct Reached {
    /// `None` if only a backward search can tell.
    pub start: Option<usize>,
    pub end: usize,
}

/// A search under way.
struct Run {
    row: Link,
    at: usize,
    origin: usize,
    /// The last position at which no match was under way.
    idle_at: usize,
    /// Where the last match seen ends, and the link that said so, or else 0.
    match_end: usize,
    match_link: Link,
    /// Whether any match will do.
    earliest: bool,
    /// Whether reading on cannot change the answer.
    over: bool,
}

impl Run {
    fn progress(&self) -> usize {
        self.at.abs_diff(self.origin)
    }

    #[inline(always)]
    fn reached(&self) -> Option<Reached> {
        let start = (self.match_link & OLDEST != 0).then_some(self.idle_at);
        (self.match_link != 0).then_some(Reached { start, end: self.match_end })
    }

    /// Takes a link that leaves position `at`.
    #[inline(always)]
    fn take(&mut self, link: Link, idle_rows: Link) {
        if self.row < idle_rows {
            self.idle_at = self.at;
        }
        if link & MATCH != 0 {
            (self.match_end, self.match_link) = (self.at, link);
        }
        self.row = link & ROW;
        self.over = link & DEAD != 0 || (self.earliest && link & MATCH != 0);
    }

    /// The index of the byte that is read next.
    #[inline(always)]
    fn next_index<const FORWARD: bool>(&self) -> usize {
        if FORWARD { self.at } else { self.at.wrapping_sub(1) }
    }

    #[inline(always)]
    fn advance<const FORWARD: bool>(&mut self, bytes: usize) {
        self.at = if FORWARD { self.at + bytes } else { self.at - bytes };
    }
}

impl Dfa {
    /// The preferred match. With `earliest`, the first one to be seen. `skip` is what has moved an
    /// unanchored search to the start of `input`, if anything has.
    #[inline(always)]
    pub fn forward(
        &mut self,
        input: Input<'_>,
        earliest: bool,
        skip: Option<Skip<'_>>,
        meter: &mut Meter,
    ) -> Result<Option<Reached>, GaveUp> {
        match skip {
            Some(skip) => self.forward_skipping(input, earliest, skip.prefilter, skip.hit, meter),
            None => self.forward_plainly(input, earliest, meter),
        }
    }

    #[inline(never)]
    fn forward_plainly(
        &mut self,
        input: Input<'_>,
        earliest: bool,
        meter: &mut Meter,
    ) -> Result<Option<Reached>, GaveUp> {
        let mut run = self.begin(input.start, earliest)?;
        run.row = self.start_at(input.anchor != Anchor::None, input.text, input.start)?;
        let outcome = self.run::<true, false>(&mut run, input.text, input.end, meter);
        self.finish::<true>(&mut run, outcome, input.text, meter)?;
        Ok(run.reached())
    }

    #[inline(never)]
    fn forward_skipping(
        &mut self,
        input: Input<'_>,
        earliest: bool,
        prefilter: &Prefilter,
        hit: usize,
        meter: &mut Meter,
    ) -> Result<Option<Reached>, GaveUp> {
        let mut run = self.begin(input.start, earliest)?;
        run.row = self.start_at(false, input.text, input.start)?;
        let outcome = self.run_skipping(&mut run, input, prefilter, hit, meter);
        self.finish::<true>(&mut run, outcome, input.text, meter)?;
        Ok(run.reached())
    }

    /// The leftmost start of a match that ends at the end of `input`, for a reverse program.
    pub fn backward(
        &mut self,
        input: Input<'_>,
        earliest: bool,
        meter: &mut Meter,
    ) -> Result<Option<usize>, GaveUp> {
        let mut run = self.begin(input.end, earliest)?;
        run.row = self.start_at(true, input.text, input.end)?;
        let outcome = self.run::<false, false>(&mut run, input.text, input.start, meter);
        self.finish::<false>(&mut run, outcome, input.text, meter)?;
        Ok((run.match_link != 0).then_some(run.match_end))
    }

    #[inline(always)]
    fn begin(&self, at: usize, earliest: bool) -> Result<Run, GaveUp> {
        if self.pause > 0 {
            return Err(GaveUp);
        }
        Ok(Run {
            row: 0,
            at,
            origin: at,
            idle_at: at,
            match_end: 0,
            match_link: 0,
            earliest,
            over: false,
        })
    }

    /// Reads the byte beyond the range, which shows whether a match ends with the range.
    #[inline(always)]
    fn finish<const FORWARD: bool>(
        &mut self,
        run: &mut Run,
        outcome: Result<(), GaveUp>,
        text: &[u8],
        meter: &mut Meter,
    ) -> Result<(), GaveUp> {
        meter.record(Ran::DFA, run.progress());
        outcome?;
        if !run.over {
            let link =
                self.step(run.row, text, run.next_index::<FORWARD>(), run.progress(), meter)?;
            run.take(link, self.idle_rows);
        }
        self.clock += run.progress() as u64;
        Ok(())
    }

    /// Runs until the search is over or reaches `goal`, or with `UNTIL_IDLE` has no match under way.
    #[inline(always)]
    fn run<const FORWARD: bool, const UNTIL_IDLE: bool>(
        &mut self,
        run: &mut Run,
        text: &[u8],
        goal: usize,
        meter: &Meter,
    ) -> Result<(), GaveUp> {
        while run.at != goal {
            let (row, stretch) =
                (run.row, run.at.abs_diff(goal).min(LOOP_TEST_BYTES.0 << self.poor_loops));
            let stop = if FORWARD { run.at + stretch } else { run.at - stretch };
            let marked = self.follow_known::<FORWARD, UNTIL_IDLE>(run, text, stop);
            if UNTIL_IDLE && run.row < self.idle_rows {
                break;
            }
            if let Some(link) = marked {
                let link = self.resolve(
                    link,
                    run.row,
                    text,
                    run.next_index::<FORWARD>(),
                    run.progress(),
                    meter,
                )?;
                run.take(link, self.idle_rows);
                run.advance::<FORWARD>(1);
                if run.over {
                    break;
                }
            } else if run.row == row && run.at != goal {
                self.skip_loop::<FORWARD>(run, text, run.at.abs_diff(goal).min(BYTES_PER_CHECK));
            }
            if meter.is_stopped() {
                return Err(GaveUp);
            }
        }
        Ok(())
    }

    /// As `run`, but whenever no match is under way, the prefilter moves the search on.
    #[inline(always)]
    fn run_skipping(
        &mut self,
        run: &mut Run,
        input: Input<'_>,
        prefilter: &Prefilter,
        mut hit: usize,
        meter: &mut Meter,
    ) -> Result<(), GaveUp> {
        let mut past_hit = 1;
        loop {
            self.run::<true, false>(run, input.text, input.end.min(hit + past_hit), meter)?;
            if !run.over {
                self.run::<true, true>(run, input.text, input.end, meter)?;
            }
            if run.over || run.at == input.end {
                return Ok(());
            }
            let Some(skip) = prefilter.skip(&input.text[..input.end], run.at, meter) else {
                run.over = true;
                return Ok(());
            };
            let is_short = skip.start - run.at < SKIP_BYTES.0;
            past_hit = if is_short { SKIP_BYTES.1.min(2 * past_hit) } else { 1 };
            (run.at, hit) = (skip.start, skip.hit);
            run.row = self.start_at(false, input.text, run.at)?;
        }
    }

    /// The hot loop: follows links up to `stop` while they need no decision. Returns the one that does.
    #[inline(always)]
    fn follow_known<const FORWARD: bool, const UNTIL_IDLE: bool>(
        &self,
        run: &mut Run,
        text: &[u8],
        stop: usize,
    ) -> Option<Link> {
        let (table, idle_rows) = (&self.table[..], self.idle_rows);
        let first_marked = if run.earliest { MATCH } else { DEAD };
        while run.at != stop {
            if FORWARD && run.row < idle_rows {
                if UNTIL_IDLE {
                    break;
                }
                run.idle_at = run.at;
            }
            let class = usize::from(self.class_of[usize::from(text[run.next_index::<FORWARD>()])]);
            // SAFETY: the row is a start state or came from a link, with no flush since, so the table
            // has a cell for every class after it. Adding the class first keeps that addition off the
            // path from one link to the next.
            let link = unsafe { *table.get_unchecked(class..).get_unchecked(run.row as usize) };
            if link < MATCH {
                run.row = link;
            } else if link < first_marked {
                std::hint::cold_path();
                (run.row, run.match_end, run.match_link) = (link & ROW, run.at, link);
            } else {
                return Some(link);
            }
            run.advance::<FORWARD>(1);
        }
        None
    }

    /// Passes up to `most` bytes that lead from a state to itself, as those of `.*` do. No lookup
    /// waits for the one before, so this is several times faster than following links.
    #[inline(always)]
    fn skip_loop<const FORWARD: bool>(&mut self, run: &mut Run, text: &[u8], most: usize) {
        let links = &self.table[run.row as usize..];
        let link = links[self.program.alphabet.class(text[run.next_index::<FORWARD>()])];
        let is_loop = link == run.row || (link & !OLDEST == run.row | MATCH && !run.earliest);
        let bytes = if FORWARD { &text[run.at..][..most] } else { &text[run.at - most..run.at] };
        let count = if is_loop { self.count_alike::<FORWARD>(links, link, bytes) } else { 0 };
        if count > 0 {
            run.advance::<FORWARD>(count - 1);
            run.take(link, self.idle_rows);
            run.advance::<FORWARD>(1);
        }
        self.poor_loops = match count >= 2 * LOOP_TEST_BYTES.0 {
            true => 0,
            false => LOOP_TEST_BYTES.1.min(self.poor_loops + 1),
        };
    }

    /// How many `bytes`, from the start or else from the end, have this `link` among `links`.
    #[inline(never)]
    fn count_alike<const FORWARD: bool>(&self, links: &[Link], link: Link, bytes: &[u8]) -> usize {
        let difference = |byte: &u8| links[usize::from(self.class_of[usize::from(*byte)])] ^ link;
        let is_alike = |byte: &&u8| difference(byte) == 0;
        let are_alike = |eight: &&[u8; 8]| eight.iter().fold(0, |all, b| all | difference(b)) == 0;
        if FORWARD {
            let count = 8 * bytes.as_chunks().0.iter().take_while(are_alike).count();
            count + bytes[count..].iter().take_while(is_alike).count()
        } else {
            let count = 8 * bytes.as_rchunks().1.iter().rev().take_while(are_alike).count();
            count + bytes[..bytes.len() - count].iter().rev().take_while(is_alike).count()
        }
    }
}
