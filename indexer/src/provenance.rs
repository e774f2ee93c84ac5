//! Whether an index that was found, rather than named, may be used.
//!
//! A `.csindex` can arrive in a clone or an archive, with roots such as `~/.ssh` for a server to
//! show. Its files then belong to this user like any others. But a writer *seals* its directory with
//! the stamp of the lock file, and as no copy has the same inode and change time, no copy has a seal
//! that fits. Without one, an index must keep to the directory that holds it.

use std::io::Write;
use std::path::Path;

use crate::entry::Entry;
use crate::error::{At, Error, Result};
use crate::format::names;
use crate::index::Index;
use crate::{path, platform};

/// Records that this user has written the index in `dir`. The caller holds its lock.
pub(crate) fn seal(dir: &Path) -> Result<()> {
    let file = dir.join(names::SEAL);
    let seal = fitting_seal(dir).at(&file)?;
    if std::fs::read(&file).is_ok_and(|found| found == seal) {
        return Ok(());
    }
    let _ = std::fs::remove_file(&file);
    platform::private_file(&file).and_then(|mut out| out.write_all(&seal)).at(&file)
}

/// Refuses the index in `dir` if it is another's, and could lead out of the directory that holds it.
pub(crate) fn ensure_trusted(dir: &Path) -> Result<()> {
    if is_made_here(dir) || is_confined(dir)? {
        return Ok(());
    }
    Err(Error::Untrusted(dir.to_owned()))
}

fn fitting_seal(dir: &Path) -> std::io::Result<[u8; 8]> {
    Ok(platform::stat_link(&path::from_os(&dir.join(names::LOCK)))?.stamp.0.to_le_bytes())
}

fn is_made_here(dir: &Path) -> bool {
    let (lock, seal) = (dir.join(names::LOCK), dir.join(names::SEAL));
    if !platform::is_own(&lock) {
        return false;
    }
    match seal.symlink_metadata() {
        Ok(found) if found.is_file() && found.len() == 8 => {
            std::fs::read(seal).is_ok_and(|seal| fitting_seal(dir).is_ok_and(|fits| seal == fits))
        }
        Ok(_) => false,
        // Version 1 left no seal. But it knows stamps that nobody elsewhere can.
        Err(_) => {
            let is_current = |entry: Entry<'_>| {
                platform::stat(&entry.path).is_ok_and(|now| now.stamp.matches(entry.stamp))
            };
            platform::is_as_created(&lock)
                && Index::open(dir).is_ok_and(|index| index.entries().flatten().any(is_current))
        }
    }
}

fn is_confined(dir: &Path) -> Result<bool> {
    // A writer would follow a link, and a reader would wait on a FIFO.
    for found in walkdir::WalkDir::new(dir).min_depth(1).into_iter().flatten() {
        let is_plain = found.file_type().is_file() || found.file_type().is_dir();
        if !is_plain && (found.file_type().is_symlink() || found.file_name() != names::SOCKET) {
            return Ok(false);
        }
    }
    let index = match Index::open(dir) {
        Ok(index) => index,
        Err(Error::NoIndex(_)) => return Ok(true),
        // A repair would take its roots from wherever they can still be read.
        Err(Error::Damaged { .. }) => return Ok(false),
        Err(other) => return Err(other),
    };
    let home = path::resolve(dir.parent().unwrap_or(dir))?;
    let is_inside = |path: &[u8]| {
        path::is_within(path, &home) && path.split(|&byte| byte == b'/').all(|name| name != b"..")
    };
    let leads_inside = |root: &[u8]| {
        is_inside(root) && path::resolve(&path::to_os(root)).is_ok_and(|real| is_inside(&real))
    };
    Ok(index.choices.extras.is_empty()
        && index.roots().iter().all(|root| !root.options.follow && leads_inside(&root.path))
        && index.entries().all(|entry| entry.is_ok_and(|entry| is_inside(&entry.path))))
}
