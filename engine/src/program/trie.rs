//! Sorting the branches of an alternation by their first character, so that they can share it.
//!
//! In `cat|dog|cow`, no text can match both `dog` and a branch that starts with `c`, so their order does
//! not matter, and `c(?:at|ow)|dog` prefers the same matches. With thousands of branches, that is the
//! difference between thousands of threads at each position and a few dozen.

use super::inst::Direction;
use crate::syntax::{ByteSet, Node};

/// Branches that start alike.
pub(super) struct Fork<'s> {
    /// The character that they start with. A branch that starts otherwise is a fork of its own.
    pub head: Option<&'s Node>,
    /// What follows in each.
    pub tails: Vec<&'s [Node]>,
    /// The bytes that the head's characters start with.
    head_bytes: ByteSet,
}

/// Forks that prefer the same matches as `branches` do.
pub(super) fn forks<'s>(
    branches: &[&'s [Node]],
    direction: Direction,
    latin1: bool,
) -> Vec<Fork<'s>> {
    /// A branch is moved past at most this many forks.
    const MAX_PASSED: usize = 128;
    let mut forks: Vec<Fork<'s>> = Vec::new();
    for &branch in branches {
        let split = match direction {
            Direction::Forward => branch.split_first(),
            Direction::Reverse => branch.split_last(),
        };
        let Some((head @ (Node::Char(_) | Node::Class(_)), tail)) = split else {
            forks.push(Fork { head: None, tails: vec![branch], head_bytes: ByteSet::ALL });
            continue;
        };
        let head_bytes =
            if latin1 { head.bytes(true) } else { head.bytes(false) & ByteSet::STARTS };
        let may_overlap = |fork: &&mut Fork<'_>| match (fork.head, head) {
            (Some(Node::Char(theirs)), Node::Char(ours)) => theirs == ours,
            _ => fork.head_bytes & head_bytes != ByteSet::EMPTY,
        };
        match forks.iter_mut().rev().take(MAX_PASSED).find(may_overlap) {
            Some(fork) if fork.head == Some(head) => fork.tails.push(tail),
            _ => forks.push(Fork { head: Some(head), tails: vec![tail], head_bytes }),
        }
    }
    forks
}
