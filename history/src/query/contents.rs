//! A file's bytes, from the store or else from git.

use std::borrow::Cow;

use crate::error::Result;
use crate::git::diffs::TreeEntry;
use crate::git::objects::{Answer, Blobs};
use crate::history::History;
use crate::id::ObjectId;
use crate::store::records::{BlobKind, Side};
use crate::store::snapshot::Snapshot;
use crate::store::texts::Texts;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Blob {
    /// The store has a record of it under this number, and most likely its text.
    Stored(u32),
    Unstored(ObjectId),
}

impl Blob {
    pub fn id(self, store: &Snapshot) -> Result<ObjectId> {
        match self {
            Blob::Stored(number) => store.blob_id(number),
            Blob::Unstored(id) => Ok(id),
        }
    }

    pub fn may_be_text(self, store: &Snapshot) -> Result<bool> {
        let Blob::Stored(number) = self else { return Ok(true) };
        Ok(store.blob(number)?.kind != BlobKind::Binary)
    }

    /// Its family, if it is known.
    pub fn family(self, store: &Snapshot) -> Option<u32> {
        let Blob::Stored(number) = self else { return None };
        Some(store.blob(number).ok()?.family)
    }
}

/// A file in some tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Entry<'s> {
    /// Relative to the top.
    pub path: Cow<'s, [u8]>,
    pub blob: Blob,
    pub is_link: bool,
}

impl<'s> Entry<'s> {
    pub fn of_store(store: &'s Snapshot, side: Side) -> Result<Entry<'s>> {
        let path = Cow::Borrowed(store.path(side.path)?);
        Ok(Entry { path, blob: Blob::Stored(side.blob), is_link: side.is_link })
    }

    pub fn of_git(store: &Snapshot, entry: TreeEntry) -> Result<Entry<'s>> {
        let blob = store.find_blob(entry.blob)?.map_or(Blob::Unstored(entry.blob), Blob::Stored);
        Ok(Entry { path: Cow::Owned(entry.path), blob, is_link: entry.is_link })
    }
}

/// One thread's reader.
pub(crate) struct Contents<'h> {
    history: &'h History,
    pub texts: Texts<'h>,
    /// Started when it is first needed.
    git: Option<Blobs<'h>>,
}

impl<'h> Contents<'h> {
    pub fn new(history: &'h History) -> Contents<'h> {
        Contents { history, texts: Texts::new(&history.store), git: None }
    }

    /// `None` if neither the store nor the repository has them.
    pub fn bytes(&mut self, blob: Blob) -> Result<Option<Vec<u8>>> {
        let store = &self.history.store;
        if let Blob::Stored(number) = blob
            && store.blob(number)?.kind.is_stored()
        {
            return self.texts.bytes(number).map(Some);
        }
        let Some(repository) = &self.history.git else { return Ok(None) };
        // After a failure it is not put back, as its answers would be out of step.
        let mut git = self.git.take().map_or_else(|| Blobs::start(repository), Ok)?;
        let mut bytes = Vec::new();
        git.request(blob.id(store)?)?;
        let answer = git.receive(u64::MAX, &mut bytes)?;
        self.git = Some(git);
        Ok(matches!(answer, Answer::Read).then_some(bytes))
    }
}
