//! The compiled pattern: a Thompson NFA over bytes, which every matcher runs or derives from.

mod alphabet;
mod builder;
mod compile;
mod inst;
mod sparse_set;
mod thompson;
mod trie;
mod utf8;

pub(crate) use compile::{compile, size_bound};
pub(crate) use inst::{Direction, Inst, InstId, follow};
pub(crate) use sparse_set::SparseSet;
pub(crate) use thompson::Program;
