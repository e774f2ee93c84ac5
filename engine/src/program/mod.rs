//! The compiled pattern: a Thompson NFA over bytes, which every matcher runs or derives from.

mod alphabet;
mod compile;
mod sparse_set;
mod utf8;

use std::fmt;

pub(crate) use alphabet::Alphabet;
pub(crate) use compile::{Direction, compile};
pub(crate) use sparse_set::SparseSet;

use crate::syntax::Look;

/// The place of an instruction in its program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct InstId(pub u32);

impl InstId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A step over one byte in `low..=high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub low: u8,
    pub high: u8,
    pub next: InstId,
}

impl Edge {
    pub fn accepts(&self, byte: u8) -> bool {
        self.low <= byte && byte <= self.high
    }
}

/// Where `byte` leads, among edges that do not overlap.
pub(crate) fn follow(edges: &[Edge], byte: u8) -> Option<InstId> {
    edges.iter().find(|edge| byte <= edge.high).filter(|edge| edge.low <= byte).map(|e| e.next)
}

#[derive(Clone, Debug)]
pub(crate) enum Inst {
    /// Consumes a byte. The edges ascend, and overlap only in a reverse program.
    Bytes(Box<[Edge]>),
    /// Goes both ways, and prefers the first.
    Split(InstId, InstId),
    /// Records the position in a slot.
    Save(u32, InstId),
    Look(Look, InstId),
    /// Appears only in programs for the budgeted backtracker.
    Irregular(Irregular, InstId),
    Match,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Irregular {
    Backref {
        group: u32,
        ignore_case: bool,
    },
    /// Runs `body` up to its own `Match`, from `shortest..=longest` bytes back if `behind`.
    Around {
        body: InstId,
        behind: bool,
        negated: bool,
        shortest: u32,
        longest: u32,
    },
    /// Leaves a loop by `exit` if the position is still the one in `slot`.
    Progress {
        slot: u32,
        exit: InstId,
    },
    /// Ends a group: its start, parked in `slot` so far, now shows to backreferences.
    Close {
        group: u32,
        slot: u32,
    },
}

pub(crate) struct Program {
    pub insts: Vec<Inst>,
    /// Where an anchored search starts.
    pub start: InstId,
    /// Where an unanchored search starts: a lazy loop over any byte, then `start`.
    pub scan: InstId,
    pub direction: Direction,
    pub slots: usize,
    pub latin1: bool,
    /// The conditions that appear, each once.
    pub looks: Vec<Look>,
    pub alphabet: Alphabet,
}

impl Program {
    pub fn has_unicode_looks(&self) -> bool {
        self.looks.iter().any(|look| look.is_unicode())
    }

    /// Adds to `set`, in order of preference, all that `from` reaches without consuming a byte.
    /// It goes past a condition only if that `holds`.
    pub fn closure(
        &self,
        from: InstId,
        set: &mut SparseSet,
        stack: &mut Vec<InstId>,
        holds: impl Fn(Look) -> bool,
    ) {
        stack.push(from);
        while let Some(mut id) = stack.pop() {
            while set.insert(id) {
                id = match self[id] {
                    Inst::Split(first, second) => {
                        stack.push(second);
                        first
                    }
                    Inst::Save(_, next) => next,
                    Inst::Look(look, next) if holds(look) => next,
                    _ => break,
                };
            }
        }
    }

    /// For each byte, whether some match can hold it.
    pub fn consumed_bytes(&self) -> [bool; 256] {
        let mut consumed = [false; 256];
        // The instructions from `scan` on are the unanchored loop, which takes any byte.
        for inst in &self.insts[..self.scan.index()] {
            if let Inst::Bytes(edges) = inst {
                edges.iter().for_each(|e| consumed[e.low.into()..=e.high.into()].fill(true));
            }
        }
        consumed
    }
}

impl std::ops::Index<InstId> for Program {
    type Output = Inst;

    fn index(&self, id: InstId) -> &Inst {
        &self.insts[id.index()]
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "start {}", self.start.0)?;
        self.insts.iter().enumerate().try_for_each(|(id, inst)| writeln!(f, "{id:4} {inst:?}"))
    }
}
