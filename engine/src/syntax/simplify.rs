//! Constructors that keep the tree small without changing which match is preferred.

use super::byte_set::ByteSet;
use super::class::Class;
use super::node::Node;

/// How many times over the alternatives of one group are factored. Each time nests the tree.
const FACTOR_DEPTH: usize = 3;

pub(super) fn class(class: Class) -> Node {
    match class.bounds() {
        Some((low, high)) if low == high => Node::Char(low),
        _ => Node::Class(class),
    }
}

pub(super) fn bytes(set: ByteSet) -> Node {
    if set & ByteSet::ASCII != set {
        return Node::Bytes(Box::new(set));
    }
    class(Class::new(set.ranges().into_iter().map(|(low, high)| low.into()..=high.into())))
}

pub(super) fn concat(subs: Vec<Node>) -> Node {
    let mut flat = Vec::with_capacity(subs.len());
    for sub in subs {
        flat.extend(into_sequence(sub));
    }
    match flat.len() {
        0 | 1 => flat.pop().unwrap_or(Node::Empty),
        _ => Node::Concat(flat),
    }
}

pub(super) fn repeat(sub: Node, min: u32, max: Option<u32>, greedy: bool) -> Node {
    match (sub, min, max) {
        (Node::Empty, ..) | (_, _, Some(0)) => Node::Empty,
        (sub, 1, Some(1)) => sub,
        (sub, ..) => Node::Repeat { sub: Box::new(sub), min, max, greedy },
    }
}

pub(super) fn alternate(branches: Vec<Node>) -> Node {
    alternate_within(branches, FACTOR_DEPTH)
}

fn alternate_within(branches: Vec<Node>, depth: usize) -> Node {
    let mut branches = merge_characters(if depth > 0 { factor(branches, depth) } else { branches });
    match branches.len() {
        0 | 1 => branches.pop().unwrap_or_else(|| Node::Class(Class::new([]))),
        _ => Node::Alternate(branches),
    }
}

/// Rewrites neighbours that start alike: `abc|abd|x` becomes `ab(?:c|d)|x`.
fn factor(branches: Vec<Node>, depth: usize) -> Vec<Node> {
    let mut factored = Vec::new();
    let mut branches = branches.into_iter().peekable();
    while let Some(first) = branches.next() {
        let (mut rest, mut shared) = (Vec::new(), usize::MAX);
        while let Some(next) = branches.next_if(|next| shared_prefix(&first, next) > 0) {
            shared = shared.min(shared_prefix(&first, &next));
            rest.push(next);
        }
        if rest.is_empty() {
            factored.push(first);
            continue;
        }
        let mut head = into_sequence(first);
        let mut tails = vec![concat(head.split_off(shared))];
        tails.extend(rest.into_iter().map(|next| concat(into_sequence(next).split_off(shared))));
        head.push(alternate_within(tails, depth - 1));
        factored.push(concat(head));
    }
    factored
}

/// Only single characters are shared: they match in one way, so no preference is reordered.
fn shared_prefix(a: &Node, b: &Node) -> usize {
    let pairs = a.sequence().iter().zip(b.sequence());
    pairs.take_while(|(a, b)| is_character(a) && a == b).count()
}

/// Rewrites neighbours that each match one character: `a|b|[x-z]` becomes `[abx-z]`.
fn merge_characters(branches: Vec<Node>) -> Vec<Node> {
    let mut merged = Vec::new();
    let mut branches = branches.into_iter().peekable();
    while let Some(first) = branches.next() {
        if !is_character(&first) || !branches.peek().is_some_and(is_character) {
            merged.push(first);
            continue;
        }
        let mut ranges = Vec::new();
        for node in std::iter::successors(Some(first), |_| branches.next_if(is_character)) {
            match node {
                Node::Char(c) => ranges.push(c..=c),
                Node::Class(class) => ranges.extend(class.ranges()),
                _ => {}
            }
        }
        merged.push(class(Class::new(ranges)));
    }
    merged
}

fn is_character(node: &Node) -> bool {
    matches!(node, Node::Char(_) | Node::Class(_))
}

fn into_sequence(node: Node) -> Vec<Node> {
    match node {
        Node::Empty => Vec::new(),
        Node::Concat(subs) => subs,
        other => vec![other],
    }
}
