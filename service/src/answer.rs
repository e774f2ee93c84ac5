//! An answer, as plain data. Each type has a default, from which an answerer builds its own.

use std::collections::HashSet;

use csearch_symbols::{Definition, SymbolKind};
use serde::{Deserialize, Serialize};

use crate::excerpt::Excerpt;
use crate::stats::Stats;

/// Further problems are only counted.
const MOST_PROBLEMS: usize = 10;

/// The parts that a [`Query`](crate::Query) asked for. The others are empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Answer {
    /// The page: by rank, then path, then line.
    pub files: Vec<Group>,
    /// Leads to the next page. `None` on the last.
    pub next_cursor: Option<String>,
    /// How much matches, on all pages together.
    pub totals: Option<Totals>,
    /// Files whose own path matches the pattern, in the same order. They have no lines.
    pub file_names: Vec<Group>,
    /// Defined names that are like the one that was not found, best first.
    pub suggestions: Vec<String>,
    /// What could not be searched, and why.
    pub problems: Vec<String>,
    /// How each search for a page or for totals ran, unless it was cut short.
    pub stats: Vec<Stats>,
}

impl Answer {
    /// The results in the page: matching lines, or files if there is no pattern.
    pub fn results(&self) -> usize {
        self.files.iter().map(Group::results).sum()
    }

    /// Several searches may meet the same one.
    pub(crate) fn add_problems(&mut self, mut problems: Vec<String>) {
        let met_before: HashSet<_> = self.problems.iter().collect();
        problems.retain(|problem| !met_before.contains(problem));
        self.problems.extend(problems);
    }

    pub(crate) fn shorten_problems(&mut self) {
        if self.problems.len() > MOST_PROBLEMS {
            let others = self.problems.drain(MOST_PROBLEMS - 1..).count();
            self.problems.push(format!("and {others} more"));
        }
    }
}

/// Lines of one file. Unless pages go by file, its definitions and its other matches are two groups.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// The file.
    pub place: Place,
    /// Lower comes first.
    pub rank: u32,
    /// Orders the groups of one file and rank: 0 for the disk, then from the newest revision.
    #[serde(default)]
    pub version: u64,
    /// The id of the commit that `place` is in, unless it is on disk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    /// Those of the query's revisions in which the file has these matching lines, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub revisions: Vec<String>,
    /// None if the file itself is the result.
    pub lines: Vec<Hit>,
    /// Whether [`lines_per_file`](crate::Query::lines_per_file) left some out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_more: bool,
    /// All of the file, if the query asked for [`texts`](crate::Query::texts).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

impl Group {
    pub(crate) fn without_lines(&self) -> Group {
        Group {
            place: self.place.clone(),
            rank: self.rank,
            version: self.version,
            ..Group::default()
        }
    }

    /// The numbers of the lines that are results, and not context.
    pub(crate) fn matching(&self) -> impl Iterator<Item = u64> {
        self.lines.iter().filter(|hit| !hit.context).map(|hit| hit.excerpt.number)
    }

    pub(crate) fn results(&self) -> usize {
        if self.lines.is_empty() { 1 } else { self.matching().count() }
    }
}

/// Where a file is. Paths are spelled by [`path_to_text`](crate::path_to_text).
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// Absolute. For a mirror it is `repo` and `name` joined, which is the same on every machine.
    pub path: String,
    /// The name of the innermost repository that holds it.
    pub repo: String,
    /// The path within that repository.
    pub name: String,
    /// By the file's name, or `Other`.
    pub language: String,
    /// The revision that it is in, unless it is on disk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rev: Option<String>,
}

/// A line in a page.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hit {
    /// Its number, text and matches.
    #[serde(flatten)]
    pub excerpt: Excerpt,
    /// Whether it is only there as context.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub context: bool,
    /// What it defines, if that is why it ranks here.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub definition: Option<Symbol>,
}

/// A definition.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Symbol {
    /// What is defined.
    pub name: String,
    /// `function`, `type`, `macro`, `module`, `constant` or `variable`.
    pub kind: String,
    /// The definition that it stands in.
    pub container: Option<String>,
    /// From 1.
    pub line: u64,
}

impl From<Definition> for Symbol {
    fn from(Definition { name, kind, container, line, .. }: Definition) -> Symbol {
        Symbol { name, kind: kind.name().to_owned(), container, line }
    }
}

/// A defined name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Completion {
    /// The whole name.
    pub name: String,
    /// As [`Symbol::kind`].
    pub kind: String,
}

impl Completion {
    pub(crate) fn new(name: String, kind: SymbolKind) -> Completion {
        Completion { name, kind: kind.name().to_owned() }
    }

    /// The `most` shortest of `names`, each once. Those that have the case of `prefix` come first.
    pub(crate) fn best(mut names: Vec<Completion>, prefix: &str, most: usize) -> Vec<Completion> {
        names.sort_by_cached_key(|Completion { name, .. }| {
            (!name.starts_with(prefix), name.len(), name.clone())
        });
        names.dedup_by(|a, b| a.name == b.name);
        names.truncate(most);
        names
    }
}

/// How much a query matches.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// Matching lines.
    pub lines: u64,
    /// Files with a match.
    pub files: u64,
    /// False if the count was cancelled or something was not searched. The numbers are then lower bounds.
    pub complete: bool,
    /// By repository, largest first.
    pub repos: Vec<Facet>,
    /// By language, largest first.
    pub languages: Vec<Facet>,
}

/// A share of the totals.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Facet {
    /// Whose share it is.
    pub name: String,
    /// Matching lines, or files if there is no pattern.
    pub count: u64,
}

impl Facet {
    /// Adds up the facets that share a name, and puts the largest first.
    pub(crate) fn tidy(facets: &mut Vec<Facet>) {
        facets.sort_by(|a, b| a.name.cmp(&b.name));
        facets.dedup_by(|next, kept| {
            let is_same = next.name == kept.name;
            if is_same {
                kept.count += next.count;
            }
            is_same
        });
        facets.sort_by_key(|facet| std::cmp::Reverse(facet.count));
    }
}
