//! A condition on a file, as plain data.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// What must be true of a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Term {
    /// Each of these. With none, it is true.
    All(Vec<Term>),
    /// At least one of these. With none, it is false.
    Any(Vec<Term>),
    /// The opposite.
    Not(Box<Term>),
    /// The same, but its matching lines are not shown: `type:filename`.
    Files(Box<Term>),
    /// As `Files`, for an asker who wants only their repositories: `type:repo`.
    Repos(Box<Term>),
    /// One fact.
    Atom(Atom),
}

/// One fact about a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Atom {
    /// What it is about.
    pub field: Field,
    /// A regex, or for some fields a name.
    pub value: String,
    /// Whether case matters. `None` leaves it to the query.
    pub case: Option<Case>,
    /// Its place in the text that was parsed.
    pub span: Range<usize>,
}

/// What an [`Atom`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Field {
    /// A line or the path matches.
    Anywhere,
    /// A line matches.
    Content,
    /// The path within the repository matches.
    File,
    /// The repository's name matches. Case always matters.
    Repo,
    /// The file is in this language.
    Lang,
    /// The file defines a name that matches.
    Sym,
    /// As [`Key::Branch`](crate::Key::Branch), to which parsing turns it where it is allowed.
    Branch,
    /// The same for [`Key::Rev`](crate::Key::Rev).
    Rev,
}

/// Whether case matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Case {
    /// It does if the pattern has a capital letter.
    #[default]
    Auto,
    /// It does.
    Yes,
    /// It does not.
    No,
}

impl Case {
    pub(crate) fn named(name: &str) -> Option<Case> {
        match name {
            "yes" => Some(Case::Yes),
            "no" => Some(Case::No),
            "auto" => Some(Case::Auto),
            _ => None,
        }
    }
}

impl Term {
    /// All its atoms, from left to right.
    pub fn atoms(&self) -> Vec<&Atom> {
        match self {
            Term::All(parts) | Term::Any(parts) => parts.iter().flat_map(Term::atoms).collect(),
            Term::Not(inner) | Term::Files(inner) | Term::Repos(inner) => inner.atoms(),
            Term::Atom(atom) => vec![atom],
        }
    }

    /// The atoms whose matching lines are shown.
    pub(crate) fn shown(&self) -> Vec<&Atom> {
        match self {
            Term::All(parts) | Term::Any(parts) => parts.iter().flat_map(Term::shown).collect(),
            Term::Atom(
                atom @ Atom { field: Field::Anywhere | Field::Content | Field::Sym, .. },
            ) => {
                vec![atom]
            }
            _ => Vec::new(),
        }
    }

    /// Whether it can only hold for a file that has a definition to show.
    pub(crate) fn needs_a_definition(&self) -> bool {
        match self {
            Term::All(parts) => parts.iter().any(Term::needs_a_definition),
            Term::Any(parts) => parts.iter().all(Term::needs_a_definition),
            Term::Atom(atom) => atom.field == Field::Sym,
            _ => false,
        }
    }

    /// Whether it can only hold for a file that has a matching line to show.
    pub(crate) fn needs_a_line(&self) -> bool {
        match self {
            Term::All(parts) => parts.iter().any(Term::needs_a_line),
            Term::Any(parts) => parts.iter().all(Term::needs_a_line),
            Term::Atom(atom) => matches!(atom.field, Field::Anywhere | Field::Content),
            _ => false,
        }
    }

    /// Gives `case` to the atoms that have none yet.
    pub(crate) fn set_case(&mut self, case: Case) {
        match self {
            Term::All(parts) | Term::Any(parts) => {
                for part in parts {
                    part.set_case(case);
                }
            }
            Term::Not(inner) | Term::Files(inner) | Term::Repos(inner) => inner.set_case(case),
            Term::Atom(atom) => atom.case = atom.case.or(Some(case)),
        }
    }
}
