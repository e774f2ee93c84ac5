//! Files and directories through the standard library alone, as on Windows.
//!
//! It offers no change time or inode, so an edit that restores size and modification time is missed.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::spelling::{from_os, to_os};
use super::stat::{FileType, Names, Stat};
use crate::entry::Stamp;
use crate::path;

/// A directory.
pub struct Dir(PathBuf);

impl Dir {
    pub fn open(path: &[u8]) -> io::Result<Dir> {
        Ok(Dir(to_os(path).into_owned()))
    }

    pub fn open_to_list(path: &[u8]) -> io::Result<Dir> {
        Dir::open(path)
    }

    pub fn stat_self(&self) -> io::Result<Stat> {
        stat(&from_os(&self.0))
    }

    pub fn child(&self, name: &[u8]) -> io::Result<Dir> {
        Ok(Dir(self.0.join(to_os(name))))
    }

    pub fn stat(&self, name: &[u8], follow: bool) -> io::Result<Stat> {
        let path = self.0.join(to_os(name));
        Ok(convert(&if follow { path.metadata() } else { path.symlink_metadata() }?))
    }

    pub fn list(&self) -> io::Result<Names> {
        let mut names = Names::default();
        for entry in self.0.read_dir()? {
            let entry = entry?;
            names.push(&from_os(entry.file_name().as_ref()), file_type(entry.file_type()?));
        }
        Ok(names.sorted())
    }
}

/// Follows links.
pub fn stat(path: &[u8]) -> io::Result<Stat> {
    let real = to_os(path).canonicalize()?;
    let identity = Stamp::UNKNOWN.digest_with(&from_os(&real));
    Ok(Stat { identity: (0, identity), ..convert(&real.metadata()?) })
}

pub fn stat_link(path: &[u8]) -> io::Result<Stat> {
    Ok(convert(&to_os(path).symlink_metadata()?))
}

/// There is no way to wait here.
pub fn await_write(_: &File, _: &Stat) {}

pub fn stat_file(file: &File) -> io::Result<Stat> {
    Ok(convert(&file.metadata()?))
}

/// Opens `path`, unless there is a link in it below `trusted`.
pub fn open_file(path: &[u8], trusted: &[u8]) -> io::Result<File> {
    let steps = std::iter::once(path).chain(path::ancestors(path));
    if steps.take_while(|step| step.len() > trusted.len()).any(|step| to_os(step).is_symlink()) {
        return Err(io::ErrorKind::NotFound.into());
    }
    File::open(to_os(path))
}

/// Nothing can be opened by way of an open directory here.
pub fn open_in(_directory: &File, _name: &[u8]) -> Option<File> {
    None
}

pub fn read_at(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.seek(SeekFrom::Start(offset))?;
    file.read(buffer)
}

pub fn create_private_dir(dir: &Path) -> io::Result<()> {
    fs::create_dir_all(dir)
}

/// Opens `path` for writing. It inherits its directory's permissions.
pub fn private_file(path: &Path) -> io::Result<File> {
    OpenOptions::new().write(true).create(true).truncate(false).open(path)
}

/// Owners cannot be told apart here.
pub fn is_own(path: &Path) -> bool {
    path.is_file()
}

/// Whether an empty file is as [`private_file`] made it, rather than a copy that kept its time.
pub fn is_as_created(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| found.created().ok() == found.modified().ok())
}

/// Directories cannot be flushed here.
pub fn sync_dir(_: &Path) -> io::Result<()> {
    Ok(())
}

fn file_type(raw: fs::FileType) -> FileType {
    match raw {
        _ if raw.is_symlink() => FileType::Symlink,
        _ if raw.is_dir() => FileType::Directory,
        _ if raw.is_file() => FileType::File,
        _ => FileType::Special,
    }
}

fn convert(raw: &Metadata) -> Stat {
    let since_1970 = |time: io::Result<SystemTime>| {
        time.ok()
            .and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok())
            .unwrap_or_default()
    };
    let (changed, created) = (since_1970(raw.modified()), since_1970(raw.created()));
    Stat {
        file_type: file_type(raw.file_type()),
        size: raw.len(),
        stamp: Stamp::of([raw.len(), changed.as_nanos() as u64, created.as_nanos() as u64]),
        changed,
        identity: (0, 0),
        linked: false,
    }
}
