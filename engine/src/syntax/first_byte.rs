//! Splitting a pattern by the first byte of a group, so that an automaton can remember that byte.
//!
//! Relaxed, `\b(\w+) \1` is `\b\w+ \w+`, which most lines match. But a copy starts as its group does,
//! so `\ba\w* a\w*|\bb\w* b\w*|...` also matches wherever the pattern does, and in few other lines.

use super::byte_set::ByteSet;
use super::class::Class;
use super::node::Node;
use super::simplify;

/// Sets of bytes that together are all. Each holds the first byte of every case of its characters.
pub(super) fn parts() -> impl Iterator<Item = ByteSet> {
    // The Kelvin sign and the long s tie `k` and `s` to the bytes beyond ASCII.
    let part_of = |byte: u8| match byte.to_ascii_lowercase() {
        b's' | 0x80.. => b'k' % 32,
        _ => byte % 32,
    };
    (0..32).map(move |part| ByteSet::of((0..=u8::MAX).filter(|&byte| part_of(byte) == part)))
}

/// The first group that is referred to and can match only once in a match.
pub(super) fn remembered_group(root: &Node) -> Option<usize> {
    fn first_once(node: &Node, root: &Node) -> Option<usize> {
        let refers_to = |group: usize| {
            root.any(&|node| matches!(*node, Node::Backref { index, .. } if index == group))
        };
        match *node {
            Node::Group { index, .. } if refers_to(index) => Some(index),
            Node::Repeat { max, .. } if max != Some(1) => None,
            _ => node.children().iter().find_map(|child| first_once(child, root)),
        }
    }
    first_once(root, root)
}

/// A tree of single bytes that matches all that `class` does, and maybe its other cases. Unlike the
/// automaton of a Unicode class, it is small enough to copy for each part.
pub(super) fn coarse(class: &Class, any_case: bool, latin1: bool) -> Node {
    let mut first = class.first_bytes(latin1);
    if any_case {
        let wide = ByteSet::of((0xC0..=0xFF).chain(*b"ks"));
        let is_wide = |byte: u8| !byte.is_ascii() || b"KSks".contains(&byte);
        if first.iter().any(is_wide) {
            first |= if latin1 { wide | ByteSet::CONTINUATIONS } else { wide };
        }
        first |= ByteSet::of(first.iter().filter(u8::is_ascii_alphabetic).map(|byte| byte ^ 0x20));
    }
    if latin1 || first & ByteSet::ASCII == first {
        return simplify::bytes(first);
    }
    let rest = simplify::repeat(simplify::bytes(ByteSet::CONTINUATIONS), 0, None, true);
    simplify::concat(vec![simplify::bytes(first), rest])
}

/// The matches of a tree of single bytes that start with one of `bytes`. If it cannot tell, all of them.
pub(super) fn starting_with(node: Node, bytes: ByteSet) -> Node {
    if node.length(true).0 == 0 {
        return node;
    }
    match node {
        Node::Char(_) | Node::Class(_) | Node::Bytes(_) => {
            simplify::bytes(node.bytes(true) & bytes)
        }
        Node::Repeat { sub, min, max, greedy } => {
            let rest = simplify::repeat((*sub).clone(), min - 1, max.map(|max| max - 1), greedy);
            simplify::concat(vec![starting_with(*sub, bytes), rest])
        }
        Node::Concat(mut subs) => {
            if let Some(first) = subs.iter_mut().find(|sub| !matches!(sub, Node::Look(_))) {
                *first = starting_with(std::mem::replace(first, Node::Empty), bytes);
            }
            simplify::concat(subs)
        }
        Node::Alternate(subs) => {
            Node::Alternate(subs.into_iter().map(|sub| starting_with(sub, bytes)).collect())
        }
        _ => node,
    }
}
