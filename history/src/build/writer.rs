//! Numbering new blobs, paths and commits, and writing them as segments.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pack::Packed;
use crate::error::Result;
use crate::git::commits::Listed;
use crate::git::diffs::{Diff, TreeEntry};
use crate::id::ObjectId;
use crate::store::draft::Draft;
use crate::store::manifest::Manifest;
use crate::store::records::{BlobRecord, Change, Side};
use crate::store::snapshot::Snapshot;

/// A draft of this size is written, which bounds both memory and what a kill can lose.
const FULL_DRAFT: usize = 64 << 20;
/// Segments are merged up to this size, which takes a small part of a second.
const LARGEST_MERGE: u64 = 4 << 20;

/// Adds one batch of commits to `store`.
pub(super) struct Writer<'a> {
    dir: &'a Path,
    store: &'a Snapshot,
    /// Whether each segment is committed as soon as it is written.
    commits_steps: bool,
    manifest: Manifest,
    draft: Draft,
    new_blobs: FxHashMap<ObjectId, u32>,
}

impl<'a> Writer<'a> {
    pub fn new(dir: &'a Path, store: &'a Snapshot, commits_steps: bool) -> Writer<'a> {
        let (manifest, draft) = (store.manifest.clone(), Draft::new());
        Writer { dir, store, commits_steps, manifest, draft, new_blobs: FxHashMap::default() }
    }

    pub fn add_family(&mut self, packed: &Packed) -> Result<()> {
        for blob in &packed.blobs {
            self.new_blobs.insert(blob.id, self.store.counts.blobs + self.new_blobs.len() as u32);
        }
        let family = self.blob_number(packed.family)?;
        self.draft.add_lines(family, packed.first_id, &packed.lines);
        for blob in &packed.blobs {
            let base = blob.base.map(|id| self.blob_number(id)).transpose()?;
            let record =
                BlobRecord { kind: blob.kind, family, base, depth: blob.depth, size: blob.size };
            self.draft.add_blob(blob.id, &record, &blob.script);
        }
        if self.draft.bytes() >= FULL_DRAFT {
            let full = std::mem::replace(&mut self.draft, Draft::new());
            self.manifest.segments.push(full.write(self.dir)?);
            if self.commits_steps {
                self.manifest.save(self.dir)?;
            }
        }
        Ok(())
    }

    /// Adds the commits, all of whose blobs have been added. The manifest is not saved yet.
    pub fn finish(mut self, commits: &[&Listed], diffs: &[Diff]) -> Result<Manifest> {
        let store = self.store;
        let mut paths = FxHashMap::default();
        for number in 0..store.counts.paths {
            paths.insert(store.path(number)?, number);
        }
        let mut numbers = FxHashMap::default();
        let mut tips: FxHashSet<_> = self.manifest.tips.iter().copied().collect();
        for (number, (listed, diff)) in (store.counts.commits..).zip(commits.iter().zip(diffs)) {
            let mut parents = Vec::new();
            for parent in &listed.parents {
                tips.remove(parent);
                parents.push(match numbers.get(parent) {
                    Some(&number) => number,
                    None => store.find_commit(*parent)?.ok_or_else(|| store.inconsistent())?,
                });
            }
            let mut changes = Vec::new();
            for difference in diff.iter().flatten() {
                let old = self.side(&difference.old, &mut paths)?;
                changes.push(Change { old, new: self.side(&difference.new, &mut paths)? });
            }
            self.draft.add_commit(&listed.commit, &parents, diff.as_ref().map(|_| &changes[..]));
            numbers.insert(listed.commit.id, number);
            tips.insert(listed.commit.id);
        }
        self.manifest.tips = tips.into_iter().collect();
        self.manifest.segments.push(self.draft.write(self.dir)?);
        Ok(self.manifest)
    }

    fn side<'p>(
        &mut self,
        entry: &'p Option<TreeEntry>,
        paths: &mut FxHashMap<&'p [u8], u32>,
    ) -> Result<Option<Side>> {
        let Some(entry) = entry else { return Ok(None) };
        let unused = paths.len() as u32;
        let path = *paths.entry(&entry.path).or_insert_with(|| {
            self.draft.add_path(&entry.path);
            unused
        });
        Ok(Some(Side { path, blob: self.blob_number(entry.blob)?, is_link: entry.is_link }))
    }

    fn blob_number(&self, id: ObjectId) -> Result<u32> {
        match self.new_blobs.get(&id) {
            Some(&number) => Ok(number),
            None => self.store.find_blob(id)?.ok_or_else(|| self.store.inconsistent()),
        }
    }
}

/// Merges the newest segments while the one before is at most twice their size. So a commit a day
/// does not make a file a day.
pub(super) fn merge_newest(dir: &Path, store: &Snapshot) -> Result<Manifest> {
    let (mut manifest, mut total) = (store.manifest.clone(), 0);
    let mut first = store.segments.len();
    for segment in store.segments.iter().rev() {
        let size = segment.file.pages.file_len();
        if total > 0 && (size > 2 * total || total + size > LARGEST_MERGE) {
            break;
        }
        (first, total) = (first - 1, total + size);
    }
    if store.segments.len() - first > 1 {
        let mut draft = Draft::new();
        store.segments[first..].iter().try_for_each(|segment| draft.add_segment(segment))?;
        manifest.segments.truncate(first);
        manifest.segments.push(draft.write(dir)?);
    }
    Ok(manifest)
}
