//! The syntax tree, and the facts that follow from its shape.

use super::byte_set::ByteSet;
use super::class::Class;
use super::look::Look;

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
    /// Any one of a set of bytes, not all ASCII, whether or not it is part of a character.
    Bytes(Box<ByteSet>),
    /// The preferred match of the node and no other: `(?>x)`, or a possessive repeat.
    Atomic(Box<Node>),
    /// The match is reported as starting here: `\K`.
    ResetStart,
}

impl Node {
    /// The fewest and most bytes in a match. `usize::MAX` stands for no bound.
    pub(crate) fn length(&self, latin1: bool) -> (usize, usize) {
        let width = |c: char| if latin1 { 1 } else { c.len_utf8() };
        match self {
            Node::Empty | Node::Look(_) | Node::Around { .. } | Node::ResetStart => (0, 0),
            Node::Char(c) => (width(*c), width(*c)),
            Node::Class(class) => class.bounds().map_or((1, 1), |(lo, hi)| (width(lo), width(hi))),
            Node::AnyByte | Node::Bytes(_) => (1, 1),
            Node::Backref { .. } => (0, usize::MAX),
            Node::Group { sub, .. } | Node::Atomic(sub) => sub.length(latin1),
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

    /// The nodes directly below this one.
    pub fn children(&self) -> &[Node] {
        match self {
            Node::Repeat { sub, .. }
            | Node::Group { sub, .. }
            | Node::Around { sub, .. }
            | Node::Atomic(sub) => std::slice::from_ref(sub),
            Node::Concat(subs) | Node::Alternate(subs) => subs,
            _ => &[],
        }
    }

    /// Whether this node, or any below it, passes `test`.
    pub fn any(&self, test: &impl Fn(&Node) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    /// The memory that the tree takes, with the room that its lists may have to spare.
    pub(crate) fn memory(&self) -> usize {
        let own = match self {
            Node::Class(class) => 2 * class.ranges().len() * size_of::<[char; 2]>() + 32,
            Node::Bytes(_) => size_of::<ByteSet>(),
            _ => 0,
        };
        2 * size_of::<Node>() + own + self.children().iter().map(Node::memory).sum::<usize>()
    }

    /// Every byte that a match can hold, and maybe more.
    pub(crate) fn bytes(&self, latin1: bool) -> ByteSet {
        let mut all = ByteSet::EMPTY;
        self.add_bytes(latin1, &mut all);
        all
    }

    fn add_bytes(&self, latin1: bool, all: &mut ByteSet) {
        match self {
            Node::Char(c) if c.is_ascii() || latin1 => all.insert(*c as u8),
            Node::Char(c) => *all |= ByteSet::of(c.encode_utf8(&mut [0; 4]).bytes()),
            Node::Class(class) => {
                *all |= class.first_bytes(latin1);
                if !latin1 && !class.is_ascii() {
                    *all |= ByteSet::CONTINUATIONS;
                }
            }
            Node::Bytes(set) => *all |= **set,
            Node::AnyByte | Node::Backref { .. } => *all = ByteSet::ALL,
            _ => {
                for child in self.children() {
                    child.add_bytes(latin1, all);
                }
            }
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
