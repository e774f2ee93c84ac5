//! Reduces a pattern to a boolean formula over strings that any match must hold.
//!
//! While a part of the pattern matches only a few strings, they are tracked exactly, and
//! concatenation multiplies them out. When they grow too many, they become an "any of these"
//! clause of the formula, and tracking starts again.

use crate::syntax::{Class, Node};

/// The most strings that are tracked exactly.
const MAX_STRINGS: usize = 16;
/// The length at which a string is selective enough, and stops growing.
const MAX_LENGTH: usize = 64;
/// The largest class that is spelled out.
const MAX_CLASS: usize = 6;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Atom {
    pub bytes: Vec<u8>,
    /// Whether ASCII letters may come in either case.
    pub fold: bool,
    /// How far after the start of the match the string starts, at most.
    pub reach: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Formula<T = Atom> {
    Has(T),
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
            Formula::Has(atom) => Formula::Has(convert(atom)),
            Formula::And(subs) => Formula::And(subs.into_iter().map(|s| s.map(convert)).collect()),
            Formula::Or(subs) => Formula::Or(subs.into_iter().map(|s| s.map(convert)).collect()),
        }
    }
}

pub(crate) fn required(node: &Node, latin1: bool) -> Formula {
    Analysis { latin1 }.node(node, 0).into_formula()
}

enum Known {
    /// The part matches these strings and no others.
    Exactly(Vec<Atom>),
    Needs(Formula),
}

const NOTHING: Known = Known::Needs(Formula::And(Vec::new()));

impl Known {
    fn into_formula(self) -> Formula {
        match self {
            Known::Needs(formula) => formula,
            Known::Exactly(atoms) if atoms.iter().any(|a| a.bytes.is_empty()) => {
                Formula::And(Vec::new())
            }
            Known::Exactly(atoms) => Formula::Or(atoms.into_iter().map(Formula::Has).collect()),
        }
    }
}

struct Analysis {
    latin1: bool,
}

impl Analysis {
    /// `reach` is the most bytes of the match that can come before `node`.
    fn node(&self, node: &Node, reach: usize) -> Known {
        match node {
            Node::Empty | Node::Look(_) => Known::Exactly(vec![Atom { reach, ..Atom::default() }]),
            Node::Char(c) => Known::Exactly(vec![self.atom(*c, false, reach)]),
            Node::Class(class) if class.size() <= MAX_CLASS => self.class(class, reach),
            Node::Group { sub, .. } => self.node(sub, reach),
            Node::Repeat { sub, min, max, .. } if *min > 0 => {
                // Copying only single characters keeps nested repeats from multiplying the work.
                let copies = if is_leaf(sub) { *min.min(&8) } else { 1 };
                match self.concat(std::iter::repeat_n(&**sub, copies as usize), reach) {
                    known if *max == Some(copies) => known,
                    known => Known::Needs(known.into_formula()),
                }
            }
            Node::Concat(subs) => self.concat(subs.iter(), reach),
            Node::Alternate(subs) => alternate(subs.iter().map(|s| self.node(s, reach)).collect()),
            _ => NOTHING,
        }
    }

    fn atom(&self, c: char, fold: bool, reach: usize) -> Atom {
        let bytes = if self.latin1 { vec![c as u8] } else { c.to_string().into_bytes() };
        Atom { bytes, fold, reach }
    }

    fn class(&self, class: &Class, reach: usize) -> Known {
        let both_cases = |c: char| {
            c.is_ascii_alphabetic()
                && class.contains(c.to_ascii_lowercase())
                && class.contains(c.to_ascii_uppercase())
        };
        let chars =
            class.ranges().flatten().filter(|&c| !(c.is_ascii_uppercase() && both_cases(c)));
        Known::Exactly(chars.map(|c| self.atom(c, both_cases(c), reach)).collect())
    }

    fn concat<'n>(&self, subs: impl Iterator<Item = &'n Node>, mut reach: usize) -> Known {
        let mut clauses = Vec::new();
        let mut run: Option<Vec<Atom>> = None;
        for sub in subs {
            let known = self.node(sub, reach);
            reach = reach.saturating_add(sub.length(self.latin1).1);
            run = match (run, known) {
                (Some(heads), Known::Exactly(tails)) if can_join(&heads, &tails) => {
                    Some(join(&heads, &tails))
                }
                (run, known) => {
                    clauses.extend(run.map(|atoms| Known::Exactly(atoms).into_formula()));
                    match known {
                        Known::Exactly(atoms) => Some(atoms),
                        Known::Needs(formula) => {
                            clauses.push(formula);
                            None
                        }
                    }
                }
            };
        }
        match run.map(Known::Exactly) {
            Some(exact) if clauses.is_empty() => exact,
            last => {
                clauses.extend(last.map(Known::into_formula));
                Known::Needs(Formula::And(clauses))
            }
        }
    }
}

fn is_leaf(node: &Node) -> bool {
    matches!(node, Node::Char(_) | Node::Class(_))
}

fn can_join(heads: &[Atom], tails: &[Atom]) -> bool {
    heads.len() * tails.len() <= MAX_STRINGS && heads.iter().all(|a| a.bytes.len() < MAX_LENGTH)
}

fn join(heads: &[Atom], tails: &[Atom]) -> Vec<Atom> {
    let pairs = heads.iter().flat_map(|head| tails.iter().map(move |tail| (head, tail)));
    pairs
        .map(|(head, tail)| Atom {
            bytes: [&head.bytes[..], &tail.bytes].concat(),
            fold: head.fold || tail.fold,
            reach: head.reach,
        })
        .collect()
}

fn alternate(branches: Vec<Known>) -> Known {
    let mut all = Vec::new();
    for branch in &branches {
        match branch {
            Known::Exactly(atoms) if all.len() + atoms.len() <= MAX_STRINGS => {
                all.extend_from_slice(atoms);
            }
            _ => {
                let formulas = branches.into_iter().map(Known::into_formula);
                return Known::Needs(Formula::Or(formulas.collect()));
            }
        }
    }
    Known::Exactly(all)
}
