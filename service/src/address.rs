//! How a question names a file or a directory.

use serde::{Deserialize, Serialize};

/// Names a file or a directory. The default is the top, whose entries are the repositories.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Address {
    /// The repository that `path` is within. Without one, `path` is a [`Place::path`](crate::Place::path).
    pub repo: Option<String>,
    /// As [`path_to_text`](crate::path_to_text) spells it.
    pub path: String,
    /// The revision, in a repository that has a history. `None` is the disk.
    pub rev: Option<String>,
}

impl Address {
    /// By a [`Place::path`](crate::Place::path).
    pub fn new(path: impl Into<String>) -> Address {
        Address { path: path.into(), ..Address::default() }
    }

    /// By a [`Place::repo`](crate::Place::repo) and a [`Place::name`](crate::Place::name).
    pub fn in_repo(repo: impl Into<String>, name: impl Into<String>) -> Address {
        Address { repo: Some(repo.into()), ..Address::new(name) }
    }

    /// Whether what it names can be in the repository called `name`.
    pub(crate) fn may_be_in(&self, name: &str) -> bool {
        let is_within = |inner: &str, outer: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        match &self.repo {
            Some(repo) => repo == name,
            None => {
                self.path.is_empty() || self.path.starts_with('/') || is_within(&self.path, name)
            }
        }
    }

    pub(crate) fn is_top(&self) -> bool {
        self.repo.is_none() && self.path.is_empty()
    }
}
