//! Finding the repositories that have a history, and keeping those open that are asked about.

use std::sync::{Arc, Mutex, PoisonError};

use csearch_history::catalogue::{self, Tracked};
use csearch_indexer::{Index, Kind, path};
use rustc_hash::FxHashMap;

use super::repo::Past;
use crate::error::Result;
use crate::git::origin::Origin;
use crate::path_text::path_to_text;

/// Each open history maps a few files, and a process may map only so many.
const MOST_OPEN: usize = 4096;

/// A repository that has a history.
pub(crate) struct Kept {
    pub name: String,
    pub dir: Vec<u8>,
    /// `None` for a mirror.
    tracked: Option<Tracked>,
}

impl Kept {
    /// In path order. `mirrors` is the root that holds those.
    pub fn all(index: &Index, mirrors: Option<&[u8]>) -> Result<Vec<Kept>> {
        let mut all = Vec::new();
        for repo in index.repositories()? {
            if mirrors.is_some_and(|root| path::is_within(&repo.dir, root)) {
                all.push(Kept {
                    name: path_to_text(&repo.name),
                    dir: repo.dir.clone(),
                    tracked: None,
                });
            }
        }
        if !catalogue::is_wanted(index) {
            return Ok(all);
        }
        for tracked in catalogue::tracked(index)? {
            let dir = path::from_os(&tracked.dir).into_owned();
            // One that the index's rules leave out is not served.
            let is_included = index.entry(&dir)?.is_some_and(|entry| entry.kind == Kind::Directory);
            if let Some(around) = index.repository_of(&dir)?.filter(|_| is_included) {
                // A bare one is to the text index a mere directory, so it is named after its place.
                let below = path::relative(&dir, &around.dir).unwrap_or_default();
                let name = path_to_text(&path::join(&around.name, below));
                all.push(Kept { name, dir, tracked: Some(tracked) });
            }
        }
        all.sort_by(|a, b| path::compare(&a.dir, &b.dir));
        Ok(all)
    }

    pub fn is_mirror(&self) -> bool {
        self.tracked.is_none()
    }

    /// It changes when a ref moves. A mirror's refs move only with its store.
    fn stamp(&self) -> Stamp {
        let tracked = self.tracked.as_ref()?;
        // A linked work tree has a HEAD of its own.
        let is_linked = tracked.dir.join(".git").is_file();
        let own_head = if is_linked { Origin::of(&self.dir) } else { None };
        Some((tracked.stamp(), own_head.map(|origin| (origin.branch, origin.commit))))
    }
}

type Stamp = Option<(u64, Option<(Option<String>, Option<String>)>)>;

/// A history, and the state of its refs when it was opened.
type Opened = (Stamp, Arc<Past>);

/// The open histories, by their repository's directory.
#[derive(Default)]
pub(crate) struct Shelf(Mutex<FxHashMap<Vec<u8>, Opened>>);

impl Shelf {
    /// The history of `repo` as it is now.
    pub fn open(&self, repo: &Kept) -> Result<Arc<Past>> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (stamp, known) = (repo.stamp(), lock().get(&repo.dir).cloned());
        if let Some((then, past)) = known
            && then == stamp
            && past.history.is_latest()
        {
            return Ok(past);
        }
        let past = Arc::new(match &repo.tracked {
            Some(tracked) => Past::of_repository(tracked)?,
            None => Past::of_mirror(&repo.dir)?,
        });
        let mut open = lock();
        if open.len() >= MOST_OPEN {
            open.clear();
        }
        open.insert(repo.dir.clone(), (stamp, past.clone()));
        Ok(past)
    }
}
