//! Repositories: each git checkout under a root, and each root.

use std::collections::{BTreeMap, HashMap};

use csearch_indexer::{Index, path};
use csearch_searcher::language_of;
use serde::Serialize;

use super::{Result, path_to_text};

pub(crate) struct Repos {
    /// Each directory, and its name.
    names: BTreeMap<Vec<u8>, String>,
}

/// Where a file is.
#[derive(Serialize)]
pub(crate) struct Place {
    pub path: String,
    pub repo: String,
    /// The path within the repository.
    pub name: String,
    pub language: &'static str,
}

impl Repos {
    pub fn find(index: &Index) -> Result<Repos> {
        let mut dirs: Vec<_> = index.roots().iter().map(|root| root.path.clone()).collect();
        for entry in index.entries() {
            dirs.extend(entry?.path.strip_suffix(b"/.git").map(<[u8]>::to_vec));
        }
        dirs.sort();
        dirs.dedup();
        // A name is the shortest end of the path that no other shares.
        let endings = |dir: &[u8]| {
            path::ancestors(dir)
                .filter_map(|above| path::relative(dir, above))
                .map(path_to_text)
                .collect::<Vec<_>>()
        };
        let mut users = HashMap::<_, usize>::new();
        dirs.iter()
            .flat_map(|dir| endings(dir))
            .for_each(|ending| *users.entry(ending).or_default() += 1);
        let name = |dir: &[u8]| {
            endings(dir)
                .into_iter()
                .find(|ending| users[ending] == 1)
                .unwrap_or_else(|| path_to_text(dir))
        };
        Ok(Repos { names: dirs.iter().map(|dir| (dir.clone(), name(dir))).collect() })
    }

    /// Each directory, and its name.
    pub fn all(&self) -> impl Iterator<Item = (&[u8], &str)> {
        self.names.iter().map(|(dir, name)| (&dir[..], &name[..]))
    }

    /// The name of the innermost repository that holds `file`, and the path within it.
    pub fn of<'p>(&self, file: &'p [u8]) -> (&str, &'p [u8]) {
        let found = match self.names.len() {
            1 => self.names.first_key_value(),
            _ => std::iter::once(file)
                .chain(path::ancestors(file))
                .find_map(|dir| self.names.get_key_value(dir)),
        };
        found
            .and_then(|(dir, name)| Some((&name[..], path::relative(file, dir)?)))
            .unwrap_or(("", file))
    }

    pub fn place(&self, file: &[u8]) -> Place {
        let (repo, name) = self.of(file);
        Place {
            path: path_to_text(file),
            repo: repo.to_owned(),
            name: path_to_text(name),
            language: language_of(file),
        }
    }
}
