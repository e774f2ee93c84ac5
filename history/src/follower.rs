//! Keeping the stores of an index current, for a program that keeps running.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use csearch_indexer::{Index, Repository};
use rustc_hash::FxHashMap;

use crate::build::{Progress, update};
use crate::catalogue;
use crate::error::{Error, Result};

const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
/// Looking at the refs takes at most this part of the time, however many there are.
const PAUSE_PER_LOOK: u32 = 100;

/// Notices when a ref moves, from file times alone, and then updates that repository's store.
pub struct Follower {
    dir: PathBuf,
    /// The checkouts that the index had when repositories were last looked for.
    repositories: Option<Vec<Repository>>,
    /// For each store, the state of the refs at its last update.
    stamps: FxHashMap<PathBuf, u64>,
}

impl Follower {
    /// For the index in `dir`. Nothing is read yet.
    pub fn new(dir: &Path) -> Follower {
        Follower { dir: dir.to_owned(), repositories: None, stamps: FxHashMap::default() }
    }

    /// Updates the stores that are behind, and returns how long to wait before the next call. A
    /// repository that fails is tried again when its refs next change.
    pub fn catch_up(&mut self, progress: &Progress, problem: &mut dyn FnMut(Error)) -> Duration {
        let start = Instant::now();
        // Whoever keeps the index itself reports its faults.
        let tracked = self.tracked(problem).unwrap_or_default();
        let stamped: Vec<_> = tracked.into_iter().map(|found| (found.stamp(), found)).collect();
        let pause = SHORTEST_PAUSE.max(PAUSE_PER_LOOK * start.elapsed().min(SHORTEST_PAUSE));
        for (stamp, found) in stamped {
            if found.dir.exists()
                && self.stamps.insert(found.store.clone(), stamp) != Some(stamp)
                && let Err(error) = update(&found.dir, &found.store, progress)
            {
                problem(error);
            }
        }
        pause
    }

    fn tracked(&mut self, problem: &mut dyn FnMut(Error)) -> Result<Vec<catalogue::Tracked>> {
        let index = Index::open(&self.dir)?;
        if !catalogue::is_wanted(&index) {
            return Ok(Vec::new());
        }
        let now = index.repositories()?;
        match self.repositories.replace(now.to_vec()) {
            Some(before) if before != now => catalogue::refresh(&index, problem),
            _ => catalogue::tracked(&index),
        }
    }
}
