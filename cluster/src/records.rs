//! What the catalogue says of a repository.

use csearch_mirror::Repository;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub repository: Repository,
    /// Absent until it is first indexed.
    pub snapshot: Option<Snapshot>,
}

/// One state of a repository's history index, which is all that a searching node needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    /// When it was published, in milliseconds since 1970, and always later than the one before.
    pub generation: u64,
    /// The segments, then the manifest that names them.
    pub files: Vec<StoredFile>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredFile {
    pub name: String,
    pub bytes: u64,
    /// The SHA-256 of each part, which is also its name in the store.
    pub parts: Vec<String>,
}

impl Entry {
    pub fn name(&self) -> &str {
        &self.repository.remote.name
    }

    pub fn generation(&self) -> Option<u64> {
        self.snapshot.as_ref().map(|snapshot| snapshot.generation)
    }
}

impl Snapshot {
    pub fn bytes(&self) -> u64 {
        self.files.iter().map(|file| file.bytes).sum()
    }

    pub fn parts(&self) -> impl Iterator<Item = &String> {
        self.files.iter().flat_map(|file| &file.parts)
    }
}

/// Whether a key or a file name from the catalogue is safe in a path and in a subject.
pub fn is_simple(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
}
