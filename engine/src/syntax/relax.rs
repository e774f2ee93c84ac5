//! Regular patterns that match at least as much as one with backreferences or look-around.
//!
//! They let the automata rule out most of a text before the backtracker sees it. `(\w+)=\1(?!;)`
//! becomes `\w+=\w+`: the look-ahead goes, and the backreference matches whatever its group can.

use rustc_hash::FxHashMap;

use super::byte_set::ByteSet;
use super::class::Class;
use super::look::Look;
use super::node::Node;
use super::{first_byte, simplify};
use crate::options::Options;

/// A group whose tree takes more memory than this is not copied for a backreference.
const MAX_COPY_BYTES: usize = 64 << 10;
/// Nor are more copies made than this.
const MAX_COPIES: usize = 8;
/// The most look-arounds that are offered as filters.
const MAX_FILTERS: usize = 4;

/// Matches every span that `root` does, before any `\K` cuts it.
pub(super) fn regular(root: &Node) -> Node {
    Relaxer::new(root, None).node(root, false)
}

/// Trees that never cross a line end, and match in each line that `root` matches as a text of its
/// own. The first is `root` relaxed; the others are what its look-arounds must see.
pub(super) fn line_filters(root: &Node, crlf: bool) -> (Node, Vec<Node>) {
    let mut relaxer = Relaxer::new(root, Some(line_end(crlf)));
    let mut parts = Vec::new();
    required_look_arounds(root, &mut parts);
    let whole = relaxer.node(root, false);
    (whole, parts.iter().take(MAX_FILTERS).map(|part| relaxer.node(part, false)).collect())
}

/// As the first of [`line_filters`], but [split](first_byte) by how a group and its copies start.
pub(super) fn split_line_filter(root: &Node, options: Options) -> Option<Node> {
    if root.memory() > MAX_COPY_BYTES {
        return None;
    }
    let group = first_byte::remembered_group(root)?;
    let branches = first_byte::parts().map(|bytes| {
        let part = Some(Part { group, bytes, latin1: options.latin1 });
        Relaxer { part, ..Relaxer::new(root, Some(line_end(options.crlf))) }.node(root, false)
    });
    Some(Node::Alternate(branches.collect()))
}

fn line_end(crlf: bool) -> Look {
    if crlf { Look::EndCrlf } else { Look::EndLine }
}

fn required_look_arounds<'n>(node: &'n Node, found: &mut Vec<&'n Node>) {
    match node {
        Node::Around { sub, negated: false, .. } => found.push(sub),
        Node::Concat(_) | Node::Group { .. } | Node::Atomic(_) | Node::Repeat { min: 1.., .. } => {
            for child in node.children() {
                required_look_arounds(child, found);
            }
        }
        _ => {}
    }
}

struct Relaxer<'n> {
    groups: FxHashMap<usize, &'n Node>,
    copies: usize,
    /// What the end of the text becomes, if the result is to stay within a line.
    line_end: Option<Look>,
    part: Option<Part>,
    /// Whether the copy at hand may differ from its group in case.
    any_case: bool,
}

/// One branch of a split filter: the matches in which `group` starts with one of `bytes`.
#[derive(Clone, Copy)]
struct Part {
    group: usize,
    bytes: ByteSet,
    latin1: bool,
}

impl<'n> Relaxer<'n> {
    fn new(root: &'n Node, line_end: Option<Look>) -> Relaxer<'n> {
        let (mut groups, mut stack) = (FxHashMap::default(), vec![root]);
        while let Some(node) = stack.pop() {
            if let Node::Group { index, sub } = node {
                groups.insert(*index, &**sub);
            }
            stack.extend(node.children());
        }
        Relaxer { groups, copies: 0, line_end, part: None, any_case: false }
    }

    /// A copy of a group stands at another place, where the group's conditions need not hold.
    fn node(&mut self, node: &Node, is_copy: bool) -> Node {
        if let Some(part) = self.part
            && let Some(relaxed) = self.node_of_part(node, is_copy, part)
        {
            return relaxed;
        }
        match (node, self.line_end) {
            (Node::Around { .. } | Node::ResetStart, _) => Node::Empty,
            (Node::Look(_), _) if is_copy => Node::Empty,
            (Node::Backref { index, ignore_case: false }, _) if !is_copy => self.copy(*index),
            (Node::Backref { .. }, _) => anything(),
            (Node::Group { sub, .. } | Node::Atomic(sub), _) => self.node(sub, is_copy),
            (Node::Repeat { sub, min, max, greedy }, _) => {
                simplify::repeat(self.node(sub, is_copy), *min, *max, *greedy)
            }
            (Node::Concat(subs), _) => {
                simplify::concat(subs.iter().map(|sub| self.node(sub, is_copy)).collect())
            }
            (Node::Alternate(subs), _) => {
                Node::Alternate(subs.iter().map(|sub| self.node(sub, is_copy)).collect())
            }
            (Node::Look(Look::StartText), Some(_)) => Node::Look(Look::StartLine),
            (Node::Look(Look::EndText | Look::EndLine), Some(end)) => Node::Look(end),
            (Node::Char('\n'), Some(_)) => Node::Class(Class::new([])),
            (Node::Class(class), Some(_)) => simplify::class(class.clone().without('\n'..='\n')),
            (Node::Bytes(set), Some(_)) => simplify::bytes(set.without(b'\n')),
            (leaf, _) => leaf.clone(),
        }
    }

    /// `None` if `node` is relaxed as in any filter.
    fn node_of_part(&mut self, node: &Node, is_copy: bool, part: Part) -> Option<Node> {
        let coarse = |class: Class| {
            first_byte::coarse(&class.without('\n'..='\n'), self.any_case, part.latin1)
        };
        let (group, relaxed) = match *node {
            Node::Char(c) => return Some(coarse(Class::of(c))),
            Node::Class(ref class) => return Some(coarse(class.clone())),
            Node::Bytes(_) if self.any_case => return Some(Node::AnyByte),
            Node::Group { index, ref sub } if !is_copy => (index, self.node(sub, false)),
            Node::Backref { index, ignore_case } if !is_copy => {
                self.any_case = ignore_case;
                let copy = self.copy(index);
                self.any_case = false;
                (index, copy)
            }
            _ => return None,
        };
        Some(if group == part.group {
            first_byte::starting_with(relaxed, part.bytes)
        } else {
            relaxed
        })
    }

    fn copy(&mut self, group: usize) -> Node {
        self.copies += 1;
        match self.groups.get(&group) {
            Some(sub) if self.copies <= MAX_COPIES && sub.memory() <= MAX_COPY_BYTES => {
                self.node(sub, true)
            }
            _ => anything(),
        }
    }
}

fn anything() -> Node {
    simplify::repeat(Node::AnyByte, 0, None, true)
}
