//! What the programs do differently from one system to the next. The libraries' share of that is
//! in the indexer's `platform`.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The path of the program `name` that is installed beside this one, even if this was run through a link.
pub(crate) fn program_beside(name: &str) -> io::Result<PathBuf> {
    let own = std::env::current_exe()?.canonicalize()?;
    Ok(own.with_file_name(format!("{name}{}", std::env::consts::EXE_SUFFIX)))
}

/// Runs `command` in this program's place. Where that cannot be, waits for it and returns its status.
#[cfg(unix)]
pub(crate) fn become_program(mut command: Command) -> io::Result<u8> {
    Err(std::os::unix::process::CommandExt::exec(&mut command))
}

#[cfg(not(unix))]
pub(crate) fn become_program(mut command: Command) -> io::Result<u8> {
    Ok(command.status()?.code().map_or(2, |code| code as u8))
}

/// What is equal for two paths on one file system.
#[cfg(unix)]
pub(crate) fn file_system(path: &Path) -> Option<u64> {
    Some(std::os::unix::fs::MetadataExt::dev(&path.metadata().ok()?))
}

#[cfg(not(unix))]
pub(crate) fn file_system(path: &Path) -> Option<std::ffi::OsString> {
    Some(path.canonicalize().ok()?.components().next()?.as_os_str().to_owned())
}
