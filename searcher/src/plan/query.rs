//! A boolean formula over trigrams and shapes, kept simple and small as it is built.

use std::fmt;
use std::ops::RangeInclusive;

use csearch_indexer::shape::Shape;

/// An AND drops conditions beyond this many leaves, which can only add candidates. Its largest
/// is not counted: it may be the choice among thousands of names.
const MOST_LEAVES: usize = 400;

/// What a block must hold for a pattern to match in it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Query {
    /// Some trigram, or some shape, from the first key to the second.
    Keys(u32, u32),
    /// With no parts, every block.
    And(Vec<Query>),
    /// With no parts, no block.
    Or(Vec<Query>),
}

impl Query {
    pub const ALL: Query = Query::And(Vec::new());
    pub const NOTHING: Query = Query::Or(Vec::new());

    /// A block that holds the folded `text`. A short one starts a range of trigrams.
    pub fn string(text: &[u8]) -> Query {
        match text.len() {
            0 => Query::ALL,
            1 | 2 => Query::between(text, text),
            _ => Query::and(text.windows(3).map(|trigram| Query::between(trigram, trigram))),
        }
    }

    /// A block that holds one of these characters, which are not ASCII. UTF-8 keeps their order, so
    /// they make a range of trigrams.
    pub fn characters(range: RangeInclusive<char>) -> Query {
        let (mut least, mut greatest) = ([0; 4], [0; 4]);
        let least = range.start().encode_utf8(&mut least);
        Query::between(least.as_bytes(), range.end().encode_utf8(&mut greatest).as_bytes())
    }

    /// A block that holds a shape from `least` to `greatest`.
    pub fn shapes(least: Shape, greatest: Shape) -> Query {
        Query::Keys(least.key(), greatest.key())
    }

    /// A block that holds a string from `least` to `greatest`, whatever follows it.
    pub fn between(least: &[u8], greatest: &[u8]) -> Query {
        let key = |text: &[u8], pad| {
            (0..3).fold(0, |key, i| key << 8 | u32::from(*text.get(i).unwrap_or(&pad)))
        };
        Query::Keys(key(least, 0), key(greatest, 0xFF))
    }

    pub fn and(parts: impl IntoIterator<Item = Query>) -> Query {
        let mut parts: Vec<_> = parts.into_iter().flat_map(Query::into_conjuncts).collect();
        if parts.contains(&Query::NOTHING) {
            return Query::NOTHING;
        }
        parts.sort_unstable();
        parts.dedup();
        let (mut leaves, mut largest) = (0, parts.iter().map(Query::leaves).max());
        parts.retain(|part| {
            let size = part.leaves();
            largest.take_if(|largest| *largest == size).is_some() || {
                leaves += size;
                leaves <= MOST_LEAVES
            }
        });
        // A condition that another implies adds nothing.
        let implied = |at: usize| {
            !matches!(parts[at], Query::Keys(least, greatest) if least == greatest)
                && parts
                    .iter()
                    .enumerate()
                    .any(|(other, part)| other != at && part.implies(&parts[at]))
        };
        let mut keep = (0..parts.len()).map(|at| !implied(at)).collect::<Vec<_>>().into_iter();
        parts.retain(|_| keep.next() == Some(true));
        if parts.len() == 1 { parts.remove(0) } else { Query::And(parts) }
    }

    pub fn or(parts: impl IntoIterator<Item = Query>) -> Query {
        let flatten = |part| if let Query::Or(parts) = part { parts } else { vec![part] };
        let mut parts: Vec<_> = parts.into_iter().flat_map(flatten).collect();
        if parts.contains(&Query::ALL) {
            return Query::ALL;
        }
        parts.sort_unstable();
        parts.dedup_by(|next, last| match (next, last) {
            (Query::Keys(from, to), Query::Keys(_, end)) if *from <= *end + 1 => {
                *end = (*end).max(*to);
                true
            }
            (next, last) => next == last,
        });
        let [first, rest @ ..] = &parts[..] else { return Query::NOTHING };
        if rest.is_empty() {
            return parts.remove(0);
        }
        // (a b | a c) is a (b | c), which reads the list of a once.
        let is_common = |part: &&Query| rest.iter().all(|other| other.conjuncts().contains(part));
        let mut common: Vec<_> = first.conjuncts().iter().filter(is_common).cloned().collect();
        if common.is_empty() {
            return Query::Or(parts);
        }
        let remainder = |part: Query| {
            Query::and(part.into_conjuncts().into_iter().filter(|part| !common.contains(part)))
        };
        common.push(Query::or(parts.into_iter().map(remainder).collect::<Vec<_>>()));
        Query::and(common)
    }

    /// Only the plain cases: a range within a range.
    fn implies(&self, other: &Query) -> bool {
        match (self, other) {
            (Query::Keys(from, to), Query::Keys(least, greatest)) => {
                least <= from && to <= greatest
            }
            (Query::Keys(..), Query::Or(parts)) => parts.iter().any(|part| self.implies(part)),
            (Query::Or(parts), Query::Keys(..)) => parts.iter().all(|part| part.implies(other)),
            _ => false,
        }
    }

    fn leaves(&self) -> usize {
        match self {
            Query::Keys(..) => 1,
            Query::And(parts) | Query::Or(parts) => parts.iter().map(Query::leaves).sum(),
        }
    }

    fn conjuncts(&self) -> &[Query] {
        if let Query::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    fn into_conjuncts(self) -> Vec<Query> {
        if let Query::And(parts) = self { parts } else { vec![self] }
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let join = |parts: &[Query], between| {
            parts.iter().map(Query::to_string).collect::<Vec<_>>().join(between)
        };
        match self {
            Query::And(parts) if parts.is_empty() => f.write_str("all"),
            Query::Or(parts) if parts.is_empty() => f.write_str("nothing"),
            Query::And(parts) => f.write_str(&join(parts, " ")),
            Query::Or(parts) => write!(f, "({})", join(parts, " | ")),
            Query::Keys(least, greatest) => {
                if let Some(shapes) = Shape::describe(*least..=*greatest) {
                    return write!(f, "<{shapes}>");
                }
                let (least, greatest) = (least.to_be_bytes(), greatest.to_be_bytes());
                let end = (2..4)
                    .rfind(|&at| (least[at], greatest[at]) != (0, 0xFF))
                    .map_or(2, |at| at + 1);
                write!(f, "\"{}\"", least[1..end].escape_ascii())?;
                if least[..end] != greatest[..end] {
                    write!(f, "..\"{}\"", greatest[1..end].escape_ascii())?;
                }
                Ok(())
            }
        }
    }
}
