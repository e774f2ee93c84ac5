//! Where the index lives, and whether that place is ours to write in.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::error::{At, Error, Result};
use crate::format::names;

/// The name of an index that belongs to the directory that holds it.
pub const LOCAL_NAME: &str = ".csindex";

/// The index's directory: `chosen`, else `$CSEARCHINDEX`, else the nearest [`LOCAL_NAME`] at or
/// above the current directory, else one in the user's data directory.
pub fn locate(chosen: Option<&Path>) -> Result<PathBuf> {
    let from_env = || env::var_os("CSEARCHINDEX").filter(|dir| !dir.is_empty()).map(PathBuf::from);
    let local = || {
        let here = env::current_dir().ok()?;
        here.ancestors().map(|dir| dir.join(LOCAL_NAME)).find(|dir| dir.is_dir())
    };
    let personal = || Some(dirs::data_local_dir()?.join("csearch"));
    chosen
        .map(Path::to_owned)
        .or_else(from_env)
        .or_else(local)
        .or_else(personal)
        .ok_or(Error::NoHome)
}

/// Refuses a place that holds something other than an index of ours.
pub(crate) fn ensure_ours(dir: &Path) -> Result<()> {
    let listing = match fs::read_dir(dir) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Err(error) if error.kind() == ErrorKind::NotADirectory => {
            return Err(Error::Foreign(dir.to_owned()));
        }
        listing => listing.at(dir)?,
    };
    let found: Vec<_> = listing.flatten().map(|entry| entry.file_name()).collect();
    let marks = [names::LOCK, names::MANIFEST, names::ROOTS];
    if found.is_empty() || found.iter().any(|name| marks.iter().any(|mark| name == mark)) {
        return Ok(());
    }
    Err(Error::Foreign(dir.to_owned()))
}
