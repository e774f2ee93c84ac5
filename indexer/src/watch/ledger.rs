//! Which directories have been touched since a commit.
//!
//! The invariant, while `commit` is set: each of its entries was compared with the disk after its
//! directory's watch began, and every difference and every event since is in `touched`.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Result};
use crate::platform::events::Events;
use crate::source::is_gone;
use crate::tree::{Purpose, rules, sweep};
use crate::{Entry, Index, Kind, path};

pub(super) struct Ledger {
    events: Option<Events>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    commit: Option<u64>,
    /// The segments whose entries are watched.
    adopted: FxHashSet<u64>,
    /// For each watch, the directories that its events make suspect.
    watches: FxHashMap<i32, Vec<Vec<u8>>>,
    /// Each with the mark that was current when it was last touched.
    touched: FxHashMap<Vec<u8>, u64>,
    /// Counts the updates begun.
    mark: u64,
    /// The mark that was current when events were last lost.
    lost: Option<u64>,
    /// The first and the last event since an update began.
    burst: Option<(Instant, Instant)>,
    /// How many watches and directories there were after the last pruning.
    pruned: (u64, u64),
}

impl Ledger {
    pub fn new(events: Option<Events>) -> Ledger {
        Ledger { events, state: Mutex::default() }
    }

    /// Records events and answers searches until `done`.
    pub fn serve(&self, done: &AtomicBool) {
        let Some(events) = &self.events else { return };
        while !done.load(Relaxed) {
            events.wait(Duration::from_millis(200));
            drop(self.current());
            events.serve(|commit| {
                let state = self.current();
                if state.commit == Some(commit) {
                    write_answer(state.touched.keys())
                } else {
                    Vec::new()
                }
            });
        }
    }

    /// Whether events have come, and then paused for `quiet` or gone on for `latest`.
    pub fn is_ripe(&self, quiet: Duration, latest: Duration) -> bool {
        self.current()
            .burst
            .is_some_and(|(first, last)| last.elapsed() >= quiet || first.elapsed() >= latest)
    }

    /// Begins an update. Returns the suspects, if they are known, and a mark for `adopt`.
    pub fn begin(&self) -> (Option<Vec<Vec<u8>>>, u64) {
        let mut state = self.current();
        state.mark += 1;
        state.burst = None;
        (state.commit.map(|_| state.touched.keys().cloned().collect()), state.mark)
    }

    /// Moves on to the commit that the update begun at `mark` made.
    pub fn adopt(&self, index: &Index, mark: u64) -> Result<()> {
        let outcome = self.watch_new_segments(index);
        let mut state = self.current();
        if outcome.is_err() || state.lost == Some(mark) {
            state.forget();
            return outcome.map(drop);
        }
        let differences = outcome?;
        state.touched.retain(|dir, touched| *touched >= mark || has_doubts(index, dir));
        if differences.iter().any(|dir| !state.touched.contains_key(dir) && !has_doubts(index, dir))
        {
            state.note_event();
        }
        state.touched.extend(differences.into_iter().map(|dir| (dir, mark)));
        state.adopted = index.segments.iter().map(|segment| segment.info.id).collect();
        state.commit = Some(index.token);
        drop(state);
        self.prune(index);
        Ok(())
    }

    /// Watches what the new segments hold, then returns how the disk already differs from them.
    fn watch_new_segments(&self, index: &Index) -> Result<Vec<Vec<u8>>> {
        let blind = |path: &[u8], reason| Error::at(path, io::Error::other(reason));
        let Some(events) = &self.events else {
            return Err(blind(&path::from_os(index.dir()), "no change events"));
        };
        if let Some(root) = index.roots().iter().find(|root| root.options.follow) {
            return Err(blind(&root.path, "followed links can change unseen"));
        }
        let (adopted, mut differences) = (self.current().adopted.clone(), Vec::new());
        for segment in index.segments.iter().filter(|segment| !adopted.contains(&segment.info.id)) {
            for found in segment.entries(0..segment.entry_count()) {
                self.watch(events, index, &found?.1)?;
            }
            differences.extend(sweep::entries(
                index,
                segment,
                0..segment.entry_count(),
                Purpose::Search,
            )?);
        }
        Ok(differences)
    }

    fn watch(&self, events: &Events, index: &Index, entry: &Entry<'_>) -> Result<()> {
        let (dir, targets) = match entry.kind {
            Kind::Directory
                if index.root_of(&entry.path).is_some_and(|root| root.options.no_ignore) =>
            {
                (&*entry.path, Vec::new())
            }
            Kind::Directory => (&*entry.path, rules::sources(&entry.path, entry.rules.present)),
            // An edit through another link is reported only to the file itself.
            _ if entry.linked => (path::split(&entry.path).0, Vec::new()),
            _ => return Ok(()),
        };
        for target in targets.iter().map(Vec::as_slice).chain([&*entry.path]) {
            // What does not exist yet is watched for in the nearest directory that does.
            let places = std::iter::once(target).chain(path::ancestors(target).take(2));
            let mut state = self.lock();
            match places
                .map(|place| events.watch(place))
                .find(|watch| !watch.as_ref().is_err_and(is_gone))
            {
                Some(Ok(watch)) => {
                    let dirs = state.watches.entry(watch).or_default();
                    dirs.extend(dirs.iter().all(|known| known != dir).then(|| dir.to_vec()));
                }
                Some(Err(cause)) if cause.kind() != io::ErrorKind::PermissionDenied => {
                    return Err(Error::at(target, cause));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Gives up the watches on directories that are no longer searched.
    fn prune(&self, index: &Index) {
        let Some(events) = &self.events else { return };
        let mut state = self.lock();
        let (watched, wanted) = (state.watches.len() as u64, index.totals().directories);
        if (watched, wanted) == state.pruned {
            return;
        }
        let is_searched = |dir: &Vec<u8>| {
            index.entry(dir).map_or(true, |found| found.is_some_and(|e| e.kind == Kind::Directory))
        };
        state.watches.retain(|&watch, dirs| {
            dirs.retain(is_searched);
            if dirs.is_empty() {
                events.unwatch(watch);
            }
            !dirs.is_empty()
        });
        state.pruned = (state.watches.len() as u64, wanted);
    }

    /// The state, with every event up to now recorded.
    fn current(&self) -> MutexGuard<'_, State> {
        let mut state = self.lock();
        let mut last = None;
        let record = |watch| {
            if last.replace(watch) != Some(watch) {
                state.record(watch);
            }
        };
        if self.events.as_ref().is_some_and(|events| !events.drain(record)) {
            state.forget();
            state.lost = Some(state.mark);
            state.note_event();
        }
        state
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }
}

impl State {
    fn record(&mut self, watch: i32) {
        if let Some(dirs) = self.watches.get(&watch) {
            self.touched.extend(dirs.iter().map(|dir| (dir.clone(), self.mark)));
            self.note_event();
        }
    }

    fn note_event(&mut self) {
        let now = Instant::now();
        self.burst = Some((self.burst.map_or(now, |(first, _)| first), now));
    }

    /// Stops vouching, until everything has been compared again.
    fn forget(&mut self) {
        self.commit = None;
        self.adopted.clear();
        self.touched.clear();
    }
}

/// Whether `dir` has an entry that no stamp confirms, and that every search must look at again.
fn has_doubts(index: &Index, dir: &[u8]) -> bool {
    let is_doubtful =
        |entry: &Entry<'_>| entry.kind.is_by_content() && entry.stamp == crate::Stamp::UNKNOWN;
    index
        .children(dir)
        .map_or(true, |children| children.iter().any(|child| is_doubtful(&child.entry)))
}

/// Each directory and a NUL, then an LF to show that nothing was cut off.
fn write_answer<'d>(dirs: impl Iterator<Item = &'d Vec<u8>>) -> Vec<u8> {
    dirs.flat_map(|dir| dir.iter().copied().chain([0])).chain([b'\n']).collect()
}

pub(super) fn read_answer(answer: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut parts: Vec<_> = answer.split(|&byte| byte == 0).map(<[u8]>::to_vec).collect();
    (parts.pop()? == b"\n").then_some(parts)
}
