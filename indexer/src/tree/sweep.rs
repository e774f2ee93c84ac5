//! Finding the suspects without a watcher: one `stat` for each file and directory, in parallel.

use std::ops::Range;

use rayon::prelude::*;

use super::{Purpose, rules};
use crate::error::Result;
use crate::platform::{Dir, Stat};
use crate::{Entry, Index, Kind, Root, Segment, Skip, path};

const ENTRIES_PER_TASK: u32 = 1024;

/// The suspects at and under `scope`. Its own directory is one, so that what is above it is checked.
pub(super) fn scope(index: &Index, scope: &[u8], purpose: Purpose) -> Result<Vec<Vec<u8>>> {
    let mut suspects = Vec::new();
    if index.root_of(scope).is_some_and(|root| root.path != scope) {
        suspects.push(path::split(scope).0.to_vec());
    }
    for segment in index.segments() {
        suspects.extend(entries(index, segment, segment.subtree(scope)?, purpose)?);
    }
    Ok(suspects)
}

/// The suspects that some entries of one segment give. The walk checks the roots themselves.
pub(crate) fn entries(
    index: &Index,
    segment: &Segment,
    numbers: Range<u32>,
    purpose: Purpose,
) -> Result<Vec<Vec<u8>>> {
    let task = |start: u32| {
        let (mut open, mut suspects) = (OpenDirs::default(), Vec::new());
        let mut last_root: Option<&Root> = None;
        for found in segment.entries(start..numbers.end.min(start.saturating_add(ENTRIES_PER_TASK)))
        {
            let (_, entry) = found?;
            last_root = last_root
                .filter(|root| root.id == entry.root)
                .or_else(|| index.root_of(&entry.path));
            let Some(root) = last_root.filter(|root| root.path != *entry.path) else { continue };
            let path = &*entry.path;
            if purpose.renews(&entry)
                || !is_unchanged(&entry, root, || open.stat(path, root.options.follow))
            {
                let suspect =
                    if entry.kind == Kind::Directory { path } else { path::split(path).0 };
                if suspects.last().is_none_or(|last| last != suspect) {
                    suspects.push(suspect.to_vec());
                }
            }
        }
        Ok(suspects)
    };
    if numbers.len() <= ENTRIES_PER_TASK as usize {
        return task(numbers.start);
    }
    let starts = numbers.clone().into_par_iter().step_by(ENTRIES_PER_TASK as usize);
    Ok(starts.with_max_len(1).map(task).collect::<Result<Vec<_>>>()?.concat())
}

fn is_unchanged(entry: &Entry<'_>, root: &Root, stat: impl FnOnce() -> Option<Stat>) -> bool {
    match entry.kind {
        Kind::Directory => {
            let rules = || rules::stamp(&entry.path, entry.rules.present, root, Purpose::Search);
            stat().is_some_and(|now| now.stamp.matches(entry.stamp))
                && rules().matches(entry.rules.stamp)
        }
        // Where a link leads can change without a trace in the link's directory.
        Kind::Skipped(Skip::Symlink | Skip::Special | Skip::Loop) if root.options.follow => false,
        kind if kind.is_by_content() => stat().is_some_and(|now| now.stamp.matches(entry.stamp)),
        _ => true,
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
            self.dirs.truncate(Self::MOST);
            while self.dirs.pop_if(|(end, _)| !path::is_within(dir, &self.path[..*end])).is_some() {
            }
            dir.clone_into(&mut self.path);
            let opened = match self.dirs.last() {
                Some((end, _)) if *end == dir.len() => None,
                Some((end, above)) => Some(above.child(path::relative(dir, &dir[..*end])?).ok()?),
                None => Some(Dir::open(dir).ok()?),
            };
            self.dirs.extend(opened.map(|opened| (dir.len(), opened)));
        }
        self.dirs.last()?.1.stat(name, follow).ok()
    }
}
