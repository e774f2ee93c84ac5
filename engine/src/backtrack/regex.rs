//! The backtracker's public face, and the regular patterns that run ahead of it.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::compile::compile;
use super::machine::{Budget, BudgetSpent, Machine, Undo};
use super::ops::Steps;
use super::shortcuts::{Starts, note_followers};
use crate::captures::{Captures, Detail, UNSET};
use crate::dfa::has_few_states;
use crate::error::Error;
use crate::input::{Anchor, Input, Successive};
use crate::line_ends::line_around;
use crate::literal::Prefilter;
use crate::matcher::Matcher;
use crate::memory::Memory;
use crate::meter::Ran;
use crate::regex::Regex;
use crate::series::Series;
use crate::syntax::Syntax;

/// Backtracking through this many lines takes about as long as building the split filter.
const LINES_IN_VAIN: u64 = 10_000;
const SPLIT_FILTER_STATES: usize = 1000;
const SPLIT_FILTER_BYTES: usize = 256 << 10;
/// Skipping to a string that is expected this seldom, per byte, beats any automaton.
const RARE_FREQUENCY: f32 = 1e-3;

/// A compiled pattern that may use backreferences and look-around.
///
/// A pattern that uses neither runs in linear time, as a [`Regex`] would.
///
/// ```
/// use csearch_engine::{BacktrackRegex, Options, syntax::Syntax};
///
/// let regex = BacktrackRegex::new(Syntax::parse(&[r"\b(\w+) \1\b"], Options::new())?)?;
/// assert_eq!(regex.matcher().captures("in the the end")?.unwrap().span(), 3..10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct BacktrackRegex {
    relaxed: Regex,
    /// `None` if the pattern is regular, and `relaxed` is the pattern itself.
    irregular: Option<Arc<Irregular>>,
}

#[derive(Debug)]
struct Irregular {
    syntax: Syntax,
    program: Steps,
    starts: Starts,
    /// Matches in every line in which the pattern does.
    line_filter: Regex,
    /// The same, but it knows that a backreference starts as its group does.
    split_filter: OnceLock<Option<Regex>>,
}

impl BacktrackRegex {
    /// Compiles a parsed pattern. Backtracking finds the leftmost-first match, never the longest.
    pub fn new(syntax: Syntax) -> Result<BacktrackRegex, Error> {
        if syntax.is_regular() {
            return Ok(BacktrackRegex { relaxed: Regex::from_syntax(syntax)?, irregular: None });
        }
        let mut program = compile(&syntax).map_err(|kind| syntax.error(kind))?;
        note_followers(&mut program);
        let starts = Starts::new(&program, syntax.options.latin1);
        let relaxed = Regex::from_syntax(syntax.relaxed())?;
        let line_filter = Regex::line_filter(&syntax)?;
        let irregular =
            Irregular { syntax, program, starts, line_filter, split_filter: OnceLock::new() };
        Ok(BacktrackRegex { relaxed, irregular: Some(Arc::new(irregular)) })
    }

    /// A regular pattern that matches wherever this one does, and maybe elsewhere.
    pub fn relaxed(&self) -> &Regex {
        &self.relaxed
    }

    /// The parsed pattern.
    pub fn syntax(&self) -> &Syntax {
        self.irregular.as_ref().map_or(self.relaxed.syntax(), |irregular| &irregular.syntax)
    }

    /// The most memory that it and its matchers can come to use.
    pub fn memory(&self) -> Memory {
        let Some(irregular) = &self.irregular else { return self.relaxed.memory() };
        let Irregular { syntax, program, line_filter, .. } = &**irregular;
        let own = Memory {
            shared: 2 * program.memory + syntax.root.memory() + 16 * SPLIT_FILTER_BYTES,
            per_thread: syntax.options.backtrack_depth.saturating_mul(2 * size_of::<Undo>()),
        };
        own + self.relaxed.memory() + line_filter.memory()
    }

    /// A matcher with its own scratch memory.
    pub fn matcher(&self) -> BacktrackMatcher {
        let backtracker = self.irregular.clone().map(|pattern| Backtracker {
            line_filter: pattern.line_filter.matcher(),
            state: State {
                groups: Captures::unset(&pattern.syntax.names),
                slots: vec![UNSET; pattern.program.slots],
                stack: Vec::new(),
                lines_in_vain: 0,
                pattern,
            },
        });
        BacktrackMatcher { relaxed: self.relaxed.matcher(), backtracker: backtracker.map(Box::new) }
    }
}

/// A [`BacktrackRegex`] with the scratch memory to search.
pub struct BacktrackMatcher {
    relaxed: Matcher,
    backtracker: Option<Box<Backtracker>>,
}

struct Backtracker {
    line_filter: Matcher,
    state: State,
}

struct State {
    pattern: Arc<Irregular>,
    groups: Captures,
    slots: Vec<usize>,
    stack: Vec<Undo>,
    /// How many have passed the line filter and not matched.
    lines_in_vain: u64,
}

impl BacktrackMatcher {
    /// As [`Matcher::stop_on`]. A stopped search may also end with an error.
    pub fn stop_on(&mut self, flag: Arc<AtomicBool>) {
        if let Some(backtracker) = &mut self.backtracker {
            backtracker.line_filter.stop_on(flag.clone());
        }
        self.relaxed.stop_on(flag);
    }

    /// As [`Matcher::ran`].
    pub fn ran(&self) -> Ran {
        let filter = self.backtracker.as_ref().map(|backtracker| backtracker.line_filter.ran());
        self.relaxed.ran() | filter.unwrap_or_default()
    }

    /// As [`Matcher::memory_used`].
    pub fn memory_used(&self) -> usize {
        let own = self.backtracker.as_deref().map_or(0, |Backtracker { line_filter, state }| {
            line_filter.memory_used() + state.stack.capacity() * size_of::<Undo>()
        });
        own + self.relaxed.memory_used()
    }

    /// Whether there is a match.
    pub fn is_match<'t>(&mut self, input: impl Into<Input<'t>>) -> Result<bool, BudgetSpent> {
        let input = input.into();
        let is_possible = self.relaxed.is_match(input);
        match &mut self.backtracker {
            Some(backtracker) if is_possible => {
                backtracker.state.search(input, &mut Budget::new(input), &mut self.relaxed)
            }
            _ => Ok(is_possible),
        }
    }

    /// The leftmost match, with its groups.
    pub fn captures<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
    ) -> Result<Option<Captures>, BudgetSpent> {
        Ok(self.first_match(input, Detail::Groups)?.cloned())
    }

    /// The leftmost match, in storage that the next search reuses.
    pub fn first_match<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
        detail: Detail,
    ) -> Result<Option<&Captures>, BudgetSpent> {
        let input = input.into();
        let span = self.next(&mut Series::new(input), &mut Budget::new(input), input, detail)?;
        Ok(span.map(|_| self.groups()))
    }

    /// As [`Matcher::each_match`]. All the matches share one budget.
    pub fn each_match<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
        detail: Detail,
        mut each: impl FnMut(&Captures) -> bool,
    ) -> Result<(), BudgetSpent> {
        let input = input.into();
        let mut matches = Successive::encoded(input, self.relaxed.compiled.syntax.is_bytewise);
        let (mut series, mut budget, mut outcome) =
            (Series::new(input), Budget::new(input), Ok(()));
        loop {
            let span = matches.next(|rest| {
                self.next(&mut series, &mut budget, rest, detail).unwrap_or_else(|spent| {
                    outcome = Err(spent);
                    None
                })
            });
            if span.is_none() || self.relaxed.scratch.meter.is_stopped() || !each(self.groups()) {
                return outcome;
            }
        }
    }

    /// As [`Matcher::matching_lines`]. The error is the start of the line that spent its budget.
    pub fn matching_lines(
        &mut self,
        text: &[u8],
        mut found: impl FnMut(Range<usize>) -> bool,
    ) -> Result<(), (usize, BudgetSpent)> {
        let Some(backtracker) = &mut self.backtracker else {
            self.relaxed.matching_lines(text, found);
            return Ok(());
        };
        let (mut at, mut outcome) = (0, Ok(()));
        // The scan pauses once, if it is time for a better filter.
        let mut is_paused = true;
        while std::mem::take(&mut is_paused) {
            backtracker.improve_filter();
            let (Backtracker { line_filter, state }, start) = (&mut **backtracker, at);
            line_filter.matching_lines(&text[start..], |line| {
                let line = start + line.start..start + line.end;
                at = line.end;
                match state.confirm(&text[line.clone()], &mut self.relaxed) {
                    Ok(true) => found(line),
                    Ok(false) => {
                        is_paused = state.lines_in_vain == LINES_IN_VAIN;
                        !is_paused
                    }
                    Err(spent) => {
                        outcome = Err((line.start, spent));
                        false
                    }
                }
            });
        }
        outcome
    }

    /// As [`Matcher::first_matching_line`].
    #[inline]
    pub fn first_matching_line(&mut self, text: &[u8]) -> Result<Option<usize>, BudgetSpent> {
        let Some(backtracker) = &mut self.backtracker else {
            return Ok(self.relaxed.first_matching_line(text));
        };
        let mut rest = text;
        while let Some(place) = backtracker.line_filter.first_matching_line(rest) {
            let line = line_around(rest, place);
            if backtracker.state.confirm(&rest[line.clone()], &mut self.relaxed)? {
                return Ok(Some(text.len() - rest.len() + place));
            }
            rest = &rest[line.end..];
            backtracker.improve_filter();
        }
        Ok(None)
    }

    fn groups(&self) -> &Captures {
        self.backtracker.as_ref().map_or(&self.relaxed.groups, |b| &b.state.groups)
    }

    fn next(
        &mut self,
        series: &mut Series,
        budget: &mut Budget,
        input: Input<'_>,
        detail: Detail,
    ) -> Result<Option<Range<usize>>, BudgetSpent> {
        let Some(backtracker) = &mut self.backtracker else {
            return Ok(self.relaxed.find_in_series(series, input, detail));
        };
        let Matcher { compiled, scratch, .. } = &mut self.relaxed;
        let Some(start) = series.start(compiled, scratch, input) else { return Ok(None) };
        let rest = if input.anchor == Anchor::None { Input { start, ..input } } else { input };
        let state = &mut backtracker.state;
        let matches = state.search(rest, budget, &mut self.relaxed)?;
        Ok(if matches { Some(state.groups.span()) } else { None })
    }
}

impl Backtracker {
    /// Takes the split filter, once so many lines have passed in vain that building it pays.
    #[inline]
    fn improve_filter(&mut self) {
        if self.state.lines_in_vain != LINES_IN_VAIN {
            return;
        }
        self.state.lines_in_vain += 1;
        if let Some(filter) = self.state.pattern.split_filter() {
            let meter = std::mem::take(&mut self.line_filter.scratch.meter);
            self.line_filter = filter.matcher();
            self.line_filter.scratch.meter = meter;
        }
    }
}

impl Irregular {
    #[cold]
    fn split_filter(&self) -> Option<&Regex> {
        let build = || {
            let mut syntax = self.syntax.split_line_filter()?;
            syntax.options = syntax.options.size_limit(SPLIT_FILTER_BYTES);
            let filter = Regex::from_syntax(syntax).ok()?;
            // A rare string is a better filter still. And with many groups under way at once, as in
            // `(\w+).*\1`, there is a state for each set of first bytes.
            let is_rare = |found: &Prefilter| found.frequency < RARE_FREQUENCY;
            let is_better = !self.line_filter.0.prefilter().is_some_and(is_rare)
                && has_few_states(filter.0.program(), SPLIT_FILTER_STATES);
            is_better.then_some(filter)
        };
        self.split_filter.get_or_init(build).as_ref()
    }
}

impl State {
    /// Whether a line that has passed the line filter matches.
    fn confirm(&mut self, line: &[u8], relaxed: &mut Matcher) -> Result<bool, BudgetSpent> {
        let input = relaxed.compiled.content(line);
        let matches = match self.search(input, &mut Budget::new(input), relaxed) {
            // The line filter may be laxer than the relaxed pattern.
            Err(_) if !relaxed.is_match(input) => false,
            outcome => outcome?,
        };
        self.lines_in_vain += u64::from(!matches);
        Ok(matches)
    }

    /// Leaves the leftmost match in `groups`. It reports to the meter of `relaxed`.
    fn search(
        &mut self,
        input: Input<'_>,
        budget: &mut Budget,
        relaxed: &mut Matcher,
    ) -> Result<bool, BudgetSpent> {
        let State { pattern, groups, slots, stack, .. } = self;
        let (program, meter) = (&pattern.program, &mut relaxed.scratch.meter);
        meter.ran |= Ran::BACKTRACKER;
        let max_depth = pattern.syntax.options.backtrack_depth;
        let mut machine =
            Machine { program, text: input.text, slots, stack, max_depth, budget, meter };
        if !machine.search(&pattern.starts, input)? {
            return Ok(false);
        }
        let count = groups.slots.len();
        groups.slots.copy_from_slice(&slots[..count]);
        Ok(true)
    }
}
