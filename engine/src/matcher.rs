//! The searches of one regular pattern.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::captures::{Captures, Detail};
use crate::compiled::Compiled;
use crate::dfa::GaveUp;
use crate::input::{Input, Successive};
use crate::lines;
use crate::meter::Ran;
use crate::nfa::Liveness;
use crate::series::Series;
use crate::strategy::Scratch;

/// A [`Regex`](crate::Regex) with the scratch memory to search. Positions are byte offsets.
pub struct Matcher {
    pub(crate) compiled: Arc<Compiled>,
    pub(crate) scratch: Scratch,
    /// What searches lend to their callers.
    pub(crate) groups: Captures,
}

/// One of the algorithms behind a [`Matcher`], for tests and benchmarks that must name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The lazy DFAs, forward and reverse.
    Dfa,
    /// The bit-parallel position automaton.
    Glushkov,
    /// The table for unambiguous patterns.
    OnePass,
    /// The backtracker with a bit for each instruction and position.
    BitState,
    /// The Pike VM, which never declines.
    PikeVm,
    /// The pass from the end of the text that keeps finding all matches linear.
    Liveness,
    /// The lazy DFA whose transitions remember groups.
    TaggedDfa,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &[Algorithm] = {
        use Algorithm::*;
        &[Dfa, Glushkov, OnePass, BitState, PikeVm, Liveness, TaggedDfa]
    };
}

/// As much as one [`Algorithm`] can tell about a search.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The pattern, the text or the anchoring is not for this algorithm.
    Declined,
    /// Nothing matches.
    NoMatch,
    /// Something matches.
    Match,
    /// This matches.
    Span(Range<usize>),
    /// This matches, with these groups.
    Groups(Captures),
}

impl Matcher {
    pub(crate) fn new(compiled: Arc<Compiled>) -> Matcher {
        let groups = Captures::unset(&compiled.syntax.names);
        Matcher { compiled, scratch: Scratch::default(), groups }
    }

    /// Once `flag` is set, every search ends within a few milliseconds, and its answer is void.
    pub fn stop_on(&mut self, flag: Arc<AtomicBool>) {
        self.scratch.meter.stop_flag = Some(flag);
    }

    /// The algorithms that its searches have run so far.
    pub fn ran(&self) -> Ran {
        self.scratch.meter.ran
    }

    /// About the bytes that its caches take now.
    pub fn memory_used(&self) -> usize {
        self.scratch.memory(&self.compiled)
    }

    /// Whether there is a match.
    #[inline]
    pub fn is_match<'t>(&mut self, input: impl Into<Input<'t>>) -> bool {
        self.scratch.is_match(&self.compiled, input.into(), self.compiled.prefilter())
    }

    /// The leftmost match.
    #[inline]
    pub fn find<'t>(&mut self, input: impl Into<Input<'t>>) -> Option<Range<usize>> {
        self.scratch.find(&self.compiled, input.into())
    }

    /// The leftmost match, with its groups.
    pub fn captures<'t>(&mut self, input: impl Into<Input<'t>>) -> Option<Captures> {
        self.borrow_captures(input).cloned()
    }

    /// As [`captures`](Matcher::captures), in storage that the next search reuses.
    #[inline]
    pub fn borrow_captures<'t>(&mut self, input: impl Into<Input<'t>>) -> Option<&Captures> {
        let found = self.scratch.captures(&self.compiled, input.into(), &mut self.groups.slots);
        found.then_some(&self.groups)
    }

    /// Every match, by the rules of [`Successive`]. All of them together take linear time.
    pub fn find_iter<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
    ) -> impl Iterator<Item = Range<usize>> {
        let (matches, series) = self.begin(input.into());
        Spans { matcher: self, matches, series }
    }

    /// Every match, with its groups.
    pub fn captures_iter<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
    ) -> impl Iterator<Item = Captures> {
        let (mut matches, mut series) = self.begin(input.into());
        std::iter::from_fn(move || {
            matches.next(|rest| self.find_in_series(&mut series, rest, Detail::Groups))?;
            Some(self.groups.clone())
        })
    }

    /// Lends every match to `each`, until that returns false. It allocates nothing for a match.
    #[inline]
    pub fn each_match<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
        detail: Detail,
        mut each: impl FnMut(&Captures) -> bool,
    ) {
        let (mut matches, mut series) = self.begin(input.into());
        while matches
            .next(
                #[inline(always)]
                |rest| self.find_in_series(&mut series, rest, detail),
            )
            .is_some()
            && !self.scratch.meter.is_stopped()
            && each(&self.groups)
        {}
    }

    #[inline]
    fn begin<'t>(&self, input: Input<'t>) -> (Successive<'t>, Series) {
        (Successive::encoded(input, self.compiled.syntax.is_bytewise), Series::new(input))
    }

    /// Leaves the match in `self.groups` too.
    #[inline(always)]
    pub(crate) fn find_in_series(
        &mut self,
        series: &mut Series,
        input: Input<'_>,
        detail: Detail,
    ) -> Option<Range<usize>> {
        let Matcher { compiled, scratch, groups } = self;
        match detail {
            Detail::Span => groups.set_span(series.find(compiled, scratch, input)?),
            Detail::Groups if series.captures(compiled, scratch, input, &mut groups.slots) => {}
            Detail::Groups => return None,
        }
        Some(groups.span())
    }

    /// `text` with every match replaced by `template`, as [`Captures::expand`] reads it.
    pub fn replace_all(&mut self, text: impl AsRef<[u8]>, template: &str) -> Vec<u8> {
        let (text, mut out, mut copied) = (text.as_ref(), Vec::new(), 0);
        self.each_match(text, Detail::Groups, |captures| {
            out.extend_from_slice(&text[copied..captures.span().start]);
            captures.expand(template, text, &mut out);
            copied = captures.span().end;
            true
        });
        out.extend_from_slice(&text[copied..]);
        out
    }

    /// Calls `found` with each line of `text` that holds a match, until it returns false.
    ///
    /// A line ends with LF or CRLF. The range includes that ending, which the pattern never sees.
    pub fn matching_lines(&mut self, text: &[u8], mut found: impl FnMut(Range<usize>) -> bool) {
        lines::matching_lines(&self.compiled, &mut self.scratch, text, &mut found);
    }

    /// A place in the first line that [`matching_lines`](Matcher::matching_lines) would report.
    #[inline]
    pub fn first_matching_line(&mut self, text: &[u8]) -> Option<usize> {
        lines::first_matching_line(&self.compiled, &mut self.scratch, text)
    }

    /// Searches with one algorithm alone, with no shortcut and no fallback.
    pub fn search_with<'t>(&mut self, algorithm: Algorithm, input: impl Into<Input<'t>>) -> Answer {
        let Matcher { compiled, scratch, groups } = self;
        let (input, options, slots) = (input.into(), compiled.syntax.options, &mut groups.slots);
        let of_span = |span: Option<Range<usize>>| span.map_or(Answer::NoMatch, Answer::Span);
        let matched = match algorithm {
            Algorithm::Dfa => {
                return match scratch.dfa_find(compiled, input, None) {
                    Ok(span) => of_span(span),
                    Err(GaveUp) => Answer::Declined,
                };
            }
            Algorithm::Glushkov => {
                let Some(glushkov) = compiled.glushkov() else { return Answer::Declined };
                let found = glushkov.search(input, options.latin1, &mut scratch.meter);
                return found.map_or(Answer::NoMatch, |_| Answer::Match);
            }
            Algorithm::Liveness => {
                let (program, meter) = (compiled.program(), &mut scratch.meter);
                return match Liveness::new(program, input, options.dfa_cache_bytes, meter) {
                    Some(mut live) => of_span(live.find(program, input, options.longest, meter)),
                    None => Answer::Declined,
                };
            }
            Algorithm::TaggedDfa => scratch.tagged(compiled, input, slots),
            Algorithm::OnePass => scratch.one_pass(compiled, input, slots),
            Algorithm::BitState => scratch.bit_state(compiled, input, slots),
            Algorithm::PikeVm => Some(scratch.pike(compiled, input, slots)),
        };
        match matched {
            Some(true) => Answer::Groups(groups.clone()),
            Some(false) => Answer::NoMatch,
            None => Answer::Declined,
        }
    }
}

struct Spans<'m, 't> {
    matcher: &'m mut Matcher,
    matches: Successive<'t>,
    series: Series,
}

impl Iterator for Spans<'_, '_> {
    type Item = Range<usize>;

    // A match can take ten nanoseconds, and passing the input down through calls would double that.
    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        let Spans { matcher: Matcher { compiled, scratch, .. }, matches, series } = self;
        let span = matches.next(
            #[inline(always)]
            |rest| series.find(compiled, scratch, rest),
        )?;
        if scratch.meter.is_stopped() { None } else { Some(span) }
    }
}
