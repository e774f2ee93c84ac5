//! Questions about history and their answers, as plain data.

use serde::{Deserialize, Serialize};

use crate::answer::Place;
use crate::excerpt::Excerpt;
use crate::query::Query;

/// Asks for the commits that added or removed a matching line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LogQuery {
    /// The lines. Its `limit` counts commits, and its `rev:` says where the log starts.
    pub query: Query,
    /// The earliest commit, as a date such as `2024-01-31` or `2 weeks ago`.
    pub since: Option<String>,
    /// The latest.
    pub until: Option<String>,
    /// A regex that must match in `Name <address>`.
    pub author: Option<String>,
    /// Only lines that were added, or only those that were removed.
    pub change: Option<Change>,
}

impl LogQuery {
    /// Asks for the newest commits that changed a line that `query` matches.
    pub fn new(query: Query) -> LogQuery {
        LogQuery { query, ..LogQuery::default() }
    }
}

/// What a commit did to a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs)]
pub enum Change {
    Added,
    Removed,
}

/// A page of commits, newest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Log {
    /// Never a merge.
    pub commits: Vec<Commit>,
    /// Leads to the next page. `None` on the last.
    pub next_cursor: Option<String>,
    /// What could not be searched, and why.
    pub problems: Vec<String>,
}

/// A commit, and the matching lines that it changed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Commit {
    /// The repository's name.
    pub repo: String,
    /// In hex.
    pub id: String,
    /// When it was committed, in seconds since 1970.
    pub time: i64,
    /// The author's name.
    pub author: String,
    /// The first paragraph of its message.
    pub subject: String,
    /// The first 50, file by file.
    pub lines: Vec<ChangedLine>,
    /// How many were added in all.
    pub added: u64,
    /// How many were removed.
    pub removed: u64,
    /// Its place in the log: the earliest time so far, as clocks may have been wrong, and how many
    /// commits of its repository came before it with that time.
    pub order: (i64, u64),
}

/// A line that a commit added or removed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ChangedLine {
    /// Which of the two.
    pub change: Change,
    /// The file: at the commit if the line was added, or else at its parent.
    #[serde(flatten)]
    pub place: Place,
    /// The line, with its number there.
    #[serde(flatten)]
    pub excerpt: Excerpt,
}

/// How the number of matching lines went up and down.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Trend {
    /// Oldest first. Before the first there were none. If there are over 2,000, some are left out.
    pub points: Vec<Point>,
    /// What could not be searched, and why.
    pub problems: Vec<String>,
}

/// The number of matching lines from some time on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// In seconds since 1970.
    pub time: i64,
    /// In all the repositories together.
    pub lines: u64,
}

/// A branch or a tag.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ref {
    /// As `rev:` takes it.
    pub name: String,
    /// Which it is.
    pub kind: RefKind,
}

/// What a [`Ref`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs)]
pub enum RefKind {
    Branch,
    Remote,
    Tag,
}
