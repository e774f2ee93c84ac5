//! Small files that are replaced as a whole, and the lock on a directory of ours.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use crate::error::{At, Error, Result};

/// It changes with the layout of any file of this crate. All can be rebuilt from the repository.
const MAGIC: &[u8] = b"csearch history 1\n";
const LOCK: &str = "lock";
const TEMPORARY: &str = ".csearch-temporary-";

/// `None` if there is no such file.
pub(crate) fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        bytes => bytes.at(path)?,
    };
    let damaged = |fault| Error::Damaged { file: path.to_owned(), fault };
    let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| damaged("unknown format"))?;
    match rest.split_last_chunk() {
        Some((body, sum)) if crc32fast::hash(body).to_le_bytes() == *sum => {
            postcard::from_bytes(body).map(Some).map_err(|_| damaged("malformed"))
        }
        _ => Err(damaged("wrong checksum")),
    }
}

/// A reader sees the old content or the new, even after a crash.
pub(crate) fn save(path: &Path, value: &impl Serialize) -> Result<()> {
    let write = || -> io::Result<()> {
        let body =
            postcard::to_allocvec(value).map_err(|error| io::Error::other(error.to_string()))?;
        let dir = path.parent().unwrap_or(path);
        let file = temporary(dir, &[MAGIC, &body, &crc32fast::hash(&body).to_le_bytes()].concat())?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        // Not every system can open or sync a directory.
        let _ = File::open(dir).and_then(|dir| dir.sync_all());
        Ok(())
    };
    write().at(path)
}

/// A file in `dir` that holds `bytes`, to be given its name.
pub(crate) fn temporary(dir: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let mut file = NamedTempFile::with_prefix_in(TEMPORARY, dir)?;
    file.write_all(bytes)?;
    Ok(file)
}

pub(crate) fn is_temporary(name: &[u8]) -> bool {
    name.starts_with(TEMPORARY.as_bytes())
}

/// Whether [`save`] wrote this file, in whichever format.
pub(crate) fn is_ours(path: &Path) -> bool {
    let mut start = [0; MAGIC.len() - 2];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && MAGIC.starts_with(&start)
}

/// Creates `dir` if need be, and waits until no other writer has it. Dropping the file frees it.
pub(crate) fn lock(dir: &Path) -> Result<File> {
    fs::create_dir_all(dir).at(dir)?;
    let path = dir.join(LOCK);
    let file = File::options().create(true).append(true).open(&path).at(&path)?;
    file.lock().at(&path)?;
    Ok(file)
}
