//! One state of the index and its definitions, as one asker sees it for the length of one question.

use std::sync::{Arc, OnceLock};

use csearch_engine::Options;
use csearch_indexer::{Changes, Index, Repository, RuleFault, Source, path};
use csearch_searcher::{Cancel, File, Request, Sink, Stats, language_of};
use csearch_symbols::Symbols;

use super::paths::Paths;
use super::withheld::Withheld;
use crate::access::Access;
use crate::address::Address;
use crate::answer::{Group, Place};
use crate::error::{Error, Result};
use crate::path_text::{path_from_text, path_to_text};
use crate::whole_text;

#[derive(Clone)]
pub(super) struct View {
    pub index: Arc<Index>,
    /// Made when it is first needed, and kept as long as the index.
    pub paths: Arc<OnceLock<Paths>>,
    /// The root whose repositories are mirrors.
    pub mirrors: Option<Vec<u8>>,
    pub symbols: Option<Arc<Symbols>>,
    /// Whether the definitions are absent only because their first indexing is under way.
    pub awaits_symbols: bool,
    pub access: Access,
    pub withheld: Withheld,
    /// How the disk differs from the index, once that has been found out.
    pub changes: Option<Arc<Changes>>,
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
        let given = path_from_text(&address.path);
        let found = match address.repo.as_deref().map(path_from_text) {
            Some(name) => {
                let repo = self.repositories()?.find(|repo| repo.name == name);
                path::join(&repo.ok_or(Error::NotFound)?.dir, &given)
            }
            None => self.absolute(&given),
        };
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
            path: self.spell(file),
            repo: path_to_text(repo),
            name: path_to_text(name),
            language: language_of(file).to_owned(),
        }
    }

    /// A group for the lines of `file`.
    pub fn group(&self, file: &File<'_>) -> Group {
        Group { place: self.place(file.path), rank: file.rank, ..Group::default() }
    }

    /// An absolute path as a [`Place::path`].
    pub fn spell(&self, file: &[u8]) -> String {
        let in_mirror = self.mirrors.as_ref().and_then(|root| path::relative(file, root));
        path_to_text(in_mirror.unwrap_or(file))
    }

    /// The reverse of `spell`.
    pub fn absolute(&self, spelled: &[u8]) -> Vec<u8> {
        match &self.mirrors {
            Some(root) if path::to_os(spelled).is_relative() => path::join(root, spelled),
            _ => spelled.to_vec(),
        }
    }

    pub fn search(&self, request: &Request, sink: &mut dyn Sink) -> Result<Stats> {
        Ok(csearch_searcher::search(Some(&self.index), request, sink)?)
    }

    /// The text of a file that a search has just found, and so needs no check against the rules.
    pub fn text_of_result(&self, place: &Place, cancel: &Cancel) -> Result<String> {
        let file = self.absolute(&path_from_text(&place.path));
        let root = self.index.root_of(&file).ok_or(Error::NotFound)?;
        let Ok(Some(source)) = Source::open(&file, root) else { return Err(Error::NotFound) };
        whole_text::read(source.text(), &file, cancel)
    }

    /// A short list that holds every file whose path within its repository matches, if there is one.
    pub fn paths_like(
        &self,
        pattern: &str,
        options: Options,
        cancel: &Cancel,
    ) -> Result<Option<Vec<Vec<u8>>>> {
        match &self.changes {
            Some(changes) => {
                self.paths()?.candidates(&self.index, changes, (pattern, options), cancel)
            }
            None => Ok(None),
        }
    }

    /// How many text files `repo` has, and their size.
    pub fn size_of(&self, repo: &Repository) -> Result<(u64, u64)> {
        Ok(self.paths()?.sizes.get(&repo.name).copied().unwrap_or_default())
    }

    fn paths(&self) -> Result<&Paths> {
        if let Some(known) = self.paths.get() {
            return Ok(known);
        }
        let paths = Paths::of(&self.index)?;
        Ok(self.paths.get_or_init(|| paths))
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
