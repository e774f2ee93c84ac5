//! The Pike VM: all threads of the NFA advance together, each with its own groups.
//!
//! It answers every question about every program. At most one thread stands at each instruction,
//! the most preferred to get there, so a byte costs at most one visit to each.

use super::frame::{Frame, save};
use crate::captures::UNSET;
use crate::input::{Anchor, Input};
use crate::meter::{Meter, Ran};
use crate::program::{Inst, InstId, Program, SparseSet, follow};

#[derive(Default)]
struct Threads {
    order: SparseSet,
    /// The slots of the thread at each instruction, one row each.
    slots: Vec<usize>,
}

pub(crate) struct PikeVm {
    now: Threads,
    next: Threads,
    stack: Vec<Frame>,
    scratch: Vec<usize>,
}

impl PikeVm {
    pub fn new(program: &Program) -> PikeVm {
        let threads = || Threads { order: SparseSet::new(program.insts.len()), slots: Vec::new() };
        PikeVm { now: threads(), next: threads(), stack: Vec::new(), scratch: Vec::new() }
    }

    /// The most memory that it takes, for a program of this size.
    pub fn memory_bound(insts: usize, slots: usize) -> usize {
        insts.saturating_mul(2 * size_of::<Frame>() + 16 + 2 * slots * size_of::<usize>())
    }

    /// Fills as many `slots` as there are. With none, it stops at the first match it sees.
    pub fn search(
        &mut self,
        program: &Program,
        input: Input<'_>,
        longest: bool,
        slots: &mut [usize],
        meter: &mut Meter,
    ) -> bool {
        let PikeVm { now, next, stack, scratch } = self;
        let width = slots.len();
        for threads in [&mut *now, &mut *next] {
            threads.order.clear();
            if threads.slots.len() < width * program.insts.len() {
                threads.slots = vec![0; width * program.insts.len()];
            }
        }
        scratch.resize(width, UNSET);
        let mut matched = false;
        for at in input.start..=input.end {
            meter.record(Ran::PIKE_VM, 1);
            if meter.is_stopped() {
                return false;
            }
            if !matched && (input.anchor == Anchor::None || at == input.start) {
                scratch.fill(UNSET);
                now.add(program, input.text, program.start, at, scratch, stack);
            } else if now.order.members().is_empty() {
                break;
            }
            let byte = input.byte_at(at);
            for &id in now.order.members() {
                let own = &now.slots[id.index() * width..][..width];
                match &program[id] {
                    Inst::Bytes(_) | Inst::Match if longest && matched && own[0] > slots[0] => {}
                    Inst::Bytes(edges) => {
                        if let Some(target) = byte.and_then(|byte| follow(edges, byte)) {
                            scratch.copy_from_slice(own);
                            next.add(program, input.text, target, at + 1, scratch, stack);
                        }
                    }
                    Inst::Match if input.may_end_at(at) => {
                        if width == 0 {
                            return true;
                        }
                        slots.copy_from_slice(own);
                        matched = true;
                        if !longest {
                            break;
                        }
                    }
                    _ => {}
                }
            }
            std::mem::swap(now, next);
            next.order.clear();
        }
        matched
    }
}

impl Threads {
    /// Adds a thread at each instruction that `from` reaches without consuming a byte.
    fn add(
        &mut self,
        program: &Program,
        text: &[u8],
        from: InstId,
        at: usize,
        slots: &mut [usize],
        stack: &mut Vec<Frame>,
    ) {
        stack.push(Frame::Explore(from, at));
        while let Some(frame) = stack.pop() {
            let mut id = match frame {
                Frame::Explore(id, _) => id,
                Frame::Restore(slot, value) => {
                    slots[slot as usize] = value;
                    continue;
                }
            };
            while self.order.insert(id) {
                id = match program[id] {
                    Inst::Split(first, second) => {
                        stack.push(Frame::Explore(second, at));
                        first
                    }
                    Inst::Save(slot, next) => {
                        save(slots, slot, at, stack);
                        next
                    }
                    Inst::Look(look, next) if look.holds_at(text, at, program.latin1) => next,
                    Inst::Look(..) => break,
                    Inst::Bytes(_) | Inst::Match => {
                        self.slots[id.index() * slots.len()..][..slots.len()]
                            .copy_from_slice(slots);
                        break;
                    }
                };
            }
        }
    }
}
