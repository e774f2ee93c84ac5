//! Patterns that are a list of strings, with conditions at most at their ends.
//!
//! `\b(?:get|set)_?id\b` is `get_id`, `getid`, `set_id` and `setid`, in that order of preference,
//! between two word boundaries. A search for the strings finds its matches with no automaton.

use std::ops::Range;

use super::masked::Masked;
use super::required::{Blur, spellings};
use crate::options::Options;
use crate::syntax::{Look, Node};

/// A pattern may stand for this many strings, and the second figure more for each `|` in it.
const MAX_STRINGS: (usize, usize) = (16, 12);
/// Comparing a longer string at every position could take too long.
const MAX_LENGTH: usize = 256;
/// The strings may take this much together, or a few times what the tree does.
const MAX_BYTES: usize = 64 << 10;

pub(super) struct Exact {
    pub strings: Vec<Vec<Masked>>,
    pub conditions: Conditions,
}

/// What must hold where a string starts, and where it ends.
#[derive(Default)]
pub(super) struct Conditions {
    pub before: Vec<Look>,
    pub after: Vec<Look>,
}

impl Conditions {
    #[inline]
    pub fn are_none(&self) -> bool {
        self.before.is_empty() && self.after.is_empty()
    }

    #[inline(never)]
    pub fn hold(&self, text: &[u8], span: Range<usize>, latin1: bool) -> bool {
        self.before.iter().all(|look| look.holds_at(text, span.start, latin1))
            && self.after.iter().all(|look| look.holds_at(text, span.end, latin1))
    }
}

impl Exact {
    pub fn of(root: &Node, latin1: bool) -> Option<Exact> {
        let (mut nodes, mut conditions) = (root.sequence(), Conditions::default());
        loop {
            nodes = match nodes {
                [Node::Group { sub, .. }] => sub.sequence(),
                [Node::Look(look), rest @ ..] => {
                    conditions.before.push(*look);
                    rest
                }
                [rest @ .., Node::Look(look)] => {
                    conditions.after.push(*look);
                    rest
                }
                _ => break,
            };
        }
        let count = count_sequence(nodes, latin1)?;
        let (shortest, longest) = root.length(latin1);
        let most = MAX_STRINGS.0 + MAX_STRINGS.1 * bars(root);
        if count == 0 || count > most || shortest == 0 || longest > MAX_LENGTH {
            return None;
        }
        if count * longest > MAX_BYTES.max(4 * root.memory()) {
            return None;
        }
        Some(Exact { strings: spell_sequence(nodes.iter(), latin1), conditions })
    }

    /// Whether the answer for a line is the same with its line end left on.
    pub fn decides_lines(&self, options: Options) -> bool {
        let sees_cr = self.conditions.after.contains(&Look::EndLine)
            || self.strings.iter().flatten().any(|byte| byte.value == b'\r');
        options.line_mode && (options.keep_cr || !sees_cr)
    }
}

pub(super) fn bars(node: &Node) -> usize {
    let own = if let Node::Alternate(branches) = node { branches.len() - 1 } else { 0 };
    own + node.children().iter().map(bars).sum::<usize>()
}

/// How many strings `spell` gives, if it takes this node.
fn count(node: &Node, latin1: bool) -> Option<usize> {
    match node {
        Node::Empty | Node::Char(_) => Some(1),
        Node::Class(class) => Some(spellings(class, latin1, Blur::No)?.len()).filter(|&n| n > 0),
        Node::Group { sub, .. } => count(sub, latin1),
        Node::Concat(subs) => count_sequence(subs, latin1),
        Node::Alternate(subs) => {
            subs.iter().try_fold(0, |sum: usize, sub| sum.checked_add(count(sub, latin1)?))
        }
        Node::Repeat { sub, min: 0, max: Some(1), .. } => count(sub, latin1)?.checked_add(1),
        Node::Repeat { sub, min, max, .. } if *max == Some(*min) && sub.length(latin1).0 > 0 => {
            count(sub, latin1)?.checked_pow(*min)
        }
        _ => None,
    }
}

fn count_sequence(nodes: &[Node], latin1: bool) -> Option<usize> {
    nodes.iter().try_fold(1, |product: usize, node| product.checked_mul(count(node, latin1)?))
}

/// The strings that `node` matches, the preferred first.
fn spell(node: &Node, latin1: bool) -> Vec<Vec<Masked>> {
    match node {
        Node::Class(class) => spellings(class, latin1, Blur::No).unwrap_or_default(),
        Node::Alternate(subs) => subs.iter().flat_map(|sub| spell(sub, latin1)).collect(),
        Node::Repeat { sub, min: 0, greedy, .. } => {
            let mut strings = spell(sub, latin1);
            strings.insert(if *greedy { strings.len() } else { 0 }, Vec::new());
            strings
        }
        Node::Repeat { sub, min, .. } => {
            spell_sequence(std::iter::repeat_n(&**sub, *min as usize), latin1)
        }
        Node::Char(_) => spell_sequence(std::iter::once(node), latin1),
        _ => spell_sequence(node.children().iter(), latin1),
    }
}

fn spell_sequence<'n>(nodes: impl Iterator<Item = &'n Node>, latin1: bool) -> Vec<Vec<Masked>> {
    let mut heads = vec![Vec::new()];
    for node in nodes {
        if let Node::Char(c) = node {
            for head in &mut heads {
                head.extend(Masked::encode(*c, latin1));
            }
            continue;
        }
        match &spell(node, latin1)[..] {
            [tail] => {
                for head in &mut heads {
                    head.extend_from_slice(tail);
                }
            }
            tails => {
                let extended = |head: &Vec<Masked>| {
                    tails.iter().map(|tail| [&head[..], tail].concat()).collect::<Vec<_>>()
                };
                heads = heads.iter().flat_map(extended).collect();
            }
        }
    }
    heads
}
