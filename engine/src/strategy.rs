//! The one place that picks an algorithm for each question.
//!
//! | Question | First choice | If that declines |
//! |---|---|---|
//! | is there a match? | literal search, lazy DFA | Glushkov, then as for groups |
//! | where? | literal search; forward DFA, and reverse DFA if that leaves the start open | Glushkov to rule out or move up, then as for groups |
//! | which groups? | tagged DFA, on the span alone | one-pass; bit-state if small; Pike VM |

use std::ops::Range;
use std::sync::Arc;

use crate::captures::UNSET;
use crate::compiled::Compiled;
use crate::dfa::{Dfa, GaveUp, Keep, TaggedDfa};
use crate::input::{Anchor, Input};
use crate::literal::{Prefilter, Skip};
use crate::meter::{Meter, Ran};
use crate::nfa::{BitState, PikeVm};
use crate::program::Program;
use crate::streams::Workspace;

/// One thread's memory for one pattern.
#[derive(Default)]
pub(crate) struct Scratch {
    pub dfas: Dfas,
    tagged: Option<Box<TaggedDfa>>,
    pike: Option<Box<PikeVm>>,
    bit_state: BitState,
    pub streams: Option<Box<Workspace>>,
    pub meter: Meter,
}

/// The lazy DFAs, each made on first use.
#[derive(Default)]
pub(crate) struct Dfas {
    preferred: Option<Box<Dfa>>,
    all: Option<Box<Dfa>>,
    reverse: Option<Box<Dfa>>,
}

/// What a literal search leaves to the automata.
enum Narrowed<'t, 'p> {
    Decided(Option<Range<usize>>),
    Open(Input<'t>, Option<Skip<'p>>),
}

impl Dfas {
    #[inline(always)]
    pub fn forward(&mut self, compiled: &Compiled, keep: Keep) -> &mut Dfa {
        let cache = if keep == Keep::All { &mut self.all } else { &mut self.preferred };
        match cache {
            Some(dfa) => dfa,
            None => cache.insert(new_dfa(compiled, compiled.program(), keep)),
        }
    }

    #[inline]
    fn reverse(&mut self, compiled: &Compiled) -> Result<&mut Dfa, GaveUp> {
        Ok(match &mut self.reverse {
            Some(dfa) => dfa,
            cache => cache.insert(new_dfa(compiled, compiled.reverse().ok_or(GaveUp)?, Keep::All)),
        })
    }

    fn existing(&mut self) -> impl Iterator<Item = &mut Box<Dfa>> {
        [&mut self.preferred, &mut self.all, &mut self.reverse].into_iter().flatten()
    }
}

#[cold]
fn new_dfa(compiled: &Compiled, program: &Arc<Program>, keep: Keep) -> Box<Dfa> {
    Box::new(Dfa::new(program.clone(), keep, compiled.syntax.options.dfa_cache_bytes))
}

impl Scratch {
    /// About the memory that it takes now.
    pub fn memory(&self, compiled: &Compiled) -> usize {
        let mut memory = size_of::<Scratch>() + self.bit_state.memory();
        memory += self.tagged.as_ref().map_or(0, |tagged| tagged.memory());
        memory += self.streams.as_ref().map_or(0, |_| Workspace::MEMORY_BOUND);
        if self.pike.is_some() {
            let program = compiled.program();
            memory += PikeVm::memory_bound(program.insts.len(), program.slots);
        }
        let Dfas { preferred, all, reverse } = &self.dfas;
        memory
            + [preferred, all, reverse].into_iter().flatten().map(|dfa| dfa.memory()).sum::<usize>()
    }

    #[inline(always)]
    pub fn is_match(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        prefilter: Option<&Prefilter>,
    ) -> bool {
        match self.by_literal(compiled, input, || prefilter) {
            Narrowed::Decided(span) => span.is_some(),
            Narrowed::Open(input, skip) => self.is_match_by_automata(compiled, input, skip),
        }
    }

    #[inline(always)]
    pub fn find(&mut self, compiled: &Compiled, input: Input<'_>) -> Option<Range<usize>> {
        match self.by_literal(compiled, input, || compiled.prefilter()) {
            Narrowed::Decided(span) => span,
            Narrowed::Open(input, skip) => self.find_by_automata(compiled, input, skip),
        }
    }

    /// Most searches of short texts end here, so it comes before any automaton is touched.
    #[inline(always)]
    fn by_literal<'t, 'p>(
        &mut self,
        compiled: &Compiled,
        input: Input<'t>,
        prefilter: impl FnOnce() -> Option<&'p Prefilter>,
    ) -> Narrowed<'t, 'p> {
        let Some(input) = tighten(compiled, input) else { return Narrowed::Decided(None) };
        if input.anchor != Anchor::None || compiled.ends_text {
            return Narrowed::Open(input, None);
        }
        let Some(prefilter) = prefilter() else { return Narrowed::Open(input, None) };
        if prefilter.is_exact() {
            return Narrowed::Decided(prefilter.find_match(input, &mut self.meter));
        }
        match prefilter.skip(&input.text[..input.end], input.start, &mut self.meter) {
            Some(skip) => Narrowed::Open(Input { start: skip.start, ..input }, Some(skip)),
            None => Narrowed::Decided(None),
        }
    }

    #[inline(always)]
    fn is_match_by_automata(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        skip: Option<Skip<'_>>,
    ) -> bool {
        let Scratch { dfas, meter, .. } = self;
        let by_dfa = match input.anchor {
            Anchor::None if compiled.ends_text => {
                let start = dfas.reverse(compiled).and_then(|dfa| dfa.backward(input, true, meter));
                start.map(|start| start.is_some())
            }
            Anchor::Both => self.dfa_find_anchored(compiled, input).map(|span| span.is_some()),
            _ => {
                let dfa = dfas.forward(compiled, Keep::Preferred);
                dfa.forward(input, true, skip, meter).map(|found| found.is_some())
            }
        };
        by_dfa.unwrap_or_else(|GaveUp| self.nfa_search(compiled, input, &mut []))
    }

    #[inline(always)]
    fn find_by_automata(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        skip: Option<Skip<'_>>,
    ) -> Option<Range<usize>> {
        let mut slots = [UNSET; 2];
        match self.dfa_find(compiled, input, skip) {
            Ok(span) => span,
            Err(GaveUp) if self.nfa_search(compiled, input, &mut slots) => Some(slots[0]..slots[1]),
            Err(GaveUp) => None,
        }
    }

    /// Fills `slots` with the leftmost match and its groups.
    #[inline(always)]
    pub fn captures(&mut self, compiled: &Compiled, input: Input<'_>, slots: &mut [usize]) -> bool {
        let Some(input) = tighten(compiled, input) else { return false };
        if input.anchor == Anchor::Both && compiled.one_pass().is_some() {
            return self.simulate(compiled, input, slots);
        }
        if slots.len() > 2
            && let Some(matched) = self.tagged(compiled, input, slots)
        {
            return matched;
        }
        let span = self.find(compiled, input);
        span.is_some_and(|span| self.groups(compiled, input, span, slots))
    }

    /// Fills `slots` with the groups of `span`, which is the match that a search of `input` finds.
    pub fn groups(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        span: Range<usize>,
        slots: &mut [usize],
    ) -> bool {
        if let [start, end] = slots {
            (*start, *end) = (span.start, span.end);
            return true;
        }
        let narrowed = input.range(span);
        // The preferred match is also the preferred one among those within its own span.
        if input.anchor != Anchor::Both
            && let Some(matched) = self.tagged(compiled, narrowed.anchor(Anchor::Start), slots)
        {
            return matched;
        }
        self.simulate(compiled, narrowed.anchor(Anchor::Both), slots)
    }

    #[inline(always)]
    pub fn dfa_find(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        skip: Option<Skip<'_>>,
    ) -> Result<Option<Range<usize>>, GaveUp> {
        let Scratch { dfas, meter, .. } = self;
        let (longest, is_anchored) =
            (compiled.syntax.options.longest, input.anchor != Anchor::None);
        let (mut start, mut end) = (None, input.end);
        if is_anchored || !compiled.ends_text {
            let any_end = is_anchored && (longest || input.anchor == Anchor::Both);
            let dfa = dfas.forward(compiled, if any_end { Keep::All } else { Keep::Preferred });
            let Some(reached) = dfa.forward(input, false, skip, meter)? else {
                return Ok(None);
            };
            (start, end) = (reached.start, reached.end);
        }
        if is_anchored {
            return Ok(input.may_end_at(end).then_some(input.start..end));
        }
        if start.is_none() {
            start = dfas.reverse(compiled)?.backward(Input { end, ..input }, false, meter)?;
        }
        match start {
            // The preferred match and the longest start at the same place.
            Some(start) if longest && end < input.end => {
                self.dfa_find_anchored(compiled, Input { start, anchor: Anchor::Start, ..input })
            }
            start => Ok(start.map(|start| start..end)),
        }
    }

    #[inline(never)]
    fn dfa_find_anchored(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
    ) -> Result<Option<Range<usize>>, GaveUp> {
        self.dfa_find(compiled, input, None)
    }

    /// Searches in the place of a DFA that gave up.
    #[cold]
    fn nfa_search(&mut self, compiled: &Compiled, input: Input<'_>, slots: &mut [usize]) -> bool {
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

    #[inline(always)]
    pub fn tagged(
        &mut self,
        compiled: &Compiled,
        input: Input<'_>,
        slots: &mut [usize],
    ) -> Option<bool> {
        let options = &compiled.syntax.options;
        if input.anchor != Anchor::Start || options.longest {
            return None;
        }
        let build =
            || Box::new(TaggedDfa::new(compiled.program().clone(), options.dfa_cache_bytes));
        self.tagged.get_or_insert_with(build).search(input, slots, &mut self.meter).ok()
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
/// is too short or too long for a match.
#[inline(always)]
fn tighten<'t>(compiled: &Compiled, input: Input<'t>) -> Option<Input<'t>> {
    let spans_text = compiled.starts_text && compiled.ends_text;
    if input.len() < compiled.length.0 || (spans_text && input.len() > compiled.length.1) {
        None
    } else if compiled.starts_text && input.anchor == Anchor::None {
        Some(input.anchor(Anchor::Start))
    } else {
        Some(input)
    }
}
