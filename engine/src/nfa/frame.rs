//! The stack of a depth-first walk through a program.

use crate::program::InstId;

/// Work put off during a depth-first walk of the program.
#[derive(Clone, Copy)]
pub(crate) enum Frame {
    /// Try this instruction at this position.
    Explore(InstId, usize),
    /// Give this slot its earlier value back.
    Restore(u32, usize),
}

/// Sets a slot, if it is tracked, so that unwinding `stack` undoes it.
#[inline]
pub(crate) fn save(slots: &mut [usize], slot: u32, at: usize, stack: &mut Vec<Frame>) {
    if let Some(value) = slots.get_mut(slot as usize) {
        stack.push(Frame::Restore(slot, std::mem::replace(value, at)));
    }
}
