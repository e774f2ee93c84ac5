//! One repository's history, as far as it may be shown to others.
//!
//! Git can name more than the branches and tags reach: a stash, or a commit with a leaked key that a
//! forced push was to remove. Here such a revision is unknown.

use std::path::Path;

use csearch_history::catalogue::Tracked;
use csearch_history::{Error as HistoryError, History, Revision};
use csearch_indexer::path;

use crate::error::{Error, Result};
use crate::git::checkout;
use crate::git::forge::Hosted;
use crate::git::origin::Origin;
use crate::log::{Ref, RefKind};

pub(crate) struct Past {
    pub history: History,
    /// For a repository with git, its store alone, if no ref has moved since that was written.
    /// It resolves names without starting a program.
    current_store: Option<History>,
    is_mirror: bool,
    /// In version order.
    pub refs: Vec<Revision>,
    /// `None` if there is no commit yet.
    pub head: Option<Revision>,
    pub branch: Option<String>,
}

impl Past {
    pub fn of_mirror(dir: &[u8]) -> Result<Past> {
        let history = History::of_export(&path::to_os(dir))?.ok_or(Error::NoHistory)?;
        Past::new(history, true)
    }

    pub fn of_repository(Tracked { dir, store, .. }: &Tracked) -> Result<Past> {
        let mut past = Past::new(History::open(dir, Some(store))?, false)?;
        let head = |past: &Past| past.head.as_ref().map(|head| head.id);
        if let Ok(stored) = History::stored(store, dir).map_err(Error::from)
            && let Ok(stored) = Past::new(stored, false)
            && stored.refs == past.refs
            && head(&stored) == head(&past)
        {
            past.current_store = Some(stored.history);
        }
        Ok(past)
    }

    fn new(history: History, is_mirror: bool) -> Result<Past> {
        let (refs, branch) = (history.refs()?, history.default_branch()?);
        let head = known(history.resolve(&["HEAD"]))?.pop();
        Ok(Past { history, current_store: None, is_mirror, refs, head, branch })
    }

    /// What `name` stands for. Empty if it is unknown here.
    pub fn resolve(&self, name: &str) -> Result<Vec<Revision>> {
        if self.is_mirror {
            return known(self.history.resolve(&[name]));
        }
        if let Some(store) = &self.current_store
            && let found @ [_, ..] = &known(store.resolve(&[name]))?[..]
        {
            return Ok(found.to_vec());
        }
        let top = path::to_os(self.history.root());
        let mut found = known(self.history.resolve(&[name]))?;
        found.retain(|revision| self.is_reached(&top, revision));
        Ok(found)
    }

    /// The branches whose name holds `part`. Remote ones count only if no other does.
    pub fn branches_like(&self, part: &str) -> Vec<Revision> {
        let like = |kind| -> Vec<_> {
            let fitting = self.refs.iter().filter(|named| named.name.contains(part));
            fitting.filter(|named| kind_of(named) == kind).cloned().collect()
        };
        let own = like(RefKind::Branch);
        if own.is_empty() { like(RefKind::Remote) } else { own }
    }

    pub fn named_refs(&self) -> impl Iterator<Item = (Ref, &Revision)> {
        self.refs
            .iter()
            .map(|named| (Ref { name: named.name.clone(), kind: kind_of(named) }, named))
    }

    /// Where the files of `revision` come from; with `None`, those of the default branch.
    pub fn origin(&self, revision: Option<&Revision>) -> Origin {
        let top = self.history.root().to_vec();
        let url = self.history.origin().and_then(|url| gix_url::parse(url).ok());
        let branch = self.branch.clone().filter(|_| revision.is_none());
        Origin {
            hosted: Origin::of(&top).map_or(url.as_ref().and_then(Hosted::at), |own| own.hosted),
            top,
            remote_branch: branch.clone().map(String::into_bytes),
            branch,
            commit: revision.or(self.head.as_ref()).map(|revision| revision.id.to_string()),
        }
    }

    fn is_reached(&self, top: &Path, revision: &Revision) -> bool {
        self.refs.iter().chain(&self.head).any(|tip| tip.id == revision.id)
            || checkout::some_ref_reaches(top, &revision.id.to_string())
    }
}

fn known(outcome: Result<Vec<Revision>, HistoryError>) -> Result<Vec<Revision>> {
    match outcome {
        Err(HistoryError::UnknownRevision(_) | HistoryError::NotACommit(_)) => Ok(Vec::new()),
        outcome => Ok(outcome?),
    }
}

fn kind_of(named: &Revision) -> RefKind {
    match named.full_name.as_deref().and_then(|name| name.split('/').nth(1)) {
        Some("heads") => RefKind::Branch,
        Some("remotes") => RefKind::Remote,
        _ => RefKind::Tag,
    }
}
