//! From the paths on the command line to repositories, each with the part of it that is meant.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use csearch_history::catalogue::{self, Opener};
use csearch_history::{Error, History, Scope};
use csearch_indexer::{Index, find_repositories, path};

pub(super) struct Place {
    pub history: History,
    pub scope: Scope,
}

struct Places {
    opener: Opener,
    /// The tops of the repositories that the index knows.
    known: Vec<Vec<u8>>,
    found: Vec<Place>,
}

/// The repositories that hold `paths`, or lie under them. With no paths, those of every root, or
/// if there is no index either, that of the current directory.
pub(super) fn of_paths(paths: &[PathBuf], index: Option<&Index>) -> Result<Vec<Place>> {
    let mut places = Places { opener: Opener::new(index)?, known: Vec::new(), found: Vec::new() };
    if let Some(index) = index {
        let tracked = catalogue::tracked(index)?.into_iter();
        places.known.extend(tracked.map(|tracked| path::from_os(&tracked.dir).into_owned()));
        places.known.extend(index.repositories()?.iter().map(|found| found.dir.clone()));
        places.known.sort_by(|a, b| path::compare(a, b));
        places.known.dedup();
    }
    if let Some(index) = index.filter(|_| paths.is_empty()) {
        for root in index.roots() {
            places.add(&root.path, &root.path, true)?;
        }
        ensure!(!places.found.is_empty(), "the index has no git repository; give a PATH");
        return Ok(places.found);
    }
    let mut all_named = Vec::new();
    let here = [PathBuf::new()];
    for given in if paths.is_empty() { &here } else { paths } {
        let named = if given.as_os_str().is_empty() { Path::new(".") } else { given };
        // A file that history has may be gone from the working tree.
        let real = path::resolve(named).or_else(|_| path::resolve_parent(named))?;
        let is_indexed = index.is_some_and(|index| index.root_of(&real).is_some());
        let spelling = path::from_os(given);
        ensure!(
            places.add(&real, &spelling, is_indexed)? > 0,
            Error::NotARepository(named.to_owned())
        );
        all_named.push((real, spelling));
    }
    for place in &mut places.found {
        for (real, spelling) in &all_named {
            place.scope.note_named(real, spelling);
        }
    }
    Ok(places.found)
}

impl Places {
    /// Returns how many repositories have a part in `real`.
    fn add(&mut self, real: &[u8], spelling: &[u8], is_indexed: bool) -> Result<usize> {
        let mut count = 0;
        for top in std::iter::once(real).chain(path::ancestors(real)) {
            if let Some(scope) = self.scope_of(top)? {
                scope.add(path::relative(real, top).unwrap_or_default(), spelling);
                count += 1;
                break;
            }
        }
        let tops: Vec<_> = if is_indexed {
            self.known.iter().filter(|top| path::is_within(top, real)).cloned().collect()
        } else {
            let found = find_repositories(&path::to_os(real)).flatten();
            found.map(|found| path::from_os(&found.path).into_owned()).collect()
        };
        for top in tops {
            if let Some(below) = path::relative(&top, real).filter(|below| !below.is_empty())
                && let Some(scope) = self.scope_of(&top)?
            {
                scope.add(b"", &path::join(spelling, below));
                count += 1;
            }
        }
        Ok(count)
    }

    /// `None` if `top` is not the top of a repository.
    fn scope_of(&mut self, top: &[u8]) -> Result<Option<&mut Scope>> {
        if let Some(at) = self.found.iter().position(|place| place.history.root() == top) {
            return Ok(Some(&mut self.found[at].scope));
        }
        let Some(history) = self.opener.open(&path::to_os(top))? else { return Ok(None) };
        self.found.push(Place { history, scope: Scope::default() });
        Ok(self.found.last_mut().map(|place| &mut place.scope))
    }
}
