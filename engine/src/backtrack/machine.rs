//! Running the backtracker's steps: follow the preferred path, and on failure undo back to the
//! last open choice.

use super::ops::{Greed, Op, Run, StepId, Steps};
use super::shortcuts::Starts;
use crate::captures::UNSET;
use crate::input::{Anchor, Input, char_at, splits_char};
use crate::limits;
use crate::meter::Meter;
use crate::syntax::Class;

/// A backtracking search took more steps than its budget, so whether it matches is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the pattern needs more backtracking than the limit of {} steps", limits::BACKTRACK_STEPS)]
pub struct BudgetSpent;

/// The stop flag is looked at once in this many steps.
const STEPS_PER_CHECK: usize = 1 << 16;

/// Something to undo, or to try next, when a path fails.
#[derive(Clone, Copy)]
pub(super) enum Undo {
    /// Give this slot its earlier value back.
    Slot(u32, usize),
    /// Try this step at this position.
    Try(StepId, usize),
    /// End this greedy run before `end`, but not before `floor`.
    Shorten { run: StepId, floor: usize, end: usize },
    /// End this lazy run after `end`, with at most `left` more characters.
    Lengthen { run: StepId, left: usize, end: usize },
}

/// The steps that the searches in one text may take together.
pub(super) struct Budget {
    /// Those until the stop flag is next looked at, and those after that.
    soon: usize,
    later: usize,
}

impl Budget {
    pub fn new(input: Input<'_>) -> Budget {
        let extra = input.len().saturating_mul(limits::BACKTRACK_STEPS_PER_BYTE);
        let later = (limits::BACKTRACK_STEPS - STEPS_PER_CHECK).saturating_add(extra);
        Budget { soon: STEPS_PER_CHECK, later }
    }
}

pub(super) struct Machine<'a> {
    pub program: &'a Steps,
    pub text: &'a [u8],
    pub slots: &'a mut [usize],
    pub stack: &'a mut Vec<Undo>,
    pub max_depth: usize,
    pub budget: &'a mut Budget,
    pub meter: &'a Meter,
}

/// How far a body may read, and whether it must end there.
#[derive(Clone, Copy)]
struct Bound {
    end: usize,
    exact: bool,
}

impl<'a> Machine<'a> {
    /// Fills the slots with the leftmost match.
    pub fn search(&mut self, starts: &Starts, input: Input<'_>) -> Result<bool, BudgetSpent> {
        let bound = Bound { end: input.end, exact: input.anchor == Anchor::Both };
        let (text, mut start) = (&self.text[..input.end], input.start);
        self.stack.clear();
        self.slots.fill(UNSET);
        while start <= input.end {
            if input.anchor == Anchor::None {
                start = starts.next(text, start);
            }
            self.slots[0] = start;
            if let Some(end) = self.matches(self.program.entry, start, bound)? {
                self.slots[1] = end;
                return Ok(true);
            }
            if input.anchor != Anchor::None {
                break;
            }
            if let Some(run) = starts.leading_run.and_then(|id| self.run_of(id)) {
                start = take(run, text, start, usize::MAX).0;
            }
            start += 1;
        }
        Ok(false)
    }

    /// Where the match of `entry` from `at` ends. A failure leaves the slots as they were. A success
    /// keeps on the stack what undoes them, and its open choices.
    ///
    /// It recurses once for each level of look-around or atomic group, which the nesting limit bounds.
    #[inline(always)]
    fn matches(
        &mut self,
        entry: StepId,
        mut at: usize,
        bound: Bound,
    ) -> Result<Option<usize>, BudgetSpent> {
        let (program, text, base) = (self.program, &self.text[..bound.end], self.stack.len());
        let mut id = entry;
        loop {
            self.spend(1)?;
            let step = &program.steps[id as usize];
            let mut next = step.next;
            let reached = match step.op {
                Op::Byte(byte) => (text.get(at) == Some(&byte)).then_some(at + 1),
                Op::Run(ref run) => self.enter_run(id, run, text, at)?,
                Op::Or(other) => {
                    self.stack.push(Undo::Try(other, at));
                    Some(at)
                }
                Op::Save(slot) => {
                    self.save(slot, at);
                    Some(at)
                }
                Op::Close { group, slot } => {
                    self.save(2 * group, self.slots[slot as usize]);
                    self.save(2 * group + 1, at);
                    Some(at)
                }
                Op::Progress { slot, exit } => {
                    if self.slots[slot as usize] == at {
                        next = exit;
                    }
                    Some(at)
                }
                Op::Look(look) => look.holds_at(self.text, at, program.latin1).then_some(at),
                Op::Backref { group, ignore_case } => {
                    self.again(group as usize, &text[at..], ignore_case)?.map(|length| at + length)
                }
                Op::Ahead { body, negated } => {
                    let found =
                        self.once(body, at, Bound { end: self.text.len(), exact: false })?;
                    (found.is_some() != negated).then_some(at)
                }
                Op::Behind { body, negated, shortest, longest } => {
                    (self.behind(body, at, shortest, longest)? != negated).then_some(at)
                }
                Op::Atomic { body } => self.once(body, at, Bound { exact: false, ..bound })?,
                Op::Match if bound.exact && at != bound.end => None,
                Op::Match => return Ok(Some(at)),
            };
            (id, at) = match reached {
                Some(at) => (next, at),
                None => match self.back_up(base, text)? {
                    Some(choice) => choice,
                    None => return Ok(None),
                },
            };
        }
    }

    /// As `matches`, but a success leaves no open choice.
    #[inline(never)]
    fn once(
        &mut self,
        body: StepId,
        at: usize,
        bound: Bound,
    ) -> Result<Option<usize>, BudgetSpent> {
        let base = self.stack.len();
        let end = self.matches(body, at, bound)?;
        self.spend(self.stack.len() - base)?;
        self.stack.extract_if(base.., |undo| !matches!(undo, Undo::Slot(..))).for_each(drop);
        Ok(end)
    }

    /// Undoes the stack, down to `base` at most, as far as a choice. Returns its step and position.
    #[inline(always)]
    fn back_up(
        &mut self,
        base: usize,
        text: &[u8],
    ) -> Result<Option<(StepId, usize)>, BudgetSpent> {
        while self.stack.len() > base {
            let (id, end) = match self.stack.pop() {
                Some(Undo::Slot(slot, value)) => {
                    self.slots[slot as usize] = value;
                    continue;
                }
                Some(Undo::Try(id, at)) => return Ok(Some((id, at))),
                Some(Undo::Shorten { run, floor, end }) => (run, self.shorten(run, floor, end)?),
                Some(Undo::Lengthen { run, left, end }) => {
                    (run, self.lengthen(run, left, text, end)?)
                }
                None => break,
            };
            if let Some(end) = end {
                return Ok(Some((self.program.steps[id as usize].next, end)));
            }
        }
        Ok(None)
    }

    /// Takes the preferred length of the run, and notes the others as a choice.
    #[inline(always)]
    fn enter_run(
        &mut self,
        id: StepId,
        run: &Run,
        text: &[u8],
        at: usize,
    ) -> Result<Option<usize>, BudgetSpent> {
        let most = if run.greed == Greed::Lazy { run.min } else { run.max };
        let (end, count) = take(run, text, at, most);
        self.spend(count)?;
        if count < run.min {
            return Ok(None);
        }
        let is_narrow = end - at == count;
        match run.greed {
            Greed::Lazy => self.stack.push(Undo::Lengthen { run: id, left: run.max - count, end }),
            Greed::Greedy if !(run.ends_clearly && is_narrow) && count > run.min => {
                let floor = if is_narrow { at + run.min } else { take(run, text, at, run.min).0 };
                self.stack.push(Undo::Shorten { run: id, floor, end });
            }
            Greed::Greedy | Greed::Possessive => {}
        }
        Ok(Some(end))
    }

    fn shorten(
        &mut self,
        id: StepId,
        floor: usize,
        end: usize,
    ) -> Result<Option<usize>, BudgetSpent> {
        let Some(run) = self.run_of(id) else { return Ok(None) };
        let can_end = |&at: &usize| {
            run.followers.contains(self.text[at])
                && !(run.set.wide.is_some() && splits_char(self.text, at))
        };
        let shorter = (floor..end).rfind(can_end);
        self.spend(end - shorter.unwrap_or(floor))?;
        if let Some(end) = shorter {
            self.stack.push(Undo::Shorten { run: id, floor, end });
        }
        Ok(shorter)
    }

    fn lengthen(
        &mut self,
        id: StepId,
        mut left: usize,
        text: &[u8],
        mut end: usize,
    ) -> Result<Option<usize>, BudgetSpent> {
        let Some(run) = self.run_of(id) else { return Ok(None) };
        while left > 0
            && let Some(width) = run.set.width_at(text, end)
        {
            self.spend(1)?;
            (left, end) = (left - 1, end + width);
            if text.get(end).is_none_or(|&byte| run.followers.contains(byte)) {
                self.stack.push(Undo::Lengthen { run: id, left, end });
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    fn behind(
        &mut self,
        body: StepId,
        at: usize,
        shortest: usize,
        longest: usize,
    ) -> Result<bool, BudgetSpent> {
        for length in shortest..=longest.min(at) {
            if self.once(body, at - length, Bound { end: at, exact: true })?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// How many bytes at the start of `rest` repeat the group's text, if they do.
    #[inline(always)]
    fn again(
        &mut self,
        group: usize,
        rest: &[u8],
        ignore_case: bool,
    ) -> Result<Option<usize>, BudgetSpent> {
        let Some(earlier) = self.text.get(self.slots[2 * group]..self.slots[2 * group + 1]) else {
            return Ok(None);
        };
        let same = earlier.iter().zip(rest).take_while(|(a, b)| a == b).count();
        self.spend(same)?;
        match same == earlier.len() {
            true => Ok(Some(same)),
            false if ignore_case => self.again_in_any_case(earlier, rest),
            false => Ok(None),
        }
    }

    fn again_in_any_case(
        &mut self,
        earlier: &[u8],
        rest: &[u8],
    ) -> Result<Option<usize>, BudgetSpent> {
        let latin1 = self.program.latin1;
        let decode = |text: &[u8], at: usize| match text.get(at) {
            Some(&byte) if latin1 || byte.is_ascii() => Some((char::from(byte), 1)),
            _ => char_at(text, at).map(|c| (c, c.len_utf8())),
        };
        let are_alike = |a: char, b: char| match a.is_ascii() && b.is_ascii() {
            true => a.eq_ignore_ascii_case(&b),
            false => a == b || Class::of(a).folded().contains(b),
        };
        let (mut old, mut new) = (0, 0);
        while old < earlier.len() {
            self.spend(1)?;
            let (old_width, new_width) = match (decode(earlier, old), decode(rest, new)) {
                (Some(a), Some(b)) if are_alike(a.0, b.0) => (a.1, b.1),
                (None, _) if rest.get(new) == Some(&earlier[old]) => (1, 1),
                _ => return Ok(None),
            };
            (old, new) = (old + old_width, new + new_width);
        }
        Ok(Some(new))
    }

    #[inline(always)]
    fn save(&mut self, slot: u32, value: usize) {
        let earlier = std::mem::replace(&mut self.slots[slot as usize], value);
        self.stack.push(Undo::Slot(slot, earlier));
    }

    #[inline(always)]
    fn spend(&mut self, steps: usize) -> Result<(), BudgetSpent> {
        match self.budget.soon.checked_sub(steps) {
            Some(left) => self.budget.soon = left,
            None => self.refill(steps)?,
        }
        Ok(())
    }

    #[cold]
    fn refill(&mut self, steps: usize) -> Result<(), BudgetSpent> {
        if self.meter.is_stopped() || self.stack.len() > self.max_depth {
            return Err(BudgetSpent);
        }
        let Budget { soon, later } = self.budget;
        let left = later.saturating_add(*soon).checked_sub(steps).ok_or(BudgetSpent)?;
        *soon = left.min(STEPS_PER_CHECK);
        *later = left - *soon;
        Ok(())
    }

    fn run_of(&self, id: StepId) -> Option<&'a Run> {
        match &self.program.steps[id as usize].op {
            Op::Run(run) => Some(run),
            _ => None,
        }
    }
}

/// Passes up to `most` characters of the run's set. Returns where they end and how many they are.
#[inline(always)]
fn take(run: &Run, text: &[u8], mut at: usize, most: usize) -> (usize, usize) {
    let mut count = 0;
    loop {
        let rest = &text[at..][..(text.len() - at).min(most - count)];
        let narrow = rest.iter().take_while(|&&byte| run.set.narrow[usize::from(byte)]).count();
        (at, count) = (at + narrow, count + narrow);
        match run.set.width_at(text, at) {
            Some(width) if count < most => (at, count) = (at + width, count + 1),
            _ => return (at, count),
        }
    }
}
