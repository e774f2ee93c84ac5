//! Reduces a pattern to a boolean formula over strings that any match must hold.
//!
//! While a part of the pattern matches only a few strings, they are tracked, and concatenation
//! multiplies them out. When they grow too many, they become an "any of these" clause of the
//! formula, and tracking starts again. `(get|set)_\w+\(` needs `get_` or `set_`, and `(`.

use super::lead::Lead;
use super::masked::Masked;
use crate::syntax::{Class, Node};

/// The most strings that are tracked.
const MAX_STRINGS: usize = 16;
/// The length at which a string is selective enough, and stops growing.
const MAX_LENGTH: usize = 32;
/// The largest class that is spelled out.
const MAX_CLASS: usize = 6;
/// A masked byte with fewer bits than this rules out too little.
const MIN_MASK_BITS: u32 = 3;

/// Whether a masked byte may stand for more than the pattern has there, to keep the strings few.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Blur {
    /// Only the cases of ASCII letters share a masked byte.
    No,
    /// So do those of other letters, and classes such as `[0-9]`.
    Yes,
}

#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub bytes: Vec<Masked>,
    pub lead: Lead,
}

#[derive(Clone, Debug)]
pub(crate) enum Formula<T = Atom> {
    Has(Box<T>),
    /// True when empty.
    And(Vec<Formula<T>>),
    Or(Vec<Formula<T>>),
}

impl<T> Formula<T> {
    pub fn holds(&self, has: &impl Fn(&T) -> bool) -> bool {
        match self {
            Formula::Has(atom) => has(atom),
            Formula::And(subs) => subs.iter().all(|sub| sub.holds(has)),
            Formula::Or(subs) => subs.iter().any(|sub| sub.holds(has)),
        }
    }

    pub fn map<U>(self, convert: &mut impl FnMut(T) -> U) -> Formula<U> {
        match self {
            Formula::Has(atom) => Formula::Has(Box::new(convert(*atom))),
            Formula::And(subs) => Formula::And(subs.into_iter().map(|s| s.map(convert)).collect()),
            Formula::Or(subs) => Formula::Or(subs.into_iter().map(|s| s.map(convert)).collect()),
        }
    }
}

pub(crate) fn required(node: &Node, latin1: bool, blur: Blur) -> Formula {
    Analysis { latin1, blur }.node(node, &Lead::default()).into_formula()
}

/// A few strings that cover the characters of `class`, if there are such.
pub(super) fn spellings(class: &Class, latin1: bool, blur: Blur) -> Option<Vec<Vec<Masked>>> {
    if class.ranges().len() > MAX_CLASS || class.size() > MAX_CLASS {
        if blur == Blur::No || !class.is_ascii() {
            return None;
        }
        let mut bytes = class.ranges().flatten().map(|c| c as u8);
        let first = Masked::plain(bytes.next()?);
        let cover = bytes.fold(first, Masked::or);
        return if cover.mask.count_ones() >= MIN_MASK_BITS {
            Some(vec![vec![cover]])
        } else {
            None
        };
    }
    let mut strings: Vec<Vec<Masked>> = Vec::new();
    for c in class.ranges().flatten() {
        let encoded = Masked::encode(c, latin1);
        let can_share = |known: &&mut Vec<Masked>| match c.is_ascii() {
            true => c.is_ascii_lowercase() && known[0].value == c.to_ascii_uppercase() as u8,
            false => blur == Blur::Yes && !latin1 && known.len() == c.len_utf8(),
        };
        match strings.iter_mut().find(can_share) {
            Some(known) => {
                for (known, byte) in known.iter_mut().zip(encoded) {
                    *known = known.or(byte.value);
                }
            }
            None => strings.push(encoded.collect()),
        }
    }
    Some(strings)
}

enum Known {
    /// All that the part matches is one of these strings.
    OneOf(Vec<Atom>),
    Needs(Formula),
}

const NOTHING: Known = Known::Needs(Formula::And(Vec::new()));

impl Known {
    fn into_formula(self) -> Formula {
        match self {
            Known::Needs(formula) => formula,
            Known::OneOf(atoms) if atoms.iter().any(|atom| atom.bytes.is_empty()) => {
                Formula::And(Vec::new())
            }
            Known::OneOf(atoms) => {
                Formula::Or(atoms.into_iter().map(Box::new).map(Formula::Has).collect())
            }
        }
    }
}

struct Analysis {
    latin1: bool,
    blur: Blur,
}

// The two methods that recurse leave all else to others, which keeps their stack frames small.
impl Analysis {
    fn node(&self, node: &Node, lead: &Lead) -> Known {
        match node {
            Node::Group { sub, .. } => self.node(sub, lead),
            Node::Repeat { sub, min, max, .. } if *min > 0 => {
                // Copying only single characters keeps nested repeats from multiplying the work.
                let copies = if is_leaf(sub) { *min.min(&8) } else { 1 };
                match self.concat(std::iter::repeat_n(&**sub, copies as usize), lead) {
                    known if *max == Some(copies) => known,
                    known => Known::Needs(known.into_formula()),
                }
            }
            Node::Concat(subs) => self.concat(subs.iter(), lead),
            Node::Alternate(subs) => {
                let mut branches = Vec::with_capacity(subs.len());
                for sub in subs {
                    branches.push(self.node(sub, lead));
                }
                alternate(branches)
            }
            _ => self.leaf(node, lead),
        }
    }

    fn concat<'n>(&self, subs: impl Iterator<Item = &'n Node>, lead: &Lead) -> Known {
        let mut sequence = Sequence { clauses: Vec::new(), run: None, lead: *lead };
        for sub in subs {
            if !sequence.try_push_char(sub, self.latin1) {
                sequence.push(self.node(sub, &sequence.lead));
            }
            sequence.lead.push(sub.bytes(self.latin1), sub.length(self.latin1).1);
        }
        sequence.finish()
    }

    #[inline(never)]
    fn leaf(&self, node: &Node, lead: &Lead) -> Known {
        let strings = match node {
            Node::Empty | Node::Look(_) => Some(vec![Vec::new()]),
            Node::Char(c) => Some(vec![Masked::encode(*c, self.latin1).collect()]),
            Node::Class(class) => spellings(class, self.latin1, self.blur),
            Node::Bytes(set) if set.iter().count() <= MAX_CLASS => {
                Some(set.iter().map(|byte| vec![Masked::plain(byte)]).collect())
            }
            _ => None,
        };
        let atom = |bytes| Atom { bytes, lead: *lead };
        strings.map_or(NOTHING, |strings| Known::OneOf(strings.into_iter().map(atom).collect()))
    }
}

/// What is known of a concatenation, as far as it has been read.
struct Sequence {
    clauses: Vec<Formula>,
    /// The strings that are being tracked at its end.
    run: Option<Vec<Atom>>,
    lead: Lead,
}

impl Sequence {
    /// A shortcut for the commonest node.
    #[inline(never)]
    fn try_push_char(&mut self, node: &Node, latin1: bool) -> bool {
        let (Some(heads), Node::Char(c)) = (&mut self.run, node) else { return false };
        if !can_join(heads, 1) {
            return false;
        }
        for head in heads {
            head.bytes.extend(Masked::encode(*c, latin1));
        }
        true
    }

    #[inline(never)]
    fn push(&mut self, known: Known) {
        match (self.run.take(), known) {
            (Some(heads), Known::OneOf(tails)) if can_join(&heads, tails.len()) => {
                self.run = Some(join(heads, &tails));
            }
            (heads, known) => {
                self.clauses.extend(heads.map(|atoms| Known::OneOf(atoms).into_formula()));
                match known {
                    Known::OneOf(atoms) => self.run = Some(atoms),
                    Known::Needs(formula) => self.clauses.push(formula),
                }
            }
        }
    }

    #[inline(never)]
    fn finish(mut self) -> Known {
        match self.run.map(Known::OneOf) {
            Some(whole) if self.clauses.is_empty() => whole,
            last => {
                self.clauses.extend(last.map(Known::into_formula));
                Known::Needs(Formula::And(self.clauses))
            }
        }
    }
}

fn is_leaf(node: &Node) -> bool {
    matches!(node, Node::Char(_) | Node::Class(_))
}

fn can_join(heads: &[Atom], tails: usize) -> bool {
    heads.len() * tails <= MAX_STRINGS && heads.iter().all(|head| head.bytes.len() < MAX_LENGTH)
}

fn join(mut heads: Vec<Atom>, tails: &[Atom]) -> Vec<Atom> {
    if let [tail] = tails {
        for head in &mut heads {
            head.bytes.extend_from_slice(&tail.bytes);
        }
        return heads;
    }
    let pairs = heads.iter().flat_map(|head| tails.iter().map(move |tail| (head, tail)));
    let joined = |(head, tail): (&Atom, &Atom)| Atom {
        bytes: [&head.bytes[..], &tail.bytes].concat(),
        lead: head.lead,
    };
    pairs.map(joined).collect()
}

#[inline(never)]
fn alternate(branches: Vec<Known>) -> Known {
    let size =
        |branch: &Known| if let Known::OneOf(atoms) = branch { Some(atoms.len()) } else { None };
    if branches.iter().map(size).sum::<Option<usize>>().is_none_or(|size| size > MAX_STRINGS) {
        return Known::Needs(Formula::Or(branches.into_iter().map(Known::into_formula).collect()));
    }
    let mut all = Vec::new();
    for branch in branches {
        if let Known::OneOf(atoms) = branch {
            all.extend(atoms);
        }
    }
    Known::OneOf(all)
}
