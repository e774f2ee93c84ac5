//! Finding the suspects without a watcher: one `stat` for each file and directory, in parallel.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::changes::Purpose;
use super::path_set::PathSet;
use super::rules::Outside;
use crate::entry::{Entry, Kind, Skip};
use crate::error::Result;
use crate::format::Segment;
use crate::index::Index;
use crate::path;
use crate::platform::{self, Dir, Stat};
use crate::root::Root;

/// Less than this is not worth a thread.
const ENTRIES_PER_TASK: usize = 512;

/// Says which files matter, by their paths.
pub(crate) type Admits<'a> = &'a (dyn Fn(&[u8]) -> bool + Sync);

/// Some entries of one segment.
pub(crate) type Stretch<'a> = (&'a Segment, Range<u32>);

pub(crate) struct Sweep<'a> {
    index: &'a Index,
    outside: &'a Outside,
    purpose: Purpose,
    admits: Admits<'a>,
    most_threads: usize,
    count: AtomicU64,
}

impl<'a> Sweep<'a> {
    pub fn new(index: &'a Index, outside: &'a Outside, purpose: Purpose) -> Sweep<'a> {
        let count = AtomicU64::new(0);
        Sweep { index, outside, purpose, admits: &|_| true, most_threads: usize::MAX, count }
    }

    /// Passes over the files that `admits` refuses.
    pub fn among(self, admits: Admits<'a>) -> Sweep<'a> {
        Sweep { admits, ..self }
    }

    /// Leaves the other cores alone.
    pub fn unhurried(self) -> Sweep<'a> {
        Sweep { most_threads: 1, ..self }
    }

    /// How many paths it has looked at.
    pub fn count(&self) -> u64 {
        self.count.load(Relaxed)
    }

    /// The suspects at and under `scopes`, and on the way to them.
    pub fn subtrees(&self, scopes: &PathSet) -> Result<Vec<Vec<u8>>> {
        let (mut suspects, mut stretches) = (Vec::new(), Vec::new());
        for scope in scopes.iter() {
            if !self.is_way_unchanged(scope)? {
                suspects.push(path::split(scope).0.to_vec());
            }
            for root in path::all_within(self.index.roots(), |root| &root.path, scope) {
                if self.index.entry(&root.path)?.is_none() {
                    suspects.push(root.path.clone());
                }
            }
            for segment in self.index.segments() {
                stretches.push((segment, segment.subtree(scope)?));
            }
        }
        suspects.extend(self.stretches(&stretches)?);
        Ok(suspects)
    }

    /// The suspects that these entries give.
    pub fn stretches(&self, stretches: &[Stretch<'_>]) -> Result<Vec<Vec<u8>>> {
        let mut tasks = Vec::new();
        for (segment, numbers) in stretches {
            for start in numbers.clone().step_by(ENTRIES_PER_TASK) {
                let end = numbers.end.min(start.saturating_add(ENTRIES_PER_TASK as u32));
                tasks.push((*segment, start..end));
            }
        }
        let entries: usize = tasks.iter().map(|(_, numbers)| numbers.len()).sum();
        let mut threads = (entries / ENTRIES_PER_TASK).min(self.most_threads);
        if threads > 1 {
            threads = threads.min(std::thread::available_parallelism().map_or(1, usize::from));
        }
        let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
        platform::on_threads(threads, || {
            let mut open = OpenDirs::default();
            while let Some(task) = tasks.get(next.fetch_add(1, Relaxed)) {
                let result = self.task(task, &mut open);
                results.lock().unwrap_or_else(PoisonError::into_inner).push(result);
            }
        });
        let results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(results.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    fn task(&self, (segment, numbers): &Stretch<'_>, open: &mut OpenDirs) -> Result<Vec<Vec<u8>>> {
        let (mut suspects, mut count) = (Vec::new(), 0);
        let mut last_root: Option<&Root> = None;
        for found in segment.entries(numbers.clone()) {
            let (_, entry) = found?;
            let path = &*entry.path;
            last_root =
                last_root.filter(|root| root.id == entry.root).or_else(|| self.index.root_of(path));
            let Some(root) = last_root else { continue };
            let is_root = root.path == path;
            let stat = || {
                count += 1;
                if is_root {
                    platform::stat(path).ok()
                } else {
                    open.stat(path, root.options.follow)
                }
            };
            if !self.is_unchanged(&entry, root, stat) {
                let is_listed = is_root || entry.kind == Kind::Directory;
                let suspect = if is_listed { path } else { path::split(path).0 };
                if suspects.last().is_none_or(|last| last != suspect) {
                    suspects.push(suspect.to_vec());
                }
            }
        }
        self.count.fetch_add(count, Relaxed);
        Ok(suspects)
    }

    /// Whether `scope` is known, and the directories above it in its root are as they were.
    fn is_way_unchanged(&self, scope: &[u8]) -> Result<bool> {
        let Some(root) = self.index.root_of(scope).filter(|root| root.path != scope) else {
            return Ok(true);
        };
        for dir in path::ancestors(scope).take_while(|dir| path::is_within(dir, &root.path)) {
            let stat = || platform::stat(dir).ok();
            if !self.index.entry(dir)?.is_some_and(|entry| self.is_unchanged(&entry, root, stat)) {
                return Ok(false);
            }
        }
        Ok(self.index.entry(scope)?.is_some())
    }

    fn is_unchanged(
        &self,
        entry: &Entry<'_>,
        root: &Root,
        stat: impl FnOnce() -> Option<Stat>,
    ) -> bool {
        let has_same_stamp = || stat().is_some_and(|now| now.stamp.matches(entry.stamp));
        match entry.kind {
            _ if self.purpose.renews(entry) => false,
            Kind::Directory => {
                let rules = || self.outside.stamp(&entry.path, entry.rules.present, root);
                has_same_stamp() && rules().matches(entry.rules.stamp)
            }
            // No directory of ours shows a change to a root.
            _ if root.path == *entry.path => has_same_stamp(),
            // Where a link leads can change without a trace in the link's directory.
            Kind::Skipped(Skip::Symlink | Skip::Special | Skip::Loop) => !root.options.follow,
            // It may be a directory, to which the filter does not apply.
            Kind::Skipped(Skip::Unreadable) => has_same_stamp(),
            kind => !kind.is_by_content() || !(self.admits)(&entry.path) || has_same_stamp(),
        }
    }
}

/// The directories down to the last path, held open so that the kernel looks up one name a file.
#[derive(Default)]
struct OpenDirs {
    path: Vec<u8>,
    /// Each with the length of its path, which is a prefix of `path`.
    dirs: Vec<(usize, Dir)>,
}

impl OpenDirs {
    /// Keeps a deep tree from using up the file descriptors.
    const MOST: usize = 12;

    fn stat(&mut self, path: &[u8], follow: bool) -> Option<Stat> {
        let (dir, name) = path::split(path);
        if dir != self.path || self.dirs.last()?.0 != dir.len() {
            self.move_to(dir)?;
        }
        self.dirs.last()?.1.stat(name, follow).ok()
    }

    fn move_to(&mut self, dir: &[u8]) -> Option<()> {
        self.dirs.truncate(Self::MOST);
        self.dirs.retain(|(end, _)| path::is_within(dir, &self.path[..*end]));
        dir.clone_into(&mut self.path);
        let opened = match self.dirs.last() {
            Some((end, _)) if *end == dir.len() => return Some(()),
            Some((end, above)) => above.child(path::relative(dir, &dir[..*end])?),
            None => Dir::open(dir),
        };
        self.dirs.push((dir.len(), opened.ok()?));
        Some(())
    }
}
