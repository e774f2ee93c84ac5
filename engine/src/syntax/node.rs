//! The syntax tree, and the facts that follow from its shape.

use super::{Class, Look};

/// One node of a pattern's tree. It prints as a pattern that means the same.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Node {
    /// The empty string.
    Empty,
    /// One character, in exactly this case.
    Char(char),
    /// Any one of a set of characters. An empty set never matches.
    Class(Class),
    /// Any one byte: `\C`.
    AnyByte,
    /// A condition on the neighbouring characters.
    Look(Look),
    /// A repetition.
    Repeat {
        /// What is repeated.
        sub: Box<Node>,
        /// The fewest copies.
        min: u32,
        /// The most copies, if there is a bound.
        max: Option<u32>,
        /// Whether more copies are preferred to fewer.
        greedy: bool,
    },
    /// A capturing group.
    Group {
        /// Its number, from 1.
        index: usize,
        /// What it holds.
        sub: Box<Node>,
    },
    /// Each node in turn.
    Concat(Vec<Node>),
    /// Any one of the nodes, the earlier preferred.
    Alternate(Vec<Node>),
    /// The text that a group matched, again.
    Backref {
        /// The group's number.
        index: usize,
        /// Whether the copy may differ in case.
        ignore_case: bool,
    },
    /// Look-ahead or look-behind.
    Around {
        /// What is looked for.
        sub: Box<Node>,
        /// Whether it ends here, rather than starts here.
        behind: bool,
        /// Whether it must be absent.
        negated: bool,
    },
}

impl Node {
    /// The fewest and most bytes in a match. `usize::MAX` stands for no bound.
    pub(crate) fn length(&self, latin1: bool) -> (usize, usize) {
        let width = |c: char| if latin1 { 1 } else { c.len_utf8() };
        match self {
            Node::Empty | Node::Look(_) | Node::Around { .. } => (0, 0),
            Node::Char(c) => (width(*c), width(*c)),
            Node::Class(class) => class.bounds().map_or((1, 1), |(lo, hi)| (width(lo), width(hi))),
            Node::AnyByte => (1, 1),
            Node::Backref { .. } => (0, usize::MAX),
            Node::Group { sub, .. } => sub.length(latin1),
            Node::Repeat { sub, min, max, .. } => {
                let (least, most) = sub.length(latin1);
                let max = max.map_or(usize::MAX, |max| max as usize);
                (least.saturating_mul(*min as usize), most.saturating_mul(max))
            }
            Node::Concat(subs) => subs.iter().fold((0, 0), |sum, sub| {
                let (least, most) = sub.length(latin1);
                (sum.0.saturating_add(least), sum.1.saturating_add(most))
            }),
            Node::Alternate(subs) => subs.iter().fold((usize::MAX, 0), |all, sub| {
                let (least, most) = sub.length(latin1);
                (all.0.min(least), all.1.max(most))
            }),
        }
    }

    /// Whether every match starts at the start of the text (`StartText`) or ends at its end.
    pub(crate) fn is_anchored(&self, anchor: Look) -> bool {
        match self {
            Node::Look(look) => *look == anchor,
            Node::Group { sub, .. } | Node::Repeat { sub, min: 1.., .. } => sub.is_anchored(anchor),
            // Whatever stands outside such an anchor can only match the empty string.
            Node::Concat(subs) => subs.iter().any(|sub| sub.is_anchored(anchor)),
            Node::Alternate(subs) => subs.iter().all(|sub| sub.is_anchored(anchor)),
            _ => false,
        }
    }

    /// The nodes that match one after another: a concatenation's parts, or else this node.
    pub(crate) fn sequence(&self) -> &[Node] {
        match self {
            Node::Concat(subs) => subs,
            other => std::slice::from_ref(other),
        }
    }
}
