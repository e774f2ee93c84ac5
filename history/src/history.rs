//! A repository's history, open for reading: its store, and git for whatever that lacks.

use std::path::Path;
use std::sync::OnceLock;

use csearch_indexer::path;

use crate::error::{At, Error, Result};
use crate::git::program::Git;
use crate::graph::Graph;
use crate::store::snapshot::Snapshot;

/// The revisions and commits of one repository. Later updates of its store do not affect it.
pub struct History {
    /// What the paths of its files start with.
    pub(crate) root: Vec<u8>,
    pub(crate) git: Option<Git>,
    pub(crate) store: Snapshot,
    is_shallow: bool,
    graph: OnceLock<Graph>,
}

impl History {
    /// The repository whose top is `repository`, as it is now. Git resolves revisions, and
    /// whatever `store` lacks is read from git.
    pub fn open(repository: &Path, store: Option<&Path>) -> Result<History> {
        let git = Git::at(repository)?;
        let shallow = git.shallow_commits();
        let mut store = store.map(Snapshot::open).transpose()?.flatten().unwrap_or_default();
        if !store.agrees_with(&shallow)? {
            store = Snapshot::default();
        }
        let (root, is_shallow) = (path::from_os(&git.top).into_owned(), !shallow.is_empty());
        Ok(History { root, git: Some(git), store, is_shallow, graph: OnceLock::new() })
    }

    /// `store` alone, with the refs of its last update. Nothing needs git or the repository. Files
    /// are named as if they were under `root`.
    pub fn stored(store: &Path, root: &Path) -> Result<History> {
        let root = root.canonicalize().or_else(|_| std::path::absolute(root)).at(root)?;
        let store = Snapshot::open(store)?.ok_or_else(|| Error::NoStore(store.to_owned()))?;
        let (root, is_shallow) =
            (path::from_os(&root).into_owned(), !store.manifest.shallow.is_empty());
        Ok(History { root, git: None, store, is_shallow, graph: OnceLock::new() })
    }

    /// What the paths of its files start with, in the spelling of [`csearch_indexer::path`].
    pub fn root(&self) -> &[u8] {
        &self.root
    }

    /// Whether the oldest commits were left out of the clone.
    pub fn is_shallow(&self) -> bool {
        self.is_shallow
    }

    /// The address of the remote `origin` at the last update, without any password or token.
    pub fn origin(&self) -> Option<&str> {
        self.store.manifest.origin.as_deref()
    }

    /// How many commits the store holds.
    pub fn stored_commits(&self) -> u64 {
        self.store.counts.commits.into()
    }

    /// The size of the store on disk.
    pub fn size(&self) -> u64 {
        self.store.size()
    }

    /// Verifies every checksum of the store.
    pub fn check(&self) -> Result<()> {
        self.store.verify()
    }

    /// Whether no update has changed the store since it was opened.
    pub fn is_latest(&self) -> bool {
        self.store.is_latest()
    }

    pub(crate) fn graph(&self) -> Result<&Graph> {
        if let Some(graph) = self.graph.get() {
            return Ok(graph);
        }
        let graph = Graph::load(&self.store)?;
        Ok(self.graph.get_or_init(|| graph))
    }
}
