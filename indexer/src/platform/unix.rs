//! Files and directories on Unix.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fs::{DirBuilder, File, OpenOptions};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, FileExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;

use rustix::fs::{self, AtFlags, CWD, Mode, OFlags};

use super::{FileType, Stat};
use crate::{Stamp, path};

/// Without `NONBLOCK`, opening a FIFO waits for a writer.
const READ: OFlags = OFlags::CLOEXEC.union(OFlags::NONBLOCK).union(OFlags::NOCTTY);

/// `path` as the operating system spells it.
pub fn to_os(path: &[u8]) -> Cow<'_, Path> {
    Cow::Borrowed(Path::new(OsStr::from_bytes(path)))
}

/// `path` as bytes, with `/` between names.
pub fn from_os(path: &Path) -> Cow<'_, [u8]> {
    Cow::Borrowed(path.as_os_str().as_bytes())
}

/// An open directory.
pub struct Dir(OwnedFd);

impl Dir {
    pub fn open(path: &[u8]) -> io::Result<Dir> {
        Ok(Dir(fs::open(path, READ | OFlags::DIRECTORY, Mode::empty())?))
    }

    pub fn child(&self, name: &[u8]) -> io::Result<Dir> {
        Ok(Dir(fs::openat(&self.0, name, READ | OFlags::DIRECTORY, Mode::empty())?))
    }

    pub fn stat(&self, name: &[u8], follow: bool) -> io::Result<Stat> {
        let flags = if follow { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
        Ok(convert(&fs::statat(&self.0, name, flags)?))
    }

    pub fn list(&self) -> io::Result<Vec<(Vec<u8>, FileType)>> {
        let mut names = Vec::new();
        for entry in fs::Dir::read_from(&self.0)? {
            let entry = entry?;
            let name = entry.file_name().to_bytes();
            let file_type = match entry.file_type() {
                _ if matches!(name, b"." | b"..") => continue,
                // If this fails, so will reading it, and that is reported.
                fs::FileType::Unknown => {
                    self.stat(name, false).map_or(FileType::File, |s| s.file_type)
                }
                known => file_type(known),
            };
            names.push((name.to_vec(), file_type));
        }
        Ok(names)
    }
}

/// Follows links.
pub fn stat(path: &[u8]) -> io::Result<Stat> {
    Ok(convert(&fs::statat(CWD, path, AtFlags::empty())?))
}

pub fn stat_file(file: &File) -> io::Result<Stat> {
    Ok(convert(&fs::fstat(file)?))
}

/// Opens `path` without blocking, and without following any link below `trusted`.
pub fn open_file(path: &[u8], trusted: &[u8]) -> io::Result<File> {
    let below = path::relative(path, trusted).unwrap_or_default();
    if below.is_empty() {
        return Ok(fs::open(path, READ, Mode::empty())?.into());
    }
    #[cfg(target_os = "linux")]
    if let Ok(file) = fs::openat2(CWD, path, READ, Mode::empty(), fs::ResolveFlags::NO_SYMLINKS) {
        return Ok(file.into());
    }
    let mut at = Dir::open(trusted)?.0;
    for name in below.split(|&byte| byte == b'/') {
        at = match fs::openat(&at, name, READ | OFlags::NOFOLLOW, Mode::empty()) {
            // What was there has been replaced by a link.
            Err(rustix::io::Errno::LOOP) => return Err(io::ErrorKind::NotFound.into()),
            opened => opened?,
        };
    }
    Ok(at.into())
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

pub fn create_private_dir(dir: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(dir)
}

/// Opens `path` for writing, and creates it for this user alone if it is missing.
pub fn private_file(path: &Path) -> io::Result<File> {
    OpenOptions::new().write(true).create(true).truncate(false).mode(0o600).open(path)
}

/// Makes the renames in `dir` survive a power cut.
pub fn sync_dir(dir: &Path) -> io::Result<()> {
    File::open(dir)?.sync_all()
}

fn file_type(raw: fs::FileType) -> FileType {
    match raw {
        fs::FileType::RegularFile => FileType::File,
        fs::FileType::Directory => FileType::Directory,
        fs::FileType::Symlink => FileType::Symlink,
        _ => FileType::Special,
    }
}

// The fields' types differ from one system to the next.
#[allow(clippy::unnecessary_cast)]
fn convert(raw: &fs::Stat) -> Stat {
    let (size, inode) = (raw.st_size as u64, raw.st_ino as u64);
    let (ctime, ctime_nsec) = (raw.st_ctime as u64, raw.st_ctime_nsec as u64);
    Stat {
        file_type: file_type(fs::FileType::from_raw_mode(raw.st_mode)),
        size,
        stamp: Stamp::of([
            size,
            inode,
            raw.st_mtime as u64,
            raw.st_mtime_nsec as u64,
            ctime,
            ctime_nsec,
        ]),
        changed: Duration::from_secs(ctime).saturating_add(Duration::from_nanos(ctime_nsec)),
        identity: (raw.st_dev as u64, inode),
        linked: raw.st_nlink > 1,
    }
}
