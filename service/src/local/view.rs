//! One state of the index and its definitions, as one asker sees it for the length of one question.

use std::sync::Arc;

use csearch_indexer::{Index, Repository, RuleFault, path};
use csearch_searcher::language_of;
use csearch_symbols::Symbols;

use super::withheld::Withheld;
use crate::access::Access;
use crate::answer::Place;
use crate::contents::Address;
use crate::error::{Error, Result};
use crate::path_text::{path_from_text, path_to_text};

#[derive(Clone)]
pub(super) struct View {
    pub index: Arc<Index>,
    pub symbols: Option<Arc<Symbols>>,
    /// Whether the definitions are absent only because their first indexing is under way.
    pub awaits_symbols: bool,
    pub access: Access,
    pub withheld: Withheld,
}

impl View {
    /// The same view, without what `faults` might cover.
    pub fn heeding(&self, faults: &[RuleFault]) -> View {
        View { withheld: Withheld::new(faults), ..self.clone() }
    }

    /// Whether nothing is kept from the asker.
    pub fn shows_all(&self) -> bool {
        self.access.is_unlimited() && self.withheld.is_empty()
    }

    /// Why some of the asker's repositories are not served in full.
    pub fn problems(&self) -> Result<Vec<String>> {
        let mut problems = Vec::new();
        for fault in self.withheld.faults() {
            let is_covered = |repo: &Repository| path::is_within(&repo.dir, &fault.dir);
            if self.has_access(&fault.dir) || self.repositories()?.any(is_covered) {
                problems.push(Error::Withheld(fault.clone()).to_string());
            }
        }
        Ok(problems)
    }

    /// The repositories that the asker may see, in path order.
    pub fn repositories(&self) -> Result<impl Iterator<Item = &Repository>> {
        Ok(self.index.repositories()?.iter().filter(|repo| self.admits(&repo.name)))
    }

    /// Whether the asker may see what is at `path`.
    pub fn shows(&self, path: &[u8]) -> bool {
        self.has_access(path) && !self.withheld.covers(path)
    }

    /// The absolute path that `address` names. What the asker may not see is not found.
    pub fn locate(&self, address: &Address) -> Result<Vec<u8>> {
        let mut found = path_from_text(&address.path);
        if let Some(name) = address.repo.as_deref().map(path_from_text) {
            let repo = self.repositories()?.find(|repo| repo.name == name);
            found = path::join(&repo.ok_or(Error::NotFound)?.dir, &found);
        }
        // Such names could lead out of the repository that the path seems to be in.
        let is_direct = !found.split(|&byte| byte == b'/').any(|name| matches!(name, b"." | b".."))
            && !found.windows(2).any(|pair| pair == b"//");
        if is_direct && self.shows(&found) { Ok(found) } else { Err(Error::NotFound) }
    }

    pub fn is_root(&self, repo: &Repository) -> bool {
        self.index.root_of(&repo.dir).is_some_and(|root| root.path == repo.dir)
    }

    pub fn place(&self, file: &[u8]) -> Place {
        let (repo, name) = in_repo(&self.index, file);
        Place {
            path: path_to_text(file),
            repo: path_to_text(repo),
            name: path_to_text(name),
            language: language_of(file).to_owned(),
        }
    }

    fn has_access(&self, path: &[u8]) -> bool {
        self.access.is_unlimited()
            || matches!(self.index.repository_of(path), Ok(Some(repo)) if self.admits(&repo.name))
    }

    fn admits(&self, name: &[u8]) -> bool {
        self.access.is_unlimited() || self.access.admits(&path_to_text(name))
    }
}

/// The name of the innermost repository that holds `file`, and the path within it.
pub(super) fn in_repo<'a, 'f>(index: &'a Index, file: &'f [u8]) -> (&'a [u8], &'f [u8]) {
    // If the repositories could not be read, there would be no view.
    match index.repository_of(file) {
        Ok(Some(repo)) => (&repo.name, path::relative(file, &repo.dir).unwrap_or(file)),
        _ => (b"", file),
    }
}
