//! A pattern as a row of repeated classes, which the start of every match in ASCII fits.
//!
//! `\b(?:get|set)\d{2,4}_` becomes `[egst]{3}`, `\d{2,}`, `_`. Conditions are dropped, a choice is
//! blurred into one class, and a repeat has either one length or no upper bound.

use crate::syntax::{ByteSet, Node, Syntax};

/// The rest of a longer outline rules out few more lines.
const MOST_STRETCHES: usize = 32;
const LONGEST_STRETCH: usize = 256;
const MOST_COPIES: u32 = 8;

#[derive(Clone, Copy)]
pub(super) struct Stretch {
    /// They are all ASCII, and LF is not among them.
    pub bytes: ByteSet,
    pub least: usize,
    /// Whether there may be more than the least.
    pub is_open: bool,
}

/// It starts with a stretch that cannot be empty, if it has any.
pub(super) fn of(syntax: &Syntax) -> Vec<Stretch> {
    let mut row = Vec::new();
    add(&syntax.root, syntax.options.latin1, &mut row);
    row.into_iter().skip_while(|stretch| stretch.least == 0).collect()
}

fn add(node: &Node, latin1: bool, row: &mut Vec<Stretch>) {
    match node {
        _ if row.len() == MOST_STRETCHES => {}
        Node::Empty | Node::Look(_) => {}
        Node::Group { .. } | Node::Concat(_) => {
            for child in node.children() {
                add(child, latin1, row);
            }
        }
        Node::Repeat { sub, min: min @ 1.., max, .. } if !sub.children().is_empty() => {
            let (start, copies) = (row.len(), MOST_COPIES.min(*min));
            add(sub, latin1, row);
            let one = start..row.len();
            for _ in 1..copies {
                row.extend_from_within(one.clone());
            }
            if *max != Some(copies) {
                row.push(blur(sub, latin1, 0, None));
            }
            row.truncate(MOST_STRETCHES);
        }
        _ => {
            // In ASCII each character is one byte, as in Latin-1.
            let (least, most) = node.length(true);
            row.push(blur(node, latin1, least, Some(most)));
        }
    }
}

fn blur(node: &Node, latin1: bool, least: usize, most: Option<usize>) -> Stretch {
    let bytes = (node.bytes(latin1) & ByteSet::ASCII).without(b'\n');
    let least = least.min(LONGEST_STRETCH);
    Stretch { bytes, least, is_open: most != Some(least) }
}
