//! The repositories on this node's disk. They are laid out as `csweb` lays out its mirrors, less the
//! git copies, and an ordinary [`Service`] answers for them.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{PoisonError, RwLock, RwLockWriteGuard};
use std::time::{Duration, Instant};

use anyhow::Result;
use csearch_indexer::{Progress, WatchEvent, Watcher, Writer};
use csearch_mirror::Code;
use csearch_service::{Access, Answerer, Cancel, Error, Question, Reply, Service};

use crate::members::Holdings;
use crate::note::note;

/// How long a change waits for a moment without questions, before it makes new ones wait.
const COURTESY: Duration = Duration::from_secs(2);
const WATCHER_PATIENCE: Duration = Duration::from_secs(10);

pub struct Shelf {
    service: Service,
    code: Code,
    snapshots: PathBuf,
    /// A question reads this for as long as it runs, so it sees each repository at one commit.
    held: RwLock<Holdings>,
}

/// A snapshot that is downloaded.
pub(super) struct Arrival {
    pub key: String,
    pub name: String,
    pub generation: u64,
}

impl Shelf {
    /// It answers for nothing until that has been checked and installed again.
    pub fn open(dir: &Path) -> Result<Shelf> {
        let (code, snapshots) = (Code::of_index(dir), dir.join("mirrors/repos"));
        let mut writer = Writer::open(dir, || ())?;
        code.add_to(&mut writer)?;
        writer.want_symbols(true);
        writer.update(&Progress::default())?;
        update_definitions(dir)?;
        std::fs::create_dir_all(&snapshots)?;
        // Without a watcher, every question would look for changes itself.
        let (watcher, watched) = (Watcher::new(dir)?, dir.to_owned());
        std::thread::spawn(move || {
            let outcome = watcher.run(&AtomicBool::new(false), |event| match event {
                WatchEvent::Updated(_) => update_definitions(&watched).unwrap_or_else(note),
                WatchEvent::Degraded(cause) => note(cause),
                WatchEvent::Failed(cause) => note(cause),
                _ => {}
            });
            outcome.unwrap_or_else(note)
        });
        Ok(Shelf { service: Service::new(dir), code, snapshots, held: RwLock::default() })
    }

    pub(super) fn reply(
        &self,
        question: &Question,
        share: Vec<String>,
        cancel: &Cancel,
    ) -> Result<Reply, Error> {
        let held = self.held.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(name) = share.iter().find(|name| !held.contains_key(*name)) {
            return Err(Error::unavailable(format!("it no longer holds {name}")));
        }
        self.service.reply(question, &Access::named(share), cancel)
    }

    pub(super) fn holdings(&self) -> Holdings {
        self.held.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) fn snapshot_dir(&self, key: &str) -> PathBuf {
        self.snapshots.join(format!("{key}.history"))
    }

    /// The keys of the snapshots on disk.
    pub(super) fn keys(&self) -> Result<HashSet<String>> {
        let names = std::fs::read_dir(&self.snapshots)?.flatten().map(|dir| dir.file_name());
        Ok(names
            .filter_map(|name| Some(name.to_str()?.strip_suffix(".history")?.to_owned()))
            .collect())
    }

    /// Writes out and indexes the `arrivals`. Returns the keys of those that failed.
    pub(super) fn install(&self, arrivals: Vec<Arrival>) -> Result<Vec<String>> {
        let (mut installed, mut failed) = (Vec::new(), Vec::new());
        for Arrival { key, name, generation } in arrivals {
            let is_in_use =
                self.held.read().unwrap_or_else(PoisonError::into_inner).contains_key(&name);
            let mut held = is_in_use.then(|| self.exclusive());
            match self.code.show(&name, &self.snapshot_dir(&key)) {
                Ok(()) => installed.push((name, generation)),
                Err(error) => {
                    note(format!("{name}: {error}"));
                    if let Some(held) = &mut held {
                        held.remove(&name);
                    }
                    failed.push(key);
                }
            }
        }
        self.catch_up()?;
        self.exclusive().extend(installed);
        Ok(failed)
    }

    /// Deletes all but the repositories in `kept`, which has their keys and names.
    pub(super) fn retain(&self, kept: &BTreeMap<String, String>) -> Result<()> {
        let names: HashSet<_> = kept.values().collect();
        self.exclusive().retain(|name, _| names.contains(name));
        self.code.retain(|| kept.values().cloned().collect())?;
        for key in self.keys()?.iter().filter(|key| !kept.contains_key(*key)) {
            std::fs::remove_dir_all(self.snapshot_dir(key))?;
        }
        self.catch_up()
    }

    /// Returns when the index and the definitions are those of the text. The watcher knows which
    /// files changed, and so is far quicker than an update of our own, which looks at them all.
    fn catch_up(&self) -> Result<()> {
        let (dir, start) = (self.service.dir(), Instant::now());
        while !self.service.latest()?.changes(b"")?.fresh.is_empty() {
            if start.elapsed() > WATCHER_PATIENCE {
                Writer::open(dir, || ())?.update(&Progress::default())?;
                break;
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        update_definitions(dir)
    }

    fn exclusive(&self) -> RwLockWriteGuard<'_, Holdings> {
        let start = Instant::now();
        while start.elapsed() < COURTESY {
            if let Ok(held) = self.held.try_write() {
                return held;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        self.held.write().unwrap_or_else(PoisonError::into_inner)
    }
}

fn update_definitions(dir: &Path) -> Result<()> {
    csearch_symbols::update(dir, &Progress::default(), &AtomicBool::new(false))?;
    Ok(())
}
