//! Backreferences and look-around, on a backtracker with a budget of steps.
//!
//! No linear-time algorithm is known for these, so a search can fail instead of answering. A
//! regular pattern that matches wherever the real one does runs first, in linear time: it rules
//! out most texts, and moves the start up in the rest.

use std::sync::Arc;

use crate::captures::{GroupNames, UNSET};
use crate::input::{char_at, splits_char};
use crate::nfa::{Frame, save};
use crate::program::{Direction, Inst, InstId, Irregular, Program, compile, follow};
use crate::syntax::{Class, Syntax};
use crate::{Anchor, Captures, Error, Input, Matcher, Regex, limits};

/// A backtracking search took more steps than its budget, so whether it matches is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the pattern needs more backtracking than the limit of {} steps", limits::BACKTRACK_STEPS)]
pub struct BudgetSpent;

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
    program: Option<Arc<Program>>,
    names: GroupNames,
}

impl BacktrackRegex {
    /// Compiles a parsed pattern. Backtracking finds the leftmost-first match, never the longest.
    pub fn new(syntax: Syntax) -> Result<BacktrackRegex, Error> {
        let names = syntax.names.clone();
        if syntax.is_regular() {
            return Ok(BacktrackRegex {
                relaxed: Regex::from_syntax(syntax)?,
                program: None,
                names,
            });
        }
        let program = compile(&syntax, Direction::Forward).map_err(|kind| syntax.error(kind))?;
        let relaxed = Regex::from_syntax(syntax.relaxed())?;
        Ok(BacktrackRegex { relaxed, program: Some(Arc::new(program)), names })
    }

    /// A regular pattern that matches wherever this one does, and maybe elsewhere.
    pub fn relaxed(&self) -> &Regex {
        &self.relaxed
    }

    /// A matcher with its own scratch memory.
    pub fn matcher(&self) -> BacktrackMatcher {
        BacktrackMatcher { regex: self.clone(), relaxed: self.relaxed.matcher(), stack: Vec::new() }
    }
}

/// A [`BacktrackRegex`] with the scratch memory to search.
pub struct BacktrackMatcher {
    regex: BacktrackRegex,
    relaxed: Matcher,
    stack: Vec<Frame>,
}

impl BacktrackMatcher {
    /// The leftmost match, with its groups.
    pub fn captures<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
    ) -> Result<Option<Captures>, BudgetSpent> {
        let input = input.into();
        let Some(program) = &self.regex.program else { return Ok(self.relaxed.captures(input)) };
        let Some(possible) = self.relaxed.find(input) else { return Ok(None) };
        self.stack.clear();
        let extra = input.len().saturating_mul(limits::BACKTRACK_STEPS_PER_BYTE);
        let mut search = Search {
            program,
            text: input.text,
            slots: vec![UNSET; program.slots],
            stack: &mut self.stack,
            steps: limits::BACKTRACK_STEPS.saturating_add(extra),
        };
        let last = if input.anchor == Anchor::None { input.end } else { input.start };
        for start in
            (possible.start..=last).filter(|&at| program.latin1 || !splits_char(input.text, at))
        {
            if search.matches(program.start, Input { start, ..input })? {
                let mut captures = Captures::unset(&self.regex.names);
                captures.slots.copy_from_slice(&search.slots[..2 * self.regex.names.len()]);
                return Ok(Some(captures));
            }
        }
        Ok(None)
    }
}

struct Search<'a> {
    program: &'a Program,
    text: &'a [u8],
    slots: Vec<usize>,
    stack: &'a mut Vec<Frame>,
    steps: usize,
}

impl Search<'_> {
    /// Whether `entry` leads to a match from the start of `input`. A failure leaves the slots as
    /// they were. A success keeps on the stack what undoes them, but no open choice.
    ///
    /// It recurses once for each level of look-around, which the nesting limit bounds.
    fn matches(&mut self, entry: InstId, input: Input<'_>) -> Result<bool, BudgetSpent> {
        let base = self.stack.len();
        self.stack.push(Frame::Explore(entry, input.start));
        while self.stack.len() > base {
            match self.stack.pop() {
                Some(Frame::Restore(slot, value)) => self.slots[slot as usize] = value,
                Some(Frame::Explore(id, at)) if self.run(id, at, input)? => {
                    let choices = |frame: &mut Frame| matches!(frame, Frame::Explore(..));
                    self.stack.extract_if(base.., choices).for_each(drop);
                    return Ok(true);
                }
                _ => {}
            }
        }
        Ok(false)
    }

    /// Follows the preferred path until it matches or fails.
    fn run(
        &mut self,
        mut id: InstId,
        mut at: usize,
        input: Input<'_>,
    ) -> Result<bool, BudgetSpent> {
        loop {
            self.spend_step()?;
            let next = match self.program[id] {
                Inst::Bytes(ref edges) => {
                    at += 1;
                    input.byte_at(at - 1).and_then(|byte| follow(edges, byte))
                }
                Inst::Split(first, second) => {
                    self.stack.push(Frame::Explore(second, at));
                    Some(first)
                }
                Inst::Save(slot, next) => {
                    save(&mut self.slots, slot, at, self.stack);
                    Some(next)
                }
                Inst::Look(look, next) => {
                    look.holds_at(self.text, at, self.program.latin1).then_some(next)
                }
                Inst::Irregular(Irregular::Close { group, slot }, next) => {
                    let start = self.slots[slot as usize];
                    save(&mut self.slots, 2 * group, start, self.stack);
                    save(&mut self.slots, 2 * group + 1, at, self.stack);
                    Some(next)
                }
                Inst::Irregular(Irregular::Progress { slot, exit }, next) => {
                    Some(if self.slots[slot as usize] == at { exit } else { next })
                }
                Inst::Irregular(Irregular::Backref { group, ignore_case }, next) => {
                    let length =
                        self.again(group as usize, &self.text[at..input.end], ignore_case)?;
                    at += length.unwrap_or(0);
                    length.map(|_| next)
                }
                Inst::Irregular(
                    Irregular::Around { body, behind, negated, shortest, longest },
                    next,
                ) => {
                    let found = match behind {
                        true => self.behind(body, at, shortest as usize, longest as usize)?,
                        false => self.matches(body, Input::new(self.text).range(at..usize::MAX))?,
                    };
                    (found != negated).then_some(next)
                }
                Inst::Match => return Ok(input.may_end_at(at)),
            };
            let Some(next) = next else { return Ok(false) };
            id = next;
        }
    }

    fn behind(
        &mut self,
        body: InstId,
        at: usize,
        shortest: usize,
        longest: usize,
    ) -> Result<bool, BudgetSpent> {
        for length in shortest..=longest.min(at) {
            if self
                .matches(body, Input::new(self.text).range(at - length..at).anchor(Anchor::Both))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// How many bytes at the start of `rest` repeat the group's text, if they do.
    fn again(
        &mut self,
        group: usize,
        rest: &[u8],
        ignore_case: bool,
    ) -> Result<Option<usize>, BudgetSpent> {
        let Some(earlier) = self.text.get(self.slots[2 * group]..self.slots[2 * group + 1]) else {
            return Ok(None);
        };
        let latin1 = self.program.latin1;
        let decode = |text: &[u8], at: usize| match latin1 {
            true => text.get(at).map(|&byte| (char::from(byte), 1)),
            false => char_at(text, at).map(|c| (c, c.len_utf8())),
        };
        let (mut old, mut new) = (0, 0);
        while old < earlier.len() {
            self.spend_step()?;
            let (old_width, new_width) = match (decode(earlier, old), decode(rest, new)) {
                (Some((a, width)), Some((b, _))) if a == b => (width, width),
                (Some(a), Some(b)) if ignore_case && Class::of(a.0).folded().contains(b.0) => {
                    (a.1, b.1)
                }
                (None, _) if rest.get(new) == Some(&earlier[old]) => (1, 1),
                _ => return Ok(None),
            };
            (old, new) = (old + old_width, new + new_width);
        }
        Ok(Some(new))
    }

    fn spend_step(&mut self) -> Result<(), BudgetSpent> {
        let left = self.steps.checked_sub(1);
        self.steps =
            left.filter(|_| self.stack.len() < limits::BACKTRACK_DEPTH).ok_or(BudgetSpent)?;
        Ok(())
    }
}
