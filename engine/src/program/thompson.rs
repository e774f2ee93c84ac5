//! A whole program, and the closure of an instruction in it.

use std::fmt;

use super::alphabet::Alphabet;
use super::inst::{Direction, Inst, InstId};
use super::sparse_set::SparseSet;
use crate::syntax::Look;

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
    /// The bytes that the instructions take.
    pub memory: usize,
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
