//! From a pattern's tree to the trigrams that a match needs.
//!
//! Each node is summed up as [`Facts`]: the few strings that it can match, or else how its matches
//! can begin and end and a query for what lies between. Joining two nodes adds the trigrams that
//! straddle the joint. Whenever a set would grow too large it is weakened, never cut: the query may
//! admit blocks without a match, and never rejects one with a match.
//!
//! All strings are bytes with ASCII in lower case, as in the index.

mod query;

use csearch_engine::syntax::{Class, Look, Node};
pub(crate) use query::Query;

use crate::Pattern;

/// The most strings in an exact set that is made by joining.
const MOST_EXACT: usize = 8;
/// The most strings in any other set.
const MOST_STRINGS: usize = 64;
/// Three copies of a repeat show every trigram that more would.
const COPIES: u32 = 3;

/// Sorted and distinct.
type Strings = Vec<Vec<u8>>;

#[derive(Clone)]
enum Facts {
    /// It matches only these.
    Exact(Strings),
    /// Each match starts with one of `prefixes` and ends with one of `suffixes`, of up to two bytes.
    Open { prefixes: Strings, suffixes: Strings, query: Query },
}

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
    Query::or(pattern.trees().into_iter().map(|tree| facts(tree, edges).query()))
}

fn facts(node: &Node, edges: Edges) -> Facts {
    let line_ends = || Facts::Exact(vec![b"\n".to_vec(), b"\r".to_vec()]);
    match node {
        Node::Char(c) => Facts::Exact(vec![encode(*c)]),
        Node::Class(class) => of_class(class),
        Node::Look(Look::StartText | Look::StartLine) if edges.first => {
            Facts::Exact(vec![b"\n".to_vec()])
        }
        Node::Look(Look::StartCrlf) if edges.first => line_ends(),
        Node::Look(Look::EndText | Look::EndLine | Look::EndCrlf) if edges.last => line_ends(),
        Node::Around { sub, negated: false, .. } => Facts::anything(facts(sub, INSIDE).query()),
        Node::Empty | Node::Look(_) | Node::Around { .. } | Node::ResetStart => Facts::empty(),
        Node::Group { sub, .. } | Node::Atomic(sub) => facts(sub, edges),
        Node::Alternate(subs) => either(subs.iter().map(|sub| facts(sub, edges)).collect()),
        Node::Concat(subs) => sequence(subs.iter().enumerate().map(|(at, sub)| {
            facts(
                sub,
                Edges { first: edges.first && at == 0, last: edges.last && at + 1 == subs.len() },
            )
        })),
        Node::Repeat { sub, min: 0, max: Some(1), .. } => {
            either(vec![facts(sub, INSIDE), Facts::empty()])
        }
        Node::Repeat { sub, min: min @ 1.., max, .. } => {
            let copies =
                sequence(std::iter::repeat_n(facts(sub, INSIDE), COPIES.min(*min) as usize));
            // Any further copies lie between such a start and such an end.
            if *max == Some(*min) && *min <= COPIES { copies } else { copies.opened() }
        }
        _ => Facts::anything(Query::ALL),
    }
}

fn of_class(class: &Class) -> Facts {
    if class.size() <= MOST_STRINGS {
        return Facts::Exact(distinct(class.ranges().flatten().map(encode)));
    }
    // UTF-8 keeps the order of characters, so a range of them is a range of trigrams.
    let ranges =
        class.ranges().map(|range| Query::between(&encode(*range.start()), &encode(*range.end())));
    let is_narrow = class.ranges().len() <= MOST_STRINGS
        && class.ranges().all(|range| !range.start().is_ascii());
    Facts::anything(if is_narrow { Query::or(ranges) } else { Query::ALL })
}

fn either(branches: Vec<Facts>) -> Facts {
    let exact: Option<Vec<_>> = branches.iter().map(Facts::exact).collect();
    match exact.map(|sets| distinct(sets.into_iter().flatten().cloned())) {
        Some(strings) if strings.len() <= MOST_STRINGS => Facts::Exact(strings),
        _ => Facts::Open {
            prefixes: heads(
                &branches.iter().flat_map(|facts| facts.prefixes()).cloned().collect(),
                2,
            ),
            suffixes: tails(
                &branches.iter().flat_map(|facts| facts.suffixes()).cloned().collect(),
                2,
            ),
            query: Query::or(branches.into_iter().map(Facts::query)),
        },
    }
}

fn sequence(parts: impl Iterator<Item = Facts>) -> Facts {
    let mut runs: Vec<Facts> = Vec::new();
    for part in parts {
        match (runs.last_mut(), &part) {
            (Some(Facts::Exact(left)), Facts::Exact(right)) if right.len() == 1 => {
                left.iter_mut().for_each(|string| string.extend(&right[0]));
            }
            (Some(Facts::Exact(left)), Facts::Exact(right))
                if left.len() * right.len() <= MOST_EXACT =>
            {
                *left = cross(left, right);
            }
            _ => runs.push(part),
        }
    }
    if runs.len() <= 1 {
        return runs.pop().unwrap_or_else(Facts::empty);
    }
    // How the matches of the runs so far can end, and what straddles each joint.
    let (mut suffixes, mut needs) = (vec![Vec::new()], Vec::new());
    for run in &runs {
        for (left, right) in [(2, 1), (1, 2)] {
            let (left, right) = (tails(&suffixes, left), heads(run.prefixes(), right));
            if left.len() * right.len() <= MOST_STRINGS
                && !left.iter().chain(&right).any(Vec::is_empty)
            {
                needs.push(Query::or(
                    cross(&left, &right).iter().map(|string| Query::string(string)),
                ));
            }
        }
        let own = tails(run.suffixes(), 2);
        suffixes =
            if run.is_short(suffixes.len()) { tails(&cross(&suffixes, &own), 2) } else { own };
    }
    let prefixes = runs.iter().rev().fold(vec![Vec::new()], |after, run| {
        let own = heads(run.prefixes(), 2);
        if run.is_short(after.len()) { heads(&cross(&own, &after), 2) } else { own }
    });
    needs.extend(runs.into_iter().map(Facts::query));
    Facts::Open { prefixes, suffixes, query: Query::and(needs) }
}

impl Facts {
    fn empty() -> Facts {
        Facts::Exact(vec![Vec::new()])
    }

    fn anything(query: Query) -> Facts {
        Facts::Open { prefixes: vec![Vec::new()], suffixes: vec![Vec::new()], query }
    }

    fn exact(&self) -> Option<&Strings> {
        if let Facts::Exact(strings) = self { Some(strings) } else { None }
    }

    /// Whether it can match less than two bytes, in few enough ways to be joined with `others`.
    fn is_short(&self, others: usize) -> bool {
        self.exact().is_some_and(|strings| {
            strings.len() * others <= MOST_STRINGS && strings.iter().any(|s| s.len() < 2)
        })
    }

    fn prefixes(&self) -> &Strings {
        let (Facts::Exact(strings) | Facts::Open { prefixes: strings, .. }) = self;
        strings
    }

    fn suffixes(&self) -> &Strings {
        let (Facts::Exact(strings) | Facts::Open { suffixes: strings, .. }) = self;
        strings
    }

    fn opened(self) -> Facts {
        let (prefixes, suffixes) = (heads(self.prefixes(), 2), tails(self.suffixes(), 2));
        Facts::Open { prefixes, suffixes, query: self.query() }
    }

    fn query(self) -> Query {
        match self {
            Facts::Exact(strings) => Query::or(strings.iter().map(|string| Query::string(string))),
            Facts::Open { query, .. } => query,
        }
    }
}

fn encode(c: char) -> Vec<u8> {
    c.to_ascii_lowercase().to_string().into_bytes()
}

fn distinct(strings: impl Iterator<Item = Vec<u8>>) -> Strings {
    let mut strings: Strings = strings.collect();
    strings.sort_unstable();
    strings.dedup();
    strings
}

fn cross(left: &Strings, right: &Strings) -> Strings {
    distinct(
        left.iter().flat_map(|left| right.iter().map(move |right| [&left[..], right].concat())),
    )
}

/// The first `length` bytes of each string, or fewer if that gives too many strings.
fn heads(strings: &Strings, length: usize) -> Strings {
    let cut = distinct(strings.iter().map(|string| string[..length.min(string.len())].to_vec()));
    if cut.len() <= MOST_STRINGS { cut } else { heads(&cut, length - 1) }
}

/// As [`heads`], at the other end.
fn tails(strings: &Strings, length: usize) -> Strings {
    let cut = distinct(
        strings.iter().map(|string| string[string.len().saturating_sub(length)..].to_vec()),
    );
    if cut.len() <= MOST_STRINGS { cut } else { tails(&cut, length - 1) }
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
