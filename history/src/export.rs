//! Keeping one revision's text as plain files, so that the text index can take it in.
//!
//! That is how the default branches of many bare repositories come to share one trigram index. The
//! directory gets a file `.git`, which makes it count as a repository. In it are the way to the
//! store and what has been written, so the next export rewrites only what differs.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use csearch_indexer::path;
use serde::{Deserialize, Serialize};

use crate::error::{At, Error, Result};
use crate::files;
use crate::history::History;
use crate::id::ObjectId;
use crate::query::Contents;
use crate::revision::Revision;

const MARKER: &str = ".git";

#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Marker {
    /// Relative to the export, so that the two can be moved together.
    store: Vec<u8>,
    /// Each file that may be there. One without a blob is being changed.
    files: BTreeMap<Vec<u8>, Option<ObjectId>>,
}

/// What an export did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// The files that were new or different.
    pub written: u64,
    /// The files that the revision no longer has.
    pub removed: u64,
    /// The files that were left out as binary, huge or missing, or for their names.
    pub left_out: u64,
}

impl History {
    /// The store from which `dir` was exported, with `dir` as its root. `None` if it is no export.
    pub fn of_export(dir: &Path) -> Result<Option<History>> {
        let marker = dir.join(MARKER);
        if !files::is_ours(&marker) {
            return Ok(None);
        }
        // The store comes first in the file, and the rest is not decoded.
        let Some(store) = files::load::<Vec<u8>>(&marker)? else { return Ok(None) };
        History::stored(&dir.join(path::to_os(&store)), dir).map(Some)
    }

    /// Makes `dir` hold the text files of `revision`, or with `None`, no files. It must be absent,
    /// empty or an earlier export. Links are left out, and so is any name that would lead elsewhere.
    pub fn export<'r>(
        &self,
        revision: impl Into<Option<&'r Revision>>,
        dir: &Path,
    ) -> Result<Exported> {
        let mut marker = open_marker(dir)?;
        let store = way(&dir.canonicalize().at(dir)?, self.store.dir())?;
        let (mut wanted, mut done) = (BTreeMap::new(), Exported::default());
        for entry in revision.into().map_or(Ok(Vec::new()), |revision| self.entries(revision))? {
            if is_safe(&entry.path) && entry.blob.may_be_text(&self.store)? {
                wanted.insert(entry.path.to_vec(), (entry.blob.id(&self.store)?, entry.blob));
            } else {
                done.left_out += 1;
            }
        }
        let gone: Vec<_> =
            marker.files.keys().filter(|name| !wanted.contains_key(*name)).cloned().collect();
        wanted.retain(|name, (id, _)| marker.files.get(name) != Some(&Some(*id)));
        if gone.is_empty() && wanted.is_empty() && marker.store == store {
            return Ok(done);
        }
        // Should this be killed, the next export does not trust these files.
        marker.store = store;
        marker.files.extend(gone.iter().chain(wanted.keys()).map(|name| (name.clone(), None)));
        files::save(&dir.join(MARKER), &marker)?;

        for name in gone {
            remove(dir, &name)?;
            marker.files.remove(&name);
            done.removed += 1;
        }
        let mut contents = Contents::new(self);
        for (name, (id, blob)) in wanted {
            match contents.bytes(blob)? {
                Some(bytes) if write(dir, &name, &bytes)? => done.written += 1,
                _ => {
                    remove(dir, &name)?;
                    done.left_out += 1;
                }
            }
            marker.files.insert(name, Some(id));
        }
        files::save(&dir.join(MARKER), &marker)?;
        Ok(done)
    }
}

fn open_marker(dir: &Path) -> Result<Marker> {
    fs::create_dir_all(dir).at(dir)?;
    let file = dir.join(MARKER);
    let loaded = files::is_ours(&file).then(|| files::load::<Marker>(&file));
    let known = loaded.as_ref().and_then(|marker| marker.as_ref().ok()?.as_ref());
    for entry in dir.read_dir().at(dir)?.flatten() {
        let name = path::from_os(entry.file_name().as_ref()).into_owned();
        let is_leftover = files::is_temporary(&name)
            && known.is_none_or(|known| !known.files.contains_key(&name));
        // With the marker damaged, nothing is known of what is there.
        if is_leftover || (loaded.is_some() && known.is_none() && name != MARKER.as_bytes()) {
            let _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()));
        } else if loaded.is_none() {
            return Err(Error::Io {
                path: dir.to_owned(),
                cause: io::ErrorKind::DirectoryNotEmpty.into(),
            });
        }
    }
    Ok(loaded.and_then(Result::ok).flatten().unwrap_or_default())
}

/// The relative path from the directory `from` to `to`.
fn way(from: &Path, to: &Path) -> Result<Vec<u8>> {
    let to = to.canonicalize().at(to)?;
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let way: PathBuf = up.chain(to.components().skip(shared)).collect();
    Ok(path::from_os(&way).into_owned())
}

/// A tree may have any bytes for a name, such as `..`.
fn is_safe(name: &[u8]) -> bool {
    name.split(|&byte| byte == b'/').all(|part| {
        let native = path::to_os(part);
        let mut components = native.components();
        matches!((components.next(), components.next()), (Some(Component::Normal(_)), None))
            && !part.eq_ignore_ascii_case(MARKER.as_bytes())
    })
}

/// Whether `error` says that no file can have this name here.
fn is_refusal(error: &io::Error) -> bool {
    use io::ErrorKind::{
        AlreadyExists, InvalidFilename, InvalidInput, IsADirectory, NotADirectory,
    };
    matches!(
        error.kind(),
        AlreadyExists | InvalidFilename | InvalidInput | IsADirectory | NotADirectory
    )
}

/// False if the name is refused. A reader sees the old file or the new.
fn write(dir: &Path, name: &[u8], bytes: &[u8]) -> Result<bool> {
    let file = dir.join(path::to_os(name));
    let attempt = || -> io::Result<()> {
        fs::create_dir_all(file.parent().unwrap_or(dir))?;
        files::temporary(dir, bytes)?.persist(&file)?;
        Ok(())
    };
    match attempt() {
        Err(error) if is_refusal(&error) => Ok(false),
        outcome => outcome.map(|()| true).at(&file),
    }
}

/// Also removes the directories that this leaves empty.
fn remove(dir: &Path, name: &[u8]) -> Result<()> {
    let file = dir.join(path::to_os(name));
    match fs::remove_file(&file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound || is_refusal(&error) => {}
        outcome => outcome.at(&file)?,
    }
    for above in path::ancestors(name) {
        if fs::remove_dir(dir.join(path::to_os(above))).is_err() {
            break;
        }
    }
    Ok(())
}
