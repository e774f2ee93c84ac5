//! From a pattern's tree to the keys that a block must have to hold a match.
//!
//! Each node is summed up as `facts`: the few strings that it can match, or else how its matches can
//! begin and end, and a `query` for what lies between. Those give the trigrams, and `word_edges` give
//! some more. Each alternative's `outline` gives the `shapes`. The query may admit blocks without a
//! match, and never rejects one with a match.

mod facts;
mod outline;
mod query;
mod shapes;
mod strings;
mod word_edges;

use csearch_engine::syntax::{Class, Look, Node};
use facts::{Facts, either, sequence};
pub(crate) use query::Query;
use strings::{MOST_STRINGS, distinct, encode};
pub(crate) use word_edges::plan_needle;
use word_edges::with_edges;

use crate::pattern::Pattern;

/// Three copies of a repeat show every trigram that more would.
const COPIES: u32 = 3;

/// Whether nothing of the match comes before, or after, a node. Only there does an anchor stand
/// for a line end that is not part of the match already.
#[derive(Clone, Copy)]
struct Edges {
    first: bool,
    last: bool,
}

const INSIDE: Edges = Edges { first: false, last: false };

/// What a text must hold for `pattern` to match in it. Unless `in_lines`, its anchors do not mean
/// line ends.
pub(crate) fn plan(pattern: &Pattern, in_lines: bool) -> Query {
    let edges = Edges { first: in_lines, last: in_lines };
    let planner = Planner { spans_lines: pattern.spans_lines };
    Query::or(pattern.trees().into_iter().map(|tree| planner.alternative(tree, edges).query()))
}

#[derive(Clone, Copy)]
struct Planner {
    spans_lines: bool,
}

impl Planner {
    /// The facts of a node that is no mere part of a sequence, and so has shapes of its own.
    fn alternative(self, node: &Node, edges: Edges) -> Facts {
        self.facts(node, edges).and(shapes::needs(node, self.spans_lines))
    }

    fn facts(self, node: &Node, edges: Edges) -> Facts {
        let line_ends = || Facts::Exact(vec![b"\n".to_vec(), b"\r".to_vec()]);
        match node {
            Node::Char(c) => Facts::Exact(vec![encode(*c)]),
            Node::Class(class) => of_class(class),
            Node::Look(Look::StartText | Look::StartLine) if edges.first => {
                Facts::Exact(vec![b"\n".to_vec()])
            }
            Node::Look(Look::StartCrlf) if edges.first => line_ends(),
            Node::Look(Look::EndText | Look::EndLine | Look::EndCrlf) if edges.last => line_ends(),
            Node::Around { sub, negated: false, .. } => {
                Facts::anything(self.alternative(sub, INSIDE).query())
            }
            Node::Empty | Node::Look(_) | Node::Around { .. } | Node::ResetStart => Facts::empty(),
            Node::Group { sub, .. } | Node::Atomic(sub) => self.facts(sub, edges),
            Node::Alternate(subs) => {
                either(subs.iter().map(|sub| self.alternative(sub, edges)).collect())
            }
            Node::Concat(subs) if let Some(text) = literal(subs) => Facts::Exact(vec![text]),
            Node::Concat(subs) => {
                let whole = sequence(subs.iter().enumerate().map(|(at, sub)| {
                    let (first, last) =
                        (edges.first && at == 0, edges.last && at + 1 == subs.len());
                    self.facts(sub, Edges { first, last })
                }));
                let first = if edges.first { look(subs.first()) } else { &[] };
                with_edges(whole, (first, if edges.last { look(subs.last()) } else { &[] }))
            }
            Node::Repeat { sub, min: 0, max: Some(1), .. } => {
                either(vec![self.facts(sub, INSIDE), Facts::empty()])
            }
            Node::Repeat { sub, min: min @ 1.., max, .. } => {
                let one = self.facts(sub, INSIDE);
                let copies = sequence(std::iter::repeat_n(one, COPIES.min(*min) as usize));
                // Any further copies lie between such a start and such an end.
                if *max == Some(*min) && *min <= COPIES { copies } else { copies.opened() }
            }
            _ => Facts::anything(Query::ALL),
        }
    }
}

fn look(node: Option<&Node>) -> &[Look] {
    if let Some(Node::Look(look)) = node { std::slice::from_ref(look) } else { &[] }
}

/// A shortcut for the commonest sequence, of which a search may have thousands.
fn literal(nodes: &[Node]) -> Option<Vec<u8>> {
    let mut text = String::with_capacity(nodes.len());
    for node in nodes {
        let Node::Char(c) = node else { return None };
        text.push(c.to_ascii_lowercase());
    }
    Some(text.into_bytes())
}

fn of_class(class: &Class) -> Facts {
    if class.size() <= MOST_STRINGS {
        return Facts::Exact(distinct(class.ranges().flatten().map(encode)));
    }
    let is_narrow = class.ranges().len() <= MOST_STRINGS
        && class.ranges().all(|range| !range.start().is_ascii());
    Facts::anything(if is_narrow {
        Query::or(class.ranges().map(Query::characters))
    } else {
        Query::ALL
    })
}

#[test]
fn plans_are_as_listed() {
    let dialect = crate::pattern::Dialect { backtrack: true, ..Default::default() };
    for case in include_str!("plans.tsv").lines() {
        let (source, expected) = case.split_once('\t').unwrap();
        let pattern =
            Pattern::with_dialect(&[source], csearch_engine::Options::new(), dialect).unwrap();
        assert_eq!(plan(&pattern, true).to_string(), expected, "{source}");
    }
}
