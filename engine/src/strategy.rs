//! The one place that picks an algorithm for each question.
//!
//! | Question | First choice | If that declines |
//! |---|---|---|
//! | is there a match? | literal search, lazy DFA | Glushkov, then as for groups |
//! | where? | forward DFA for the end, reverse DFA for the start | Glushkov to rule out or move up, then as for groups |
//! | which groups? | one-pass, on the span alone | bit-state if small, else Pike VM |

use std::ops::Range;

use crate::captures::UNSET;
use crate::compiled::Compiled;
use crate::dfa::{Dfa, GaveUp, Keep};
use crate::input::{Anchor, Input};
use crate::literal::Prefilter;
use crate::meter::{Meter, Ran};
use crate::nfa::{BitState, PikeVm};

/// One thread's memory for one pattern.
#[derive(Default)]
pub(crate) struct Scratch {
    pub dfas: Dfas,
    pike: Option<Box<PikeVm>>,
    bit_state: BitState,
    pub meter: Meter,
}

/// The lazy DFAs, each made on first use.
#[derive(Default)]
pub(crate) struct Dfas {
    preferred: Option<Box<Dfa>>,
    all: Option<Box<Dfa>>,
    reverse: Option<Box<Dfa>>,
}

impl Dfas {
    #[inline]
    pub fn forward(&mut self, compiled: &Compiled, keep: Keep) -> &mut Dfa {
        let cache = if keep == Keep::All { &mut self.all } else { &mut self.preferred };
        let capacity = compiled.syntax.options.dfa_cache_bytes;
        cache.get_or_insert_with(|| Box::new(Dfa::new(compiled.program().clone(), keep, capacity)))
    }

    #[inline]
    fn reverse(&mut self, compiled: &Compiled) -> Result<&mut Dfa, GaveUp> {
        let program = compiled.reverse().ok_or(GaveUp)?;
        let capacity = compiled.syntax.options.dfa_cache_bytes;
        let build = || Box::new(Dfa::new(program.clone(), Keep::All, capacity));
        Ok(self.reverse.get_or_insert_with(build))
    }

    fn existing(&mut self) -> impl Iterator<Item = &mut Box<Dfa>> {
        [&mut self.preferred, &mut self.all, &mut self.reverse].into_iter().flatten()
    }
}

impl Scratch {
    /// About the memory that it takes now.
    pub fn memory(&self, compiled: &Compiled) -> usize {
        let mut memory = size_of::<Scratch>() + self.bit_state.memory();
        if self.pike.is_some() {
            let program = compiled.program();
            memory += PikeVm::memory_bound(program.insts.len(), program.slots);
        }
        let Dfas { preferred, all, reverse } = &self.dfas;
        memory
            + [preferred, all, reverse].into_iter().flatten().map(|dfa| dfa.memory()).sum::<usize>()
    }

    pub fn is_match(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        prefilter: Option<&Prefilter>,
    ) -> bool {
        let Some(input) = tighten(compiled, input) else { return false };
        let Scratch { dfas, meter, .. } = self;
        let by_dfa = match (input.anchor, prefilter) {
            (Anchor::None, Some(prefilter)) if prefilter.whole.is_some() => {
                return prefilter.find(&input.text[..input.end], input.start, meter).is_some();
            }
            (Anchor::None, _) if compiled.ends_text => {
                dfas.reverse(compiled).and_then(|dfa| dfa.backward(input, true, meter))
            }
            (Anchor::Both, _) => {
                self.dfa_find(compiled, input, None).map(|span| span.map(|span| span.end))
            }
            _ => dfas.forward(compiled, Keep::Preferred).forward(input, true, prefilter, meter),
        };
        match by_dfa {
            Ok(found) => found.is_some(),
            Err(GaveUp) => self.nfa_search(compiled, input, prefilter, &mut []),
        }
    }

    pub fn find(&mut self, compiled: &Compiled, input: Input<'_>) -> Option<Range<usize>> {
        let input = tighten(compiled, input)?;
        let prefilter = compiled.prefilter().filter(|_| input.anchor == Anchor::None);
        if let Some(prefilter @ Prefilter { whole: Some(length), .. }) = prefilter {
            let start = prefilter.find(&input.text[..input.end], input.start, &mut self.meter)?;
            return Some(start..start + length);
        }
        match self.dfa_find(compiled, input, prefilter) {
            Ok(span) => span,
            Err(GaveUp) => {
                let mut slots = [UNSET; 2];
                self.nfa_search(compiled, input, prefilter, &mut slots).then(|| slots[0]..slots[1])
            }
        }
    }

    /// Fills `slots` with the leftmost match and its groups.
    pub fn captures(&mut self, compiled: &Compiled, input: Input<'_>, slots: &mut [usize]) -> bool {
        if input.anchor == Anchor::Both && compiled.one_pass().is_some() {
            return self.simulate(compiled, input, slots);
        }
        let span = self.find(compiled, input);
        span.is_some_and(|span| self.groups(compiled, input.range(span), slots))
    }

    /// Fills `slots` with the groups of the match that is all of `span`.
    pub fn groups(&mut self, compiled: &Compiled, span: Input<'_>, slots: &mut [usize]) -> bool {
        if let [start, end] = slots {
            (*start, *end) = (span.start, span.end);
            return true;
        }
        self.simulate(compiled, span.anchor(Anchor::Both), slots)
    }

    pub fn dfa_find(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        prefilter: Option<&Prefilter>,
    ) -> Result<Option<Range<usize>>, GaveUp> {
        let Scratch { dfas, meter, .. } = self;
        let longest = compiled.syntax.options.longest;
        if input.anchor != Anchor::None {
            let any_end = longest || input.anchor == Anchor::Both;
            let dfa = dfas.forward(compiled, if any_end { Keep::All } else { Keep::Preferred });
            let end = dfa.forward(input, false, None, meter)?;
            return Ok(end.filter(|&end| input.may_end_at(end)).map(|end| input.start..end));
        }
        let end = match compiled.ends_text {
            true => Some(input.end),
            false => {
                dfas.forward(compiled, Keep::Preferred).forward(input, false, prefilter, meter)?
            }
        };
        let Some(end) = end else { return Ok(None) };
        match dfas.reverse(compiled)?.backward(Input { end, ..input }, false, meter)? {
            // The preferred match and the longest start at the same place.
            Some(start) if longest && end < input.end => {
                self.dfa_find(compiled, Input { start, anchor: Anchor::Start, ..input }, None)
            }
            start => Ok(start.map(|start| start..end)),
        }
    }

    /// Searches in the place of a DFA that gave up.
    #[cold]
    fn nfa_search(
        &mut self,
        compiled: &Compiled,
        mut input: Input<'_>,
        prefilter: Option<&Prefilter>,
        slots: &mut [usize],
    ) -> bool {
        if let (Some(prefilter), Anchor::None) = (prefilter, input.anchor) {
            match prefilter.skip(&input.text[..input.end], input.start, &mut self.meter) {
                Some((start, _)) => input.start = start,
                None => return false,
            }
        }
        let scanned = self.meter.scanned;
        let latin1 = compiled.syntax.options.latin1;
        let matched = match compiled.glushkov().map(|g| g.search(input, latin1, &mut self.meter)) {
            Some(None) => false,
            Some(Some(start)) => {
                slots.is_empty() || self.simulate(compiled, Input { start, ..input }, slots)
            }
            None => self.simulate(compiled, input, slots),
        };
        for dfa in self.dfas.existing() {
            dfa.shorten_pause((self.meter.scanned - scanned) as usize);
        }
        matched
    }

    /// Runs the fastest algorithm that fills `slots` and accepts this search.
    fn simulate(&mut self, compiled: &Compiled, input: Input<'_>, slots: &mut [usize]) -> bool {
        !self.meter.is_stopped()
            && self
                .one_pass(compiled, input, slots)
                .or_else(|| self.bit_state(compiled, input, slots))
                .unwrap_or_else(|| self.pike(compiled, input, slots))
    }

    pub fn one_pass(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        slots: &mut [usize],
    ) -> Option<bool> {
        if input.anchor != Anchor::Both {
            return None;
        }
        let one_pass = compiled.one_pass()?;
        self.meter.record(Ran::ONE_PASS, input.len());
        Some(one_pass.search(compiled.program(), input, slots, &self.meter))
    }

    pub fn bit_state(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        slots: &mut [usize],
    ) -> Option<bool> {
        let takes_first = !compiled.syntax.options.longest || input.anchor == Anchor::Both;
        if !takes_first || !BitState::fits(compiled.program(), input) {
            return None;
        }
        self.meter.record(Ran::BIT_STATE, input.len());
        Some(self.bit_state.search(compiled.program(), input, slots))
    }

    pub fn pike(&mut self, compiled: &Compiled, input: Input<'_>, slots: &mut [usize]) -> bool {
        let (program, longest) = (compiled.program(), compiled.syntax.options.longest);
        let pike = self.pike.get_or_insert_with(|| Box::new(PikeVm::new(program)));
        pike.search(program, input, longest, slots, &mut self.meter)
    }
}

/// Anchors the search if the pattern can only match at the start of the text. `None` if the text
/// is too short for a match.
#[inline]
fn tighten<'t>(compiled: &Compiled, input: Input<'t>) -> Option<Input<'t>> {
    if input.len() < compiled.length.0 {
        None
    } else if compiled.starts_text && input.anchor == Anchor::None {
        Some(input.anchor(Anchor::Start))
    } else {
        Some(input)
    }
}
