//! Bounds on the memory that a compiled pattern can come to use.

use std::iter::Sum;
use std::ops::Add;

/// Upper bounds in bytes, with every cache full and every part built that a search may ask for.
///
/// They hold for texts of up to 1 GiB. Those of several patterns add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Memory {
    /// What the pattern and all its clones share.
    pub shared: usize,
    /// What each of its matchers adds.
    pub per_thread: usize,
}

impl Add for Memory {
    type Output = Memory;

    fn add(self, other: Memory) -> Memory {
        Memory {
            shared: self.shared.saturating_add(other.shared),
            per_thread: self.per_thread.saturating_add(other.per_thread),
        }
    }
}

impl Sum for Memory {
    fn sum<I: Iterator<Item = Memory>>(all: I) -> Memory {
        all.fold(Memory::default(), Add::add)
    }
}
