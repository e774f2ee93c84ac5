//! Listing and reading the files of one revision.

use csearch_indexer::path;

use super::contents::{Blob, Contents, Entry};
use super::trees::Trees;
use crate::error::{Error, Result};
use crate::git::objects;
use crate::history::History;
use crate::revision::Revision;
use crate::store::records::BlobKind;

/// A file of a revision.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TreeFile {
    /// Relative to the top of the repository.
    pub path: Vec<u8>,
    /// Zero if the file is missing from a partial clone.
    pub size: u64,
    /// False if it is known to be binary.
    pub is_text: bool,
}

impl History {
    /// The files of `revision`, in path order. Links and submodules are left out.
    pub fn files(&self, revision: &Revision) -> Result<Vec<TreeFile>> {
        let (entries, mut files) = (self.entries(revision)?, Vec::new());
        for (entry, size) in entries.iter().zip(self.sizes(&entries)?) {
            let mut file =
                TreeFile { path: entry.path.to_vec(), size: size.unwrap_or(0), is_text: true };
            if let Blob::Stored(number) = entry.blob {
                let record = self.store.blob(number)?;
                file.size = size.unwrap_or(record.size.into());
                file.is_text = record.kind != BlobKind::Binary;
            }
            files.push(file);
        }
        Ok(files)
    }

    /// The bytes of the file at `name`, which is relative to the top. `None` if there is no such
    /// file, or if it is binary or huge and there is no git to ask.
    pub fn read(&self, revision: &Revision, name: &[u8]) -> Result<Option<Vec<u8>>> {
        match self.unsorted_entries(revision)?.iter().find(|entry| *entry.path == *name) {
            Some(entry) => Contents::new(self).bytes(entry.blob),
            None => Ok(None),
        }
    }

    pub(crate) fn entries(&self, revision: &Revision) -> Result<Vec<Entry<'_>>> {
        let mut entries = self.unsorted_entries(revision)?;
        entries.sort_unstable_by(|a, b| path::compare(&a.path, &b.path));
        Ok(entries)
    }

    fn unsorted_entries(&self, revision: &Revision) -> Result<Vec<Entry<'_>>> {
        let entries = Trees::new(self, |_| true).list(revision)?;
        entries.ok_or_else(|| Error::MissingTree(revision.name.clone()))
    }

    /// The size of each file whose bytes are to be had.
    pub(super) fn sizes(&self, entries: &[Entry<'_>]) -> Result<Vec<Option<u64>>> {
        let (mut sizes, mut places, mut ids) = (Vec::new(), Vec::new(), Vec::new());
        for entry in entries {
            if let Blob::Stored(number) = entry.blob
                && let record = self.store.blob(number)?
                && record.kind.is_stored()
            {
                sizes.push(Some(record.size.into()));
            } else {
                places.push(sizes.len());
                ids.push(entry.blob.id(&self.store)?);
                sizes.push(None);
            }
        }
        if let Some(git) = &self.git {
            for (place, header) in places.into_iter().zip(objects::describe(git, ids)?) {
                sizes[place] = header.map(|header| header.size);
            }
        }
        Ok(sizes)
    }
}
