//! An update from start to end: what is new, in which batches, and when it is committed.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::lineages::{self, Lineage};
use super::pack::Packer;
use super::progress::Progress;
use super::writer::{Writer, merge_newest};
use crate::error::{Error, Result};
use crate::files;
use crate::git::commits::{self, Listed};
use crate::git::objects::ObjectKind;
use crate::git::program::Git;
use crate::git::{diffs, refs};
use crate::graph::Graph;
use crate::store::manifest::{self, Manifest};
use crate::store::snapshot::Snapshot;

/// Batches double in size from the first to the largest, so that a build soon has something to keep.
const FIRST_BATCH: usize = 1024;
const LARGEST_BATCH: usize = 16 << 10;
/// A thread takes lineages until it has this many blobs.
const BLOBS_PER_TURN: usize = 256;
/// Each has a git of its own, which holds about 100 MB.
const MOST_PACKERS: usize = 6;
/// The part of a batch's time that goes into comparing trees.
const SHARE_OF_TREES: f64 = 0.3;
/// A store is rebuilt once most of its commits, and at least this many, are out of reach.
const MANY_UNREACHABLE: u32 = 100;

/// What an update did, and what the store holds now.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The commits that were taken in.
    pub new_commits: u64,
    /// All that are stored.
    pub commits: u64,
    /// Whether anything is other than it was, if only a ref.
    pub has_changed: bool,
    /// The size of the store.
    pub bytes: u64,
    /// The damage for which the store was built anew.
    pub repaired: Option<Error>,
}

/// Makes the directory `store` hold all that the branches, remote branches, tags and `HEAD` of
/// `repository` reach. It waits for any other update, and goes on from where a killed one was.
pub fn update(repository: &Path, store: &Path, progress: &Progress) -> Result<Summary> {
    run(repository, store, progress, false)
}

/// As [`update`], from nothing. Afterwards no file in `store` has any text that no ref reaches.
/// Until then, readers see the old state.
pub fn rebuild(repository: &Path, store: &Path, progress: &Progress) -> Result<Summary> {
    run(repository, store, progress, true)
}

/// The names of the files that make up `store` now. Only the last, the manifest, ever changes.
pub fn store_files(store: &Path) -> Result<Vec<String>> {
    let mut names =
        Manifest::load(store)?.ok_or_else(|| Error::NoStore(store.to_owned()))?.segments;
    names.push(manifest::NAME.to_owned());
    Ok(names)
}

fn run(repository: &Path, dir: &Path, progress: &Progress, is_anew: bool) -> Result<Summary> {
    let git = Git::at(repository)?.shared();
    let _lock = files::lock(dir)?;
    let (old, repaired) = match open_verified(dir) {
        Err(damage @ Error::Damaged { .. }) => (None, Some(damage)),
        old => (old?, None),
    };
    let old_manifest = old.as_ref().map(|old| old.manifest.clone());
    let head = refs::resolve(&git, "HEAD")?.filter(|(_, kind)| *kind == ObjectKind::Commit);
    let goal = Manifest {
        refs: refs::list(&git, &refs::INDEXED)?,
        head: head.map(|(id, _)| id),
        shallow: git.shallow_commits(),
        origin: refs::origin(&git)?,
        ..Manifest::default()
    };
    let (mut start, commits_steps) = match old {
        None => (Manifest::default(), true),
        Some(old) if is_anew || is_outdated(&old, &goal)? => (Manifest::default(), false),
        Some(old) => (old.manifest, true),
    };
    start.shallow.clone_from(&goal.shallow);
    let mut store = Snapshot::of(dir, start)?;

    let new = commits::unstored(&git, &store, goal.targets())?;
    if git.shallow_commits() != goal.shallow {
        return Err(git.changed());
    }
    progress.start(new.len());
    let (mut rest, mut size) = (&new.iter().collect::<Vec<_>>()[..], FIRST_BATCH);
    while let Some(batch) = rest.split_off(..size.min(rest.len())).filter(|batch| !batch.is_empty())
    {
        let writer = Writer::new(dir, &store, commits_steps);
        store = Snapshot::of(dir, add_batch(&git, &store, writer, batch, progress)?)?;
        if commits_steps && !rest.is_empty() {
            store.manifest.save(dir)?;
        }
        size = LARGEST_BATCH.min(2 * size);
    }

    let Manifest { segments, tips, .. } = merge_newest(dir, &store)?;
    let manifest = Manifest { segments, tips, ..goal };
    let has_changed = old_manifest.as_ref() != Some(&manifest);
    if has_changed {
        manifest.save(dir)?;
    }
    let store = Snapshot::of(dir, manifest)?;
    store.manifest.remove_leftovers(dir)?;
    let (new_commits, commits) = (new.len() as u64, store.counts.commits.into());
    Ok(Summary { new_commits, commits, has_changed, bytes: store.size(), repaired })
}

fn open_verified(dir: &Path) -> Result<Option<Snapshot>> {
    let store = Snapshot::open(dir)?;
    store.iter().try_for_each(Snapshot::verify)?;
    Ok(store)
}

/// Whether a shallow clone has been cut elsewhere, or the store had become mostly dead weight.
fn is_outdated(store: &Snapshot, goal: &Manifest) -> Result<bool> {
    if !store.agrees_with(&goal.shallow)? {
        return Ok(true);
    }
    let (old, count) = (&store.manifest, store.counts.commits);
    if old.refs.is_empty() || old.refs == goal.refs || count < MANY_UNREACHABLE {
        return Ok(false);
    }
    let reached = Graph::load(store)?.reachable(&store.targets()?).count_in(0..count);
    Ok(count - reached > reached.max(MANY_UNREACHABLE))
}

fn add_batch(
    git: &Git,
    store: &Snapshot,
    writer: Writer<'_>,
    commits: &[&Listed],
    progress: &Progress,
) -> Result<Manifest> {
    let diffs = diffs::of_commits(git, commits)?;
    progress.advance(SHARE_OF_TREES * commits.len() as f64)?;
    let lineages = lineages::of_diffs(store, &diffs)?;
    let blobs: usize = lineages.iter().map(|lineage| lineage.versions.len()).sum();
    let commits_per_blob = (1.0 - SHARE_OF_TREES) * commits.len() as f64 / blobs.max(1) as f64;

    let (waiting, writer, failure) =
        (Mutex::new(&lineages[..]), Mutex::new(writer), Mutex::new(None));
    let work = || -> Result<()> {
        let mut packer = Packer::new(git, store)?;
        while let Some(turn) = take_turn(&waiting) {
            packer.pack(turn, &mut |packed| {
                progress.advance(commits_per_blob * packed.blobs.len() as f64)?;
                writer.lock().unwrap_or_else(PoisonError::into_inner).add_family(&packed)
            })?;
        }
        Ok(())
    };
    let threads =
        rayon::current_num_threads().min(MOST_PACKERS).min(blobs.div_ceil(BLOBS_PER_TURN));
    csearch_indexer::on_threads(threads, || {
        if let Err(error) = work() {
            *waiting.lock().unwrap_or_else(PoisonError::into_inner) = &[];
            failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        }
    });
    match failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
        Some(error) => Err(error),
        None => writer.into_inner().unwrap_or_else(PoisonError::into_inner).finish(commits, &diffs),
    }
}

fn take_turn<'l>(waiting: &Mutex<&'l [Lineage]>) -> Option<&'l [Lineage]> {
    let (mut waiting, mut blobs) = (waiting.lock().unwrap_or_else(PoisonError::into_inner), 0);
    let last = waiting.iter().position(|lineage| {
        blobs += lineage.versions.len();
        blobs >= BLOBS_PER_TURN
    });
    let count = last.map_or(waiting.len(), |last| last + 1);
    waiting.split_off(..count).filter(|turn| !turn.is_empty())
}
