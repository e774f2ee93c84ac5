//! One commit of the tantivy index, mapped into memory.
//!
//! Tantivy's own directory takes a lock file to read. This one holds every file of the commit from
//! the start, so it needs no lock, works on a read-only disk, and outlives a writer's clean-up.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use tantivy::directory::error::{DeleteError, LockError, OpenReadError, OpenWriteError};
use tantivy::directory::{
    DirectoryLock, FileHandle, Lock, MmapDirectory, OwnedBytes, WatchCallback, WatchHandle,
    WritePtr,
};
use tantivy::{Directory, IndexMeta};

use super::schema::schema;
use crate::error::{Error, Result, damaged};

const META: &str = "meta.json";
/// Each file ends with the length of its footer and a magic number.
const SHORTEST_FILE: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Snapshot {
    meta: Arc<[u8]>,
    files: Arc<HashMap<PathBuf, OwnedBytes>>,
}

impl Snapshot {
    /// The commit that is the latest now, and the description of it.
    pub fn take(dir: &Path) -> Result<(Snapshot, IndexMeta)> {
        let mut meta = read_meta(dir)?;
        loop {
            let taken = Snapshot::of_commit(dir, &meta);
            if !matches!(taken, Err(Error::Store(_))) {
                return taken;
            }
            // A file is missing with good reason if a writer has committed since.
            let latest = read_meta(dir)?;
            if latest == meta {
                return taken;
            }
            meta = latest;
        }
    }

    fn of_commit(dir: &Path, meta: &[u8]) -> Result<(Snapshot, IndexMeta)> {
        let mut snapshot = Snapshot { meta: meta.into(), files: Arc::default() };
        let commit = snapshot.index()?.load_metas().map_err(damaged)?;
        // The description has no checksum, and its parser overlooks a misspelt optional key.
        let deletes = memchr::memmem::find_iter(meta, b"\"deletes\"").count();
        if commit.schema != schema() || deletes != commit.segments.len() {
            return Err(damaged(format_args!("{META} is damaged")));
        }
        let mut files = HashMap::new();
        for segment in &commit.segments {
            use tantivy::index::SegmentComponent::*;
            let parts = [Postings, Positions, Terms, Store, FastFields, FieldNorms];
            for part in parts.into_iter().chain(segment.has_deletes().then_some(Delete)) {
                let name = segment.relative_path(part);
                let Some(bytes) = map(dir, &name)?.filter(|file| file.len() >= SHORTEST_FILE)
                else {
                    return Err(damaged(format_args!("{} is missing", name.display())));
                };
                files.insert(name, bytes);
            }
        }
        snapshot.files = Arc::new(files);
        Ok((snapshot, commit))
    }

    /// Tantivy trusts the bytes that it reads, so it may read only files that have been verified.
    pub fn index(&self) -> Result<tantivy::Index> {
        tantivy::Index::open(self.clone()).map_err(damaged)
    }

    /// The content of a file, if its checksum is right.
    pub fn verified(&self, name: &Path) -> Result<OwnedBytes> {
        let wrong = || damaged(format_args!("{} has a wrong checksum", name.display()));
        let file = self.open_read(name).map_err(|_| wrong())?;
        let (footer, content) =
            tantivy::directory::footer::Footer::extract_footer(file).map_err(|_| wrong())?;
        let content = content.read_bytes().map_err(|_| wrong())?;
        if crc32fast::hash(&content) == footer.crc { Ok(content) } else { Err(wrong()) }
    }

    pub fn verify_all(&self) -> Result<()> {
        self.files.keys().try_for_each(|name| self.verified(name).map(drop))
    }
}

fn read_meta(dir: &Path) -> Result<Vec<u8>> {
    fs::read(dir.join(META)).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Error::Absent,
        _ => error.into(),
    })
}

/// `None` if there is no such file.
pub(super) fn map(dir: &Path, name: &Path) -> Result<Option<OwnedBytes>> {
    let directory = MmapDirectory::open(dir).map_err(io::Error::other)?;
    match directory.open_read(name) {
        Ok(file) => Ok(Some(file.read_bytes()?)),
        Err(OpenReadError::FileDoesNotExist(_)) => Ok(None),
        Err(error) => Err(io::Error::other(error).into()),
    }
}

fn read_only() -> io::Error {
    io::ErrorKind::ReadOnlyFilesystem.into()
}

impl Directory for Snapshot {
    fn get_file_handle(&self, path: &Path) -> Result<Arc<dyn FileHandle>, OpenReadError> {
        match self.files.get(path) {
            Some(bytes) => Ok(Arc::new(bytes.clone())),
            None => Err(OpenReadError::FileDoesNotExist(path.to_owned())),
        }
    }

    fn atomic_read(&self, path: &Path) -> Result<Vec<u8>, OpenReadError> {
        if path != Path::new(META) {
            return Err(OpenReadError::FileDoesNotExist(path.to_owned()));
        }
        Ok(self.meta.to_vec())
    }

    fn exists(&self, path: &Path) -> Result<bool, OpenReadError> {
        Ok(path == Path::new(META) || self.files.contains_key(path))
    }

    fn acquire_lock(&self, _: &Lock) -> Result<DirectoryLock, LockError> {
        Ok(Box::new(()).into())
    }

    fn watch(&self, _: WatchCallback) -> tantivy::Result<WatchHandle> {
        Ok(WatchHandle::empty())
    }

    fn open_write(&self, path: &Path) -> Result<WritePtr, OpenWriteError> {
        Err(OpenWriteError::wrap_io_error(read_only(), path.to_owned()))
    }

    fn atomic_write(&self, _: &Path, _: &[u8]) -> io::Result<()> {
        Err(read_only())
    }

    fn delete(&self, path: &Path) -> Result<(), DeleteError> {
        Err(DeleteError::IoError { io_error: Arc::new(read_only()), filepath: path.to_owned() })
    }

    fn sync_directory(&self) -> io::Result<()> {
        Ok(())
    }
}
