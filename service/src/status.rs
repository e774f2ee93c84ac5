//! What is indexed, as plain data.

use serde::{Deserialize, Serialize};

/// The state of an index, as far as the asker may know it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// Each root, and each git checkout under one, in path order.
    pub repos: Vec<Repo>,
    /// Text files.
    pub files: u64,
    /// Their size.
    pub bytes: u64,
    /// The size of the text index. Zero for an asker whose access is limited.
    pub index_bytes: u64,
    /// The time since its last commit.
    pub age_seconds: u64,
    /// Whether some program keeps it current.
    pub watcher: bool,
    /// What is not served, and why.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub problems: Vec<String>,
}

/// A repository.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Repo {
    /// The shortest end of its path that no other in the index shares.
    pub name: String,
    /// As [`Place::path`](crate::Place::path).
    pub path: String,
    /// Whether its history is indexed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub history: bool,
}

/// A repository, with all that is known of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RepoDetails {
    /// Its name and path.
    #[serde(flatten)]
    pub repo: Repo,
    /// Its text files, as they were indexed.
    pub files: u64,
    /// Their size.
    pub bytes: u64,
    /// The time since the last commit of its index.
    pub age_seconds: u64,
    /// Whether `sym:` can be used.
    pub has_definitions: bool,
    /// The branch that is searched unless a query says otherwise.
    pub branch: Option<String>,
    /// The commit that it is at.
    pub commit: Option<String>,
    /// Where it is hosted.
    pub site: Option<Site>,
    /// Its other branches, if its history is indexed.
    pub branches: Vec<Branch>,
}

/// A branch, and where it is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Branch {
    /// Its short name.
    pub name: String,
    /// The id of its commit.
    pub commit: String,
}

/// A repository's pages on a forge.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Site {
    /// Its front page.
    pub url: String,
    /// A file is at this URL, followed by `/COMMIT/PATH`.
    pub files: String,
    /// What comes between that and a line's number.
    pub line: String,
}
