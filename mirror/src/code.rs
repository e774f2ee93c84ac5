//! From a bare copy to something searchable.
//!
//! Each copy gets a history index, which answers for every revision. The text of each default
//! branch is also written out from it, under one directory that is one root of the ordinary index.
//! So a query reads one list for each trigram, however many repositories there are.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};

use csearch_history::{History, Progress};
use csearch_indexer::Writer;

use crate::address::is_plain_name;
use crate::error::{At, Error, Result};
use crate::stop::{Stop, TICK};

/// The directory with the text of every default branch, each under its repository's name.
#[derive(Clone, Debug)]
pub struct Code {
    root: PathBuf,
}

/// Brings the history index in `store` up to date with the copy in `git_dir`.
pub fn index_history(git_dir: &Path, store: &Path, stop: &Stop) -> Result<()> {
    let progress = &Progress::default();
    let (running, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if stop.check().is_err() {
                    progress.cancel();
                }
            }
        });
        let _running = running;
        csearch_history::update(git_dir, store, progress)?;
        Ok(())
    })
}

impl Code {
    /// That of the index in `index_dir`.
    pub fn of_index(index_dir: &Path) -> Code {
        Code { root: index_dir.join(csearch_indexer::MIRROR_ROOT) }
    }

    /// The directory.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Makes it a root of the index. All that git tracks is searched, whatever its name.
    pub fn add_to(&self, writer: &mut Writer) -> Result<()> {
        fs::create_dir_all(&self.root).at(&self.root)?;
        Ok(writer.add(&self.root, |options| {
            (options.hidden, options.no_ignore) = (true, true);
            // The record of what has been written out is no file of the repository.
            if !options.exclude.iter().any(|glob| glob == ".git") {
                options.exclude.push(".git".to_owned());
            }
        })?)
    }

    /// Makes the text under `name` that of the default branch in the history index `store`.
    pub fn show(&self, name: &str, store: &Path) -> Result<()> {
        if !is_plain_name(name) {
            return Err(Error::Config(format!("{name:?} is not a plain name")));
        }
        let dir = self.root.join(name);
        let history = History::stored(store, &dir)?;
        let head = match history.resolve(&["HEAD"]) {
            // Nothing has been pushed yet, or every branch is deleted.
            Err(csearch_history::Error::UnknownRevision(_)) => None,
            heads => heads?.pop(),
        };
        history.export(head.as_ref(), &dir)?;
        Ok(())
    }

    /// Deletes the text of all repositories but those with the `names`. Those are asked for again
    /// after the directory is read, so that what another thread adds meanwhile is safe.
    pub fn retain(&self, names: impl Fn() -> Vec<String>) -> Result<()> {
        let strays = self.strays(&names());
        if strays.is_empty() {
            return Ok(());
        }
        let names = names();
        for stray in strays
            .iter()
            .filter(|stray| !names.iter().any(|name| Path::new(name).starts_with(stray)))
        {
            let path = self.root.join(stray);
            match fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path)) {
                Err(error) if path.exists() => return Err(error).at(&path),
                _ => {}
            }
        }
        Ok(())
    }

    /// The paths below the root that are not in one of the `names`, nor on the way to one.
    fn strays(&self, names: &[String]) -> Vec<PathBuf> {
        let names: HashSet<_> = names.iter().map(Path::new).collect();
        let mut above: HashSet<_> =
            names.iter().flat_map(|name| name.ancestors().skip(1)).collect();
        above.insert(Path::new(""));
        let mut strays = Vec::new();
        for dir in above.difference(&names) {
            for entry in fs::read_dir(self.root.join(dir)).into_iter().flatten().flatten() {
                let path = dir.join(entry.file_name());
                if !names.contains(&*path) && !above.contains(&*path) {
                    strays.push(path);
                }
            }
        }
        strays
    }
}
