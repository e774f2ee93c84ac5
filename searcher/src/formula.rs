//! Conditions on whole files, joined by AND, OR and NOT.
//!
//! `sift` evaluates a formula in the index, and `verify::formula` settles what that leaves open.

use crate::filter::FileFilter;
use crate::pattern::Pattern;

/// What must be true of a file.
#[derive(Clone)]
#[non_exhaustive]
pub enum Formula {
    /// Each of these. With none, it is true.
    All(Vec<Formula>),
    /// At least one of these. With none, it is false.
    Any(Vec<Formula>),
    /// The opposite.
    Not(Box<Formula>),
    /// The file has a match.
    Has(Pattern),
    /// The filter accepts its path.
    Passes(FileFilter),
}

/// A formula whose atoms have numbers, so that each stage can keep its own state for them.
pub(crate) struct Numbered<'f> {
    pub root: Node,
    pub patterns: Vec<&'f Pattern>,
    pub filters: Vec<&'f FileFilter>,
}

/// Among the parts of a node, those that need no text come first.
pub(crate) enum Node {
    All(Vec<Node>),
    Any(Vec<Node>),
    Not(Box<Node>),
    Atom(Atom),
}

#[derive(Clone, Copy)]
pub(crate) enum Atom {
    Pattern(usize),
    Filter(usize),
}

impl<'f> Numbered<'f> {
    pub fn new(formula: &'f Formula) -> Numbered<'f> {
        let mut numbered =
            Numbered { root: Node::All(Vec::new()), patterns: Vec::new(), filters: Vec::new() };
        numbered.root = numbered.add(formula);
        numbered
    }

    fn add(&mut self, formula: &'f Formula) -> Node {
        match formula {
            Formula::All(parts) => Node::All(self.add_all(parts)),
            Formula::Any(parts) => Node::Any(self.add_all(parts)),
            Formula::Not(inner) => Node::Not(Box::new(self.add(inner))),
            Formula::Has(pattern) => {
                self.patterns.push(pattern);
                Node::Atom(Atom::Pattern(self.patterns.len() - 1))
            }
            Formula::Passes(filter) => {
                self.filters.push(filter);
                Node::Atom(Atom::Filter(self.filters.len() - 1))
            }
        }
    }

    fn add_all(&mut self, parts: &'f [Formula]) -> Vec<Node> {
        let mut nodes: Vec<_> = parts.iter().map(|part| self.add(part)).collect();
        nodes.sort_by_cached_key(Node::needs_text);
        nodes
    }
}

impl Node {
    /// Its truth, from that of as few atoms as decide it. `None` stands for "not known".
    pub fn truth<E>(
        &self,
        of_atom: &mut impl FnMut(Atom) -> Result<Option<bool>, E>,
    ) -> Result<Option<bool>, E> {
        let (parts, decisive) = match self {
            Node::Atom(atom) => return of_atom(*atom),
            Node::Not(inner) => return Ok(inner.truth(of_atom)?.map(|truth| !truth)),
            Node::All(parts) => (parts, false),
            Node::Any(parts) => (parts, true),
        };
        let mut so_far = Some(!decisive);
        for part in parts {
            match part.truth(of_atom)? {
                Some(truth) if truth == decisive => return Ok(Some(decisive)),
                Some(_) => {}
                None => so_far = None,
            }
        }
        Ok(so_far)
    }

    fn needs_text(&self) -> bool {
        match self {
            Node::All(parts) | Node::Any(parts) => parts.iter().any(Node::needs_text),
            Node::Not(inner) => inner.needs_text(),
            Node::Atom(atom) => matches!(atom, Atom::Pattern(_)),
        }
    }
}
