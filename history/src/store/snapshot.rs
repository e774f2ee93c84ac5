//! One committed state of a store, read with no lock: its things by number, and numbers by id.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::manifest::{self, Manifest};
use super::records::{BlobRecord, Change};
use super::segment::{Counts, List, Segment, Table};
use crate::commit::Commit;
use crate::error::{Error, Result};
use crate::id::ObjectId;

#[derive(Default)]
pub(crate) struct Snapshot {
    dir: PathBuf,
    pub manifest: Manifest,
    pub segments: Vec<Segment>,
    pub counts: Counts,
}

impl Snapshot {
    /// `None` if nothing has been committed in `dir`.
    pub fn open(dir: &Path) -> Result<Option<Snapshot>> {
        let mut failed = None;
        while let Some(manifest) = Manifest::load(dir)? {
            match Snapshot::of(dir, manifest.clone()) {
                Ok(snapshot) => return Ok(Some(snapshot)),
                Err(error) if failed.as_ref() == Some(&manifest) => return Err(error),
                // A writer may have committed and removed a segment meanwhile.
                Err(_) => failed = Some(manifest),
            }
        }
        Ok(None)
    }

    pub fn of(dir: &Path, manifest: Manifest) -> Result<Snapshot> {
        let (mut segments, mut counts) = (Vec::new(), Counts::default());
        for name in &manifest.segments {
            let segment = Segment::open(dir.join(name), counts)?;
            counts = segment.end;
            segments.push(segment);
        }
        Ok(Snapshot { dir: dir.to_owned(), manifest, segments, counts })
    }

    pub fn dir(&self) -> &Path {
        &self.dir
    }

    pub fn is_latest(&self) -> bool {
        Manifest::load(&self.dir).is_ok_and(|latest| latest.as_ref() == Some(&self.manifest))
    }

    /// The numbers of the commits that the refs and `HEAD` named at the last update.
    pub fn targets(&self) -> Result<Vec<u32>> {
        self.manifest.targets().filter_map(|id| self.find_commit(id).transpose()).collect()
    }

    pub fn size(&self) -> u64 {
        self.segments.iter().map(|segment| segment.file.pages.file_len()).sum()
    }

    pub fn verify(&self) -> Result<()> {
        self.segments.iter().try_for_each(|segment| Ok(segment.file.pages.verify_all()?))
    }

    #[cold]
    pub fn inconsistent(&self) -> Error {
        Error::Damaged { file: self.dir.join(manifest::NAME), fault: "its segments do not agree" }
    }

    /// Whether each stored commit has the parents that it has in a clone with these cuts.
    pub fn agrees_with(&self, shallow: &[ObjectId]) -> Result<bool> {
        let then = &self.manifest.shallow;
        for &id in then.iter().chain(shallow) {
            let has_changed = then.binary_search(&id).is_ok() != shallow.binary_search(&id).is_ok();
            if has_changed && self.find_commit(id)?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn blob(&self, number: u32) -> Result<BlobRecord> {
        let (segment, place) = self.locate(number, |counts| counts.blobs)?;
        segment.file.record(Table::Blobs, place)
    }

    pub fn blob_id(&self, number: u32) -> Result<ObjectId> {
        let (segment, place) = self.locate(number, |counts| counts.blobs)?;
        segment.id(List::BlobIds, place)
    }

    pub fn script(&self, blob: u32) -> Result<&[u8]> {
        let (segment, place) = self.locate(blob, |counts| counts.blobs)?;
        segment.file.string(List::Scripts, place)
    }

    pub fn find_blob(&self, id: ObjectId) -> Result<Option<u32>> {
        for segment in self.segments.iter().rev() {
            if let Some(place) = segment.find(List::BlobIds, Table::BlobOrder, id.as_bytes(), 0)? {
                return Ok(Some(segment.start.blobs + place));
            }
        }
        Ok(None)
    }

    pub fn path(&self, number: u32) -> Result<&[u8]> {
        let (segment, place) = self.locate(number, |counts| counts.paths)?;
        segment.file.string(List::Paths, place)
    }

    pub fn commit(&self, number: u32) -> Result<Commit> {
        let (segment, place) = self.locate(number, |counts| counts.commits)?;
        let details = segment.file.string(List::CommitDetails, place)?;
        postcard::from_bytes(details).map_err(|_| segment.file.inconsistent())
    }

    /// These changes of the segment that holds `commit`.
    #[inline]
    pub fn changes(&self, commit: u32, range: Range<u32>) -> Result<impl Iterator<Item = Change>> {
        self.locate(commit, |counts| counts.commits)?.0.file.records(Table::Changes, range)
    }

    pub fn find_commit(&self, id: ObjectId) -> Result<Option<u32>> {
        Ok(self.commits_starting_with(id.as_bytes())?.pop())
    }

    pub fn commits_starting_with(&self, prefix: &[u8]) -> Result<Vec<u32>> {
        let mut numbers = Vec::new();
        for segment in &self.segments {
            for skip in 0.. {
                match segment.find(List::CommitIds, Table::CommitOrder, prefix, skip)? {
                    Some(place) => numbers.push(segment.start.commits + place),
                    None => break,
                }
            }
        }
        Ok(numbers)
    }

    /// The segment that holds a number of some kind, and its place there.
    #[inline]
    fn locate(&self, number: u32, kind: impl Fn(&Counts) -> u32) -> Result<(&Segment, u32)> {
        match self.segments.get(self.segments.partition_point(|part| kind(&part.end) <= number)) {
            Some(segment) => Ok((segment, number - kind(&segment.start))),
            None => Err(self.inconsistent()),
        }
    }
}
