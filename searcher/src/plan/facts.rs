//! What is known of a node's matches, and how that carries over to a choice or a sequence of nodes.
//!
//! **The join.** In a match of `A B`, each trigram lies in A's part, in B's part, or across the
//! joint. Their own queries speak for the first two. One across the joint takes two bytes from one
//! side and one from the other. So it is enough to know the last two bytes that A's matches can have
//! and the first two of B's, and that is all that [`Facts::Open`] keeps. Take `(ab|cd)x+yz`:
//!
//! | Part | Starts with | Ends with | Its own query | Across the joint before it |
//! |---|---|---|---|---|
//! | `ab\|cd` | `ab`, `cd` | `ab`, `cd` | `ab` or `cd` | |
//! | `x+` | `x` | `x` | `x` | `abx` or `cdx`; `bx` or `dx` |
//! | `yz` | `yz` | `yz` | `yz` | `xy`; `xyz` |
//!
//! A match satisfies every cell of the last two columns, and the plan is their AND. Of `x+` only one
//! byte is known at either end, as what comes next to it may be another `x` or not. So nothing is
//! asked that would span it, such as `bxy`, which `abxxyz` lacks.
//!
//! A set that would grow too large is weakened, by making its strings shorter. No string is ever
//! dropped from it, and that is why no match is lost.

use super::query::Query;
use super::strings::{MOST_STRINGS, Strings, cross, distinct, heads, tails};

/// The most strings in an exact set that is made by joining.
const MOST_EXACT: usize = 8;
/// The most joints of two bytes that are asked for. Each is a whole range of lists.
const MOST_PAIRS: usize = 64;

#[derive(Clone)]
pub(super) enum Facts {
    /// It matches only these.
    Exact(Strings),
    /// Each match starts with one of `prefixes` and ends with one of `suffixes`, of up to two bytes.
    Open { prefixes: Strings, suffixes: Strings, query: Query },
}

/// The facts of a choice among `branches`.
pub(super) fn either(branches: Vec<Facts>) -> Facts {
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

/// The facts of `parts`, one after another.
pub(super) fn sequence(parts: impl Iterator<Item = Facts>) -> Facts {
    let mut parts = multiply_out(parts);
    if parts.len() <= 1 {
        return parts.pop().unwrap_or_else(Facts::empty);
    }
    // How the parts so far can end. Where one may be shorter than two bytes, the one before shows.
    let (mut suffixes, mut needs) = (vec![Vec::new()], Vec::new());
    for part in &parts {
        needs.push(across_joint(&tails(&suffixes, 2), &heads(part.prefixes(), 1)));
        needs.push(across_joint(&tails(&suffixes, 1), &heads(part.prefixes(), 2)));
        let (own, before) = (tails(part.suffixes(), 2), tails(&suffixes, part.lack()));
        suffixes = if may_cross(&before, &own) { tails(&cross(&before, &own), 2) } else { own };
    }
    let mut prefixes = vec![Vec::new()];
    for part in parts.iter().rev() {
        let (own, after) = (heads(part.prefixes(), 2), heads(&prefixes, part.lack()));
        prefixes = if may_cross(&own, &after) { heads(&cross(&own, &after), 2) } else { own };
    }
    needs.extend(parts.into_iter().map(Facts::query));
    Facts::Open { prefixes, suffixes, query: Query::and(needs) }
}

/// Makes one of neighbours that are exact, while the set stays small: `a`, `[bc]` give `ab`, `ac`.
fn multiply_out(parts: impl Iterator<Item = Facts>) -> Vec<Facts> {
    let mut merged = Vec::new();
    for part in parts {
        match (merged.last_mut(), &part) {
            (Some(Facts::Exact(left)), Facts::Exact(right)) if right.len() == 1 => {
                left.iter_mut().for_each(|string| string.extend(&right[0]));
            }
            (Some(Facts::Exact(left)), Facts::Exact(right))
                if left.len() * right.len() <= MOST_EXACT =>
            {
                *left = cross(left, right);
            }
            _ => merged.push(part),
        }
    }
    merged
}

fn may_cross(left: &Strings, right: &Strings) -> bool {
    left.len() * right.len() <= MOST_STRINGS
}

/// One of `left` is followed at once by one of `right`. An empty string stands for "not known".
fn across_joint(left: &Strings, right: &Strings) -> Query {
    if !may_cross(left, right) || left.iter().chain(right).any(Vec::is_empty) {
        return Query::ALL;
    }
    let joints = cross(left, right);
    if joints.iter().filter(|joint| joint.len() < 3).count() > MOST_PAIRS {
        return Query::ALL;
    }
    Query::or(joints.iter().map(|joint| Query::string(joint)))
}

impl Facts {
    pub fn empty() -> Facts {
        Facts::Exact(vec![Vec::new()])
    }

    pub fn anything(query: Query) -> Facts {
        Facts::Open { prefixes: vec![Vec::new()], suffixes: vec![Vec::new()], query }
    }

    fn exact(&self) -> Option<&Strings> {
        if let Facts::Exact(strings) = self { Some(strings) } else { None }
    }

    /// By how many bytes its matches are known to fall short of two, at most.
    fn lack(&self) -> usize {
        let shortest = self.exact().and_then(|strings| strings.iter().map(Vec::len).min());
        shortest.map_or(0, |length| 2usize.saturating_sub(length))
    }

    fn prefixes(&self) -> &Strings {
        let (Facts::Exact(strings) | Facts::Open { prefixes: strings, .. }) = self;
        strings
    }

    pub fn suffixes(&self) -> &Strings {
        let (Facts::Exact(strings) | Facts::Open { suffixes: strings, .. }) = self;
        strings
    }

    pub fn opened(self) -> Facts {
        let (prefixes, suffixes) = (heads(self.prefixes(), 2), tails(self.suffixes(), 2));
        Facts::Open { prefixes, suffixes, query: self.query() }
    }

    /// The same, for matches that also satisfy `need`. An exact set says all that there is to say.
    pub fn and(self, need: Query) -> Facts {
        match self {
            Facts::Open { prefixes, suffixes, query } if need != Query::ALL => {
                Facts::Open { prefixes, suffixes, query: Query::and([query, need]) }
            }
            same => same,
        }
    }

    pub fn query(self) -> Query {
        match self {
            Facts::Exact(strings) => Query::or(strings.iter().map(|string| Query::string(string))),
            Facts::Open { query, .. } => query,
        }
    }
}
