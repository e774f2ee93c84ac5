//! One state of the index and its definitions, as one asker sees it for the length of one question.

use std::sync::{Arc, OnceLock};

use csearch_engine::Options;
use csearch_history::Revision;
use csearch_indexer::{Changes, Index, Repository, RuleFault, path};
use csearch_searcher::{Cancel, File, Request, Sink, Stats, language_of};
use csearch_symbols::Symbols;

use super::paths::Paths;
use super::visit::{Exclusions, Visit};
use super::withheld::Withheld;
use crate::access::Access;
use crate::address::Address;
use crate::answer::{Group, Place};
use crate::error::{Error, Result};
use crate::git::origin::Origin;
use crate::past::repo::Past;
use crate::past::shelf::{Kept, Shelf};
use crate::path_text::{path_from_text, path_to_text};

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
    pub shelf: Arc<Shelf>,
    /// What it shows in place of the disk, if anything.
    pub visit: Option<Arc<Visit>>,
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
        let is_there = match &self.visit {
            Some(visit) => path::is_within(path, visit.top()) && !visit.excluded.cover(path),
            None => self.has_access(path),
        };
        is_there && !self.withheld.covers(path)
    }

    /// The absolute path that `address` names. What the asker may not see is not found.
    pub fn locate(&self, address: &Address) -> Result<Vec<u8>> {
        let given = path_from_text(&address.path);
        let found = match (address.repo.as_deref().map(path_from_text), &self.visit) {
            (_, None) if address.rev.is_some() => return Err(Error::NoHistory),
            (Some(_), Some(visit)) => path::join(visit.top(), &given),
            (Some(name), None) => {
                let repo = self.repositories()?.find(|repo| repo.name == name);
                path::join(&repo.ok_or(Error::NotFound)?.dir, &given)
            }
            (None, _) => self.absolute(&given),
        };
        // Such names could lead out of the repository that the path seems to be in.
        let is_direct = !found.split(|&byte| byte == b'/').any(|name| matches!(name, b"." | b".."))
            && !found.windows(2).any(|pair| pair == b"//");
        if is_direct && self.shows(&found) && !self.is_in_new_repository(&found)? {
            Ok(found)
        } else {
            Err(Error::NotFound)
        }
    }

    pub fn is_root(&self, repo: &Repository) -> bool {
        self.index.root_of(&repo.dir).is_some_and(|root| root.path == repo.dir)
    }

    /// The name of the repository that holds `file`.
    pub fn repo_of(&self, file: &[u8]) -> &[u8] {
        self.visit
            .as_ref()
            .map_or_else(|| in_repo(&self.index, file).0, |visit| visit.repo.as_bytes())
    }

    pub fn place(&self, file: &[u8]) -> Place {
        if let Some(visit) = &self.visit {
            return visit.place(file, &visit.newest().name);
        }
        let (repo, name) = in_repo(&self.index, file);
        Place {
            path: self.spell(file),
            repo: path_to_text(repo),
            name: path_to_text(name),
            language: language_of(file).to_owned(),
            rev: None,
        }
    }

    /// A group for the lines of `file`.
    pub fn group(&self, file: &File<'_>) -> Group {
        let revision = self.visit.as_ref().map(|visit| visit.newest());
        Group {
            place: self.place(file.path),
            rank: file.rank,
            version: self.version(),
            commit: revision.map(|revision| revision.id.to_string()),
            revisions: revision.map(|revision| revision.name.clone()).into_iter().collect(),
            ..Group::default()
        }
    }

    /// The [`Group::version`] of what it shows.
    pub fn version(&self) -> u64 {
        self.visit.is_some().into()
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
        match &self.visit {
            Some(visit) => visit.search(request, sink),
            None => Ok(csearch_searcher::search(Some(&self.index), request, sink)?),
        }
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

    pub fn paths(&self) -> Result<&Paths> {
        if let Some(known) = self.paths.get() {
            return Ok(known);
        }
        let paths = Paths::of(&self.index)?;
        Ok(self.paths.get_or_init(|| paths))
    }

    /// One that was cloned since the last commit has no name yet by which to grant it.
    pub fn is_in_new_repository(&self, file: &[u8]) -> Result<bool> {
        if self.access.is_unlimited() || self.visit.is_some() {
            return Ok(false);
        }
        let known = self.index.repository_of(file)?.map_or(0, |repo| repo.dir.len());
        let way = std::iter::once(file).chain(path::ancestors(file));
        let mut below_known = way.take_while(|dir| dir.len() > known);
        Ok(below_known.any(|dir| path::to_os(dir).join(".git").exists()))
    }

    fn has_access(&self, path: &[u8]) -> bool {
        self.access.is_unlimited()
            || matches!(self.index.repository_of(path), Ok(Some(repo)) if self.admits(&repo.name))
    }

    fn admits(&self, name: &[u8]) -> bool {
        self.access.is_unlimited() || self.access.admits(&path_to_text(name))
    }
}

/// The ways into history.
impl View {
    /// The repositories with a history that the asker may see, in path order.
    pub fn kept(&self) -> Result<Vec<Kept>> {
        let withheld = Withheld::new(&self.index.rule_faults());
        let mut all = Kept::all(&self.index, self.mirrors.as_deref())?;
        all.retain(|repo| {
            self.access.admits(&repo.name) && !withheld.covers(path::split(&repo.dir).0)
        });
        Ok(all)
    }

    /// The one of `repos` that `address` is in.
    pub fn holder(&self, address: &Address, repos: Vec<Kept>) -> Option<Kept> {
        let file = self.absolute(&path_from_text(&address.path));
        repos.into_iter().rfind(|repo| match &address.repo {
            Some(name) => repo.name == *name,
            None => path::is_within(&file, &repo.dir),
        })
    }

    /// The view in which `address` is to be located.
    pub fn at(&self, address: &Address) -> Result<View> {
        let Some(name) = &address.rev else { return Ok(self.clone()) };
        let repo = self.holder(address, self.kept()?).ok_or(Error::NotFound)?;
        let past = self.shelf.open(&repo)?;
        match past.resolve(name)? {
            revisions if revisions.len() == 1 => self.visiting(&repo, past, revisions),
            _ => Err(Error::UnknownRevision { name: name.clone(), span: None }),
        }
    }

    /// A view of these revisions of `repo`.
    pub fn visiting(&self, repo: &Kept, past: Arc<Past>, revisions: Vec<Revision>) -> Result<View> {
        let root = self.index.root_of(&repo.dir).ok_or(Error::NotFound)?;
        let visit = Visit {
            repo: repo.name.clone(),
            past,
            revisions,
            spelled: self.spell(&repo.dir),
            options: root.options.clone(),
            excluded: Exclusions::new(&root.path, &root.options)?,
        };
        let mut faults = self.index.rule_faults();
        faults.retain(|fault| path::is_within(&fault.dir, &repo.dir));
        let visit = Some(Arc::new(visit));
        Ok(View {
            visit,
            symbols: None,
            awaits_symbols: false,
            changes: None,
            ..self.heeding(&faults)
        })
    }

    /// Where `file` comes from, and whether its repository has a history.
    pub fn origin(&self, file: &[u8]) -> Result<(Origin, bool)> {
        if let Some(visit) = &self.visit {
            return Ok((visit.past.origin(Some(visit.newest())), true));
        }
        let dir = self.index.repository_of(file)?.map(|repo| &repo.dir);
        Ok(match self.kept()?.into_iter().find(|repo| Some(&repo.dir) == dir) {
            Some(repo) if repo.is_mirror() => match self.shelf.open(&repo) {
                Ok(past) => (past.origin(None), true),
                // The file itself can still be shown.
                Err(_) => (Origin::default(), false),
            },
            kept => (Origin::around(file).unwrap_or_default(), kept.is_some()),
        })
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
