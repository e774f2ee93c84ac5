//! The bit-state backtracker: depth-first search that never tries an instruction twice at one
//! position. It copies no groups, so it beats the Pike VM, but needs a bit for each such pair.

use super::frame::{Frame, save};
use crate::captures::UNSET;
use crate::input::{Anchor, Input};
use crate::program::{Inst, InstId, Program, follow};

/// Beyond this many pairs, clearing the bits costs more than the Pike VM's copying.
const MAX_BITS: usize = 1 << 18;

#[derive(Default)]
pub(crate) struct BitState {
    visited: Vec<u64>,
    stack: Vec<Frame>,
}

impl BitState {
    /// The most memory that it takes. Each pair puts at most one frame on the stack.
    pub const MEMORY_BOUND: usize = MAX_BITS / 8 + MAX_BITS * size_of::<Frame>();

    pub fn memory(&self) -> usize {
        self.visited.capacity() * size_of::<u64>() + self.stack.capacity() * size_of::<Frame>()
    }

    pub fn fits(program: &Program, input: Input<'_>) -> bool {
        program.insts.len().saturating_mul(input.len() + 1) <= MAX_BITS
    }

    /// Finds the preferred match, and fills as many `slots` as there are.
    pub fn search(&mut self, program: &Program, input: Input<'_>, slots: &mut [usize]) -> bool {
        self.visited.clear();
        self.visited.resize((program.insts.len() * (input.len() + 1)).div_ceil(64), 0);
        self.stack.clear();
        slots.fill(UNSET);
        let entry = if input.anchor == Anchor::None { program.scan } else { program.start };
        self.stack.push(Frame::Explore(entry, input.start));
        while let Some(frame) = self.stack.pop() {
            match frame {
                Frame::Restore(slot, value) => slots[slot as usize] = value,
                Frame::Explore(id, at) if self.run(program, input, id, at, slots) => return true,
                Frame::Explore(..) => {}
            }
        }
        false
    }

    /// Follows the preferred path until it matches or fails.
    #[inline]
    fn run(
        &mut self,
        program: &Program,
        input: Input<'_>,
        mut id: InstId,
        mut at: usize,
        slots: &mut [usize],
    ) -> bool {
        loop {
            let pair = (at - input.start) * program.insts.len() + id.index();
            let (word, bit) = (&mut self.visited[pair / 64], 1 << (pair % 64));
            if *word & bit != 0 {
                return false;
            }
            *word |= bit;
            id = match program[id] {
                Inst::Bytes(ref edges) => {
                    let Some(next) = input.byte_at(at).and_then(|byte| follow(edges, byte)) else {
                        return false;
                    };
                    at += 1;
                    next
                }
                Inst::Split(first, second) => {
                    self.stack.push(Frame::Explore(second, at));
                    first
                }
                Inst::Save(slot, next) => {
                    save(slots, slot, at, &mut self.stack);
                    next
                }
                Inst::Look(look, next) if look.holds_at(input.text, at, program.latin1) => next,
                Inst::Look(..) => return false,
                Inst::Match => return input.may_end_at(at),
            };
        }
    }
}
