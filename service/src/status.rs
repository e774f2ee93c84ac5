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
}
