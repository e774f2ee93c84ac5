//! The one place that picks an algorithm for each question.
//!
//! | Question | First choice | If that declines |
//! |---|---|---|
//! | is there a match? | literal search, lazy DFA | Glushkov, then as for groups |
//! | where? | forward DFA for the end, reverse DFA for the start | Glushkov to rule out or move up, then as for groups |
//! | which groups? | one-pass, on the span alone | bit-state if small, else Pike VM |

use std::ops::Range;

use crate::captures::UNSET;
use crate::dfa::{Dfa, GaveUp, Keep};
use crate::literal::Prefilter;
use crate::nfa::{BitState, PikeVm};
use crate::regex::Parts;
use crate::{Anchor, Captures, Input, Regex, Successive};

/// A [`Regex`] with the scratch memory to search. Positions are byte offsets.
pub struct Matcher {
    pub(crate) regex: Regex,
    pub(crate) caches: Caches,
}

/// Each algorithm's memory, made on first use.
#[derive(Default)]
pub(crate) struct Caches {
    preferred: Option<Box<Dfa>>,
    all: Option<Box<Dfa>>,
    reverse: Option<Box<Dfa>>,
    pike: Option<Box<PikeVm>>,
    bit_state: BitState,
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
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &[Algorithm] = {
        use Algorithm::*;
        &[Dfa, Glushkov, OnePass, BitState, PikeVm]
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
    pub(crate) fn new(regex: Regex) -> Matcher {
        Matcher { regex, caches: Caches::default() }
    }

    /// Whether there is a match.
    pub fn is_match<'t>(&mut self, input: impl Into<Input<'t>>) -> bool {
        let parts = &*self.regex.0;
        self.caches.is_match(parts, input.into(), parts.prefilter())
    }

    /// The leftmost match.
    pub fn find<'t>(&mut self, input: impl Into<Input<'t>>) -> Option<Range<usize>> {
        self.caches.find(&self.regex.0, input.into())
    }

    /// The leftmost match, with its groups.
    pub fn captures<'t>(&mut self, input: impl Into<Input<'t>>) -> Option<Captures> {
        let (parts, input) = (&*self.regex.0, input.into());
        let span = match input.anchor {
            Anchor::Both if parts.one_pass().is_some() => input.start..input.end,
            _ => self.caches.find(parts, input)?,
        };
        let mut captures = Captures::unset(&parts.syntax.names);
        if captures.slots.len() == 2 && input.anchor != Anchor::Both {
            captures.slots.copy_from_slice(&[span.start, span.end]);
            return Some(captures);
        }
        let exactly = input.range(span).anchor(Anchor::Both);
        self.caches.simulate(parts, exactly, &mut captures.slots).then_some(captures)
    }

    /// Every match, by the rules of [`Successive`]. Each step is one search.
    pub fn find_iter<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
    ) -> impl Iterator<Item = Range<usize>> {
        let mut matches = Successive::encoded(input.into(), self.regex.0.program.latin1);
        std::iter::from_fn(move || matches.next(|rest| self.find(rest)))
    }

    /// Every match, with its groups.
    pub fn captures_iter<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
    ) -> impl Iterator<Item = Captures> {
        let mut matches = Successive::encoded(input.into(), self.regex.0.program.latin1);
        std::iter::from_fn(move || {
            let mut last = None;
            matches.next(|rest| {
                last = self.captures(rest);
                last.as_ref().map(Captures::span)
            })?;
            last
        })
    }

    /// `text` with every match replaced by `template`, as [`Captures::expand`] reads it.
    pub fn replace_all(&mut self, text: impl AsRef<[u8]>, template: &str) -> Vec<u8> {
        let (text, mut out, mut copied) = (text.as_ref(), Vec::new(), 0);
        for captures in self.captures_iter(text) {
            out.extend_from_slice(&text[copied..captures.span().start]);
            captures.expand(template, text, &mut out);
            copied = captures.span().end;
        }
        out.extend_from_slice(&text[copied..]);
        out
    }

    /// Searches with one algorithm alone, with no shortcut and no fallback.
    pub fn search_with<'t>(&mut self, algorithm: Algorithm, input: impl Into<Input<'t>>) -> Answer {
        let (parts, input, caches) = (&*self.regex.0, input.into(), &mut self.caches);
        let program = &*parts.program;
        let mut captures = Captures::unset(&parts.syntax.names);
        let slots = &mut captures.slots;
        let matched = match algorithm {
            Algorithm::Dfa => {
                return match caches.dfa_find(parts, input, None) {
                    Ok(span) => span.map_or(Answer::NoMatch, Answer::Span),
                    Err(GaveUp) => Answer::Declined,
                };
            }
            Algorithm::Glushkov => {
                return match parts.glushkov() {
                    Some(glushkov) => {
                        glushkov.search(input).map_or(Answer::NoMatch, |_| Answer::Match)
                    }
                    None => Answer::Declined,
                };
            }
            Algorithm::OnePass => one_pass(parts, input, slots),
            Algorithm::BitState => caches.bit_state(parts, input, slots),
            Algorithm::PikeVm => {
                Some(caches.pike(parts).search(program, input, parts.syntax.options.longest, slots))
            }
        };
        match matched {
            Some(true) => Answer::Groups(captures),
            Some(false) => Answer::NoMatch,
            None => Answer::Declined,
        }
    }
}

impl Caches {
    pub fn is_match(
        &mut self,
        parts: &Parts,
        input: Input<'_>,
        prefilter: Option<&Prefilter>,
    ) -> bool {
        let input = tighten(parts, input);
        let by_dfa = match (input.anchor, prefilter) {
            (Anchor::None, Some(Prefilter { whole: Some(_), finder, .. })) => {
                return finder.find(&input.text[input.start..input.end]).is_some();
            }
            (Anchor::None, _) if parts.ends_text => {
                self.reverse(parts).and_then(|dfa| dfa.backward(input, true))
            }
            (Anchor::Both, _) => self.dfa_find(parts, input, None).map(|span| span.map(|s| s.end)),
            _ => self.forward(parts, Keep::Preferred).forward(input, true, prefilter),
        };
        match by_dfa {
            Ok(found) => found.is_some(),
            Err(GaveUp) => match parts.glushkov() {
                Some(glushkov) => glushkov.search(input).is_some(),
                None => self.simulate(parts, input, &mut []),
            },
        }
    }

    fn find(&mut self, parts: &Parts, input: Input<'_>) -> Option<Range<usize>> {
        let mut input = tighten(parts, input);
        let prefilter = parts.prefilter().filter(|_| input.anchor == Anchor::None);
        if let Some(Prefilter { whole: Some(length), finder, .. }) = prefilter {
            let start = input.start + finder.find(&input.text[input.start..input.end])?;
            return Some(start..start + length);
        }
        self.dfa_find(parts, input, prefilter).unwrap_or_else(|GaveUp| {
            if let Some(prefilter) = prefilter {
                input.start = prefilter.skip(&input.text[..input.end], input.start)?.0;
            }
            if let Some(glushkov) = parts.glushkov() {
                input.start = glushkov.search(input)?;
            }
            let mut slots = [UNSET; 2];
            self.simulate(parts, input, &mut slots).then(|| slots[0]..slots[1])
        })
    }

    fn dfa_find(
        &mut self,
        parts: &Parts,
        input: Input<'_>,
        prefilter: Option<&Prefilter>,
    ) -> Result<Option<Range<usize>>, GaveUp> {
        let longest = parts.syntax.options.longest;
        if input.anchor != Anchor::None {
            let any_end = longest || input.anchor == Anchor::Both;
            let dfa = self.forward(parts, if any_end { Keep::All } else { Keep::Preferred });
            let end = dfa.forward(input, false, None)?;
            return Ok(end.filter(|&end| input.may_end_at(end)).map(|end| input.start..end));
        }
        let end = match parts.ends_text {
            true => Some(input.end),
            false => self.forward(parts, Keep::Preferred).forward(input, false, prefilter)?,
        };
        let Some(end) = end else { return Ok(None) };
        match self.reverse(parts)?.backward(Input { end, ..input }, false)? {
            // The preferred match and the longest start at the same place.
            Some(start) if longest && end < input.end => {
                self.dfa_find(parts, Input { start, anchor: Anchor::Start, ..input }, None)
            }
            start => Ok(start.map(|start| start..end)),
        }
    }

    /// Runs the fastest algorithm that fills `slots` and accepts this search.
    fn simulate(&mut self, parts: &Parts, input: Input<'_>, slots: &mut [usize]) -> bool {
        let longest = parts.syntax.options.longest;
        one_pass(parts, input, slots)
            .or_else(|| self.bit_state(parts, input, slots))
            .unwrap_or_else(|| self.pike(parts).search(&parts.program, input, longest, slots))
    }

    fn bit_state(&mut self, parts: &Parts, input: Input<'_>, slots: &mut [usize]) -> Option<bool> {
        let takes_first = !parts.syntax.options.longest || input.anchor == Anchor::Both;
        (takes_first && BitState::fits(&parts.program, input))
            .then(|| self.bit_state.search(&parts.program, input, slots))
    }

    fn pike(&mut self, parts: &Parts) -> &mut PikeVm {
        self.pike.get_or_insert_with(|| Box::new(PikeVm::new(&parts.program)))
    }

    pub fn forward(&mut self, parts: &Parts, keep: Keep) -> &mut Dfa {
        let cache = if keep == Keep::All { &mut self.all } else { &mut self.preferred };
        let capacity = parts.syntax.options.dfa_cache_bytes;
        cache.get_or_insert_with(|| Box::new(Dfa::new(parts.program.clone(), keep, capacity)))
    }

    fn reverse(&mut self, parts: &Parts) -> Result<&mut Dfa, GaveUp> {
        let (program, capacity) =
            (parts.reverse().ok_or(GaveUp)?, parts.syntax.options.dfa_cache_bytes);
        Ok(self
            .reverse
            .get_or_insert_with(|| Box::new(Dfa::new(program.clone(), Keep::All, capacity))))
    }
}

fn one_pass(parts: &Parts, input: Input<'_>, slots: &mut [usize]) -> Option<bool> {
    if input.anchor != Anchor::Both {
        return None;
    }
    Some(parts.one_pass()?.search(&parts.program, input, slots))
}

/// Anchors the search if the pattern can only match at the start of the text.
fn tighten<'t>(parts: &Parts, input: Input<'t>) -> Input<'t> {
    if parts.starts_text && input.anchor == Anchor::None {
        input.anchor(Anchor::Start)
    } else {
        input
    }
}
