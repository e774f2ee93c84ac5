//! The backtracker's program. Unlike the automata's, it takes a whole run of characters in a step.

use std::sync::Arc;

use crate::input::char_at;
use crate::syntax::{ByteSet, Class, Look};

/// The place of a step in its program.
pub(super) type StepId = u32;

#[derive(Debug)]
pub(super) struct Step {
    pub op: Op,
    /// Where to go on if `op` succeeds.
    pub next: StepId,
}

#[derive(Debug)]
pub(super) enum Op {
    Byte(u8),
    Run(Run),
    /// Goes on, and comes back to try this step if that fails.
    Or(StepId),
    /// Records the position in a slot.
    Save(u32),
    /// Ends a group: its start, parked in `slot` so far, now shows to backreferences.
    Close {
        group: u32,
        slot: u32,
    },
    /// Leaves a loop by `exit` if the position is still the one in `slot`.
    Progress {
        slot: u32,
        exit: StepId,
    },
    Look(Look),
    Backref {
        group: u32,
        ignore_case: bool,
    },
    /// Runs `body` up to its own `Match`.
    Ahead {
        body: StepId,
        negated: bool,
    },
    /// As `Ahead`, from `shortest..=longest` bytes back up to here.
    Behind {
        body: StepId,
        negated: bool,
        shortest: usize,
        longest: usize,
    },
    /// Runs `body` up to its own `Match`, and goes on from there with no way back into it.
    Atomic {
        body: StepId,
    },
    Match,
}

/// From `min` to `max` characters of one set.
#[derive(Debug)]
pub(super) struct Run {
    pub set: Arc<CharSet>,
    pub min: usize,
    pub max: usize,
    pub greed: Greed,
    /// The bytes that what follows can start with. The run need not try to end before any other.
    pub followers: ByteSet,
    /// Whether no one-byte character of the set is among `followers`.
    pub ends_clearly: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Greed {
    Lazy,
    Greedy,
    Possessive,
}

#[derive(Debug)]
pub(super) struct CharSet {
    /// The characters of one byte.
    pub narrow: [bool; 256],
    /// All characters, if some have more bytes.
    pub wide: Option<Class>,
    pub first_bytes: ByteSet,
}

impl CharSet {
    pub fn of_bytes(bytes: ByteSet) -> CharSet {
        CharSet { narrow: bytes.table(), wide: None, first_bytes: bytes }
    }

    pub fn of_class(class: &Class, latin1: bool) -> CharSet {
        let first_bytes = class.first_bytes(latin1);
        if latin1 || class.is_ascii() {
            return CharSet::of_bytes(first_bytes);
        }
        let narrow = (first_bytes & ByteSet::ASCII).table();
        CharSet { narrow, wide: Some(class.clone()), first_bytes }
    }

    /// The length of the character at `at`, if it is in the set.
    #[inline]
    pub fn width_at(&self, text: &[u8], at: usize) -> Option<usize> {
        match *text.get(at)? {
            byte if self.narrow[usize::from(byte)] => Some(1),
            byte if byte.is_ascii() => None,
            _ => {
                let (class, c) = (self.wide.as_ref()?, char_at(text, at)?);
                class.contains(c).then_some(c.len_utf8())
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct Steps {
    pub steps: Vec<Step>,
    pub entry: StepId,
    /// Two for each group, then the program's own.
    pub slots: usize,
    pub latin1: bool,
    pub memory: usize,
}
