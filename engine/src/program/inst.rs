//! The instructions of a program.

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

/// Where `byte` leads, among edges that do not overlap.
#[inline]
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
    Match,
}

/// Which way a program reads. A reverse program finds where a match starts, and has no groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Reverse,
}
