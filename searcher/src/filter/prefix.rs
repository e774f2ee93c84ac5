//! What all the paths that match a regex start with, so that the others need no look.

use csearch_engine::syntax::{Look, Node};
use csearch_engine::{Options, Regex};

/// How long a shared prefix is looked for.
const PREFIX_BYTES: usize = 256;

pub(super) fn of_matches(pattern: &str) -> Vec<u8> {
    let Ok(whole) = Regex::with_options(&format!("(?:{pattern})(?s:.*)"), Options::new()) else {
        return Vec::new();
    };
    if !starts_anchored(whole.syntax().root()) {
        return Vec::new();
    }
    // All paths with a match lie between these bounds, so they start as both do.
    let range = whole.possible_match_range(PREFIX_BYTES);
    let pairs = range.least.iter().zip(range.greatest.iter().flatten());
    pairs.take_while(|(a, b)| a == b && a.is_ascii()).map(|(&byte, _)| byte).collect()
}

fn starts_anchored(node: &Node) -> bool {
    match node {
        Node::Concat(subs) => subs.first().is_some_and(starts_anchored),
        Node::Group { sub, .. } => starts_anchored(sub),
        Node::Alternate(subs) => subs.iter().all(starts_anchored),
        other => *other == Node::Look(Look::StartText),
    }
}
