//! Files and directories on Unix.

use std::fs::{DirBuilder, File, OpenOptions};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, SystemTime};

use rustix::fs::{self, AtFlags, CWD, Mode, OFlags};

use super::stat::{FileType, Names, Stat};
use crate::entry::Stamp;
use crate::path;

/// Without `NONBLOCK`, opening a FIFO waits for a writer.
const READ: OFlags = OFlags::CLOEXEC.union(OFlags::NONBLOCK).union(OFlags::NOCTTY);

/// A directory that is only passed through need not be opened for reading, which is slower.
#[cfg(target_os = "linux")]
const PASS: OFlags = OFlags::CLOEXEC.union(OFlags::DIRECTORY).union(OFlags::PATH);
#[cfg(not(target_os = "linux"))]
const PASS: OFlags = READ.union(OFlags::DIRECTORY);

/// An open directory.
pub struct Dir(OwnedFd);

impl Dir {
    pub fn open(path: &[u8]) -> io::Result<Dir> {
        Ok(Dir(fs::open(path, PASS, Mode::empty())?))
    }

    pub fn open_to_list(path: &[u8]) -> io::Result<Dir> {
        Ok(Dir(fs::open(path, READ | OFlags::DIRECTORY, Mode::empty())?))
    }

    pub fn child(&self, name: &[u8]) -> io::Result<Dir> {
        Ok(Dir(fs::openat(&self.0, name, PASS, Mode::empty())?))
    }

    pub fn stat_self(&self) -> io::Result<Stat> {
        Ok(convert(&fs::fstat(&self.0)?))
    }

    pub fn stat(&self, name: &[u8], follow: bool) -> io::Result<Stat> {
        let flags = if follow { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
        Ok(convert(&fs::statat(&self.0, name, flags)?))
    }

    /// It can be called once, and only after [`Dir::open_to_list`].
    pub fn list(&self) -> io::Result<Names> {
        let mut names = Names::default();
        let mut add = |name: &[u8], raw| match raw {
            _ if matches!(name, b"." | b"..") => {}
            // If this fails, so will reading it, and that is reported.
            fs::FileType::Unknown => {
                names.push(name, self.stat(name, false).map_or(FileType::File, |s| s.file_type))
            }
            known => names.push(name, file_type(known)),
        };
        #[cfg(target_os = "linux")]
        let mut buffer = [std::mem::MaybeUninit::uninit(); 32 << 10];
        #[cfg(target_os = "linux")]
        let mut entries = fs::RawDir::new(&self.0, &mut buffer);
        #[cfg(not(target_os = "linux"))]
        let mut entries = fs::Dir::read_from(&self.0)?;
        while let Some(entry) = entries.next() {
            let entry = entry?;
            add(entry.file_name().to_bytes(), entry.file_type());
        }
        Ok(names.sorted())
    }
}

/// Follows links.
pub fn stat(path: &[u8]) -> io::Result<Stat> {
    Ok(convert(&fs::statat(CWD, path, AtFlags::empty())?))
}

pub fn stat_link(path: &[u8]) -> io::Result<Stat> {
    Ok(convert(&fs::statat(CWD, path, AtFlags::SYMLINK_NOFOLLOW)?))
}

/// Waits for the end of a `write` that is under way. A write sets the file's times as it begins, so
/// what is read meanwhile would be stored under the stamp of what is yet to come. Linux's file
/// systems hold a lock on the file throughout, and seeking to its data takes the same lock.
pub fn await_write(file: &File, stat: &Stat) {
    const LONGEST_WRITE: Duration = Duration::from_secs(3600);
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    if now.saturating_sub(stat.changed) < LONGEST_WRITE {
        // It fails for a file without data, but only once it has had the lock.
        #[cfg(any(target_os = "linux", target_os = "macos"))]
        let _ = fs::seek(file, fs::SeekFrom::Data(0));
    }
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

/// Opens the entry `name` of `directory`, unless it is a link or that fails.
pub fn open_in(directory: &File, name: &[u8]) -> Option<File> {
    fs::openat(directory, name, READ | OFlags::NOFOLLOW, Mode::empty()).ok().map(File::from)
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

/// Whether `path` is a regular file that belongs to this user.
pub fn is_own(path: &Path) -> bool {
    let user = rustix::process::geteuid().as_raw();
    path.symlink_metadata().is_ok_and(|found| found.is_file() && found.uid() == user)
}

/// Whether an empty file is as [`private_file`] made it. A copy has other permissions, or else a
/// modification time that was set afterwards.
pub fn is_as_created(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| {
        found.mode() & 0o077 == 0
            && (found.mtime(), found.mtime_nsec()) == (found.ctime(), found.ctime_nsec())
    })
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
