//! Where the index lives.

use std::env;
use std::path::{Path, PathBuf};

use crate::error::{At, Error, Result};
use crate::provenance;

/// The name of an index that belongs to the directory that holds it.
pub const LOCAL_NAME: &str = ".csindex";

/// The index's directory: `chosen`, else `$CSEARCHINDEX`, else the nearest [`LOCAL_NAME`] at or
/// above the current directory, as [`locate_in`] finds it, else one in the user's data directory.
pub fn locate(chosen: Option<&Path>) -> Result<PathBuf> {
    let from_env = || env::var_os("CSEARCHINDEX").filter(|dir| !dir.is_empty()).map(PathBuf::from);
    if let Some(named) = chosen.map(Path::to_owned).or_else(from_env) {
        return Ok(named);
    }
    if let Ok(here) = env::current_dir()
        && let Some(holder) = here.ancestors().find(|dir| dir.join(LOCAL_NAME).is_dir())
    {
        return locate_in(holder);
    }
    Ok(dirs::data_local_dir().ok_or(Error::NoHome)?.join("csearch"))
}

/// The place of the index that belongs to `holder`. One that this user did not make there, as in a
/// cloned repository, is refused if it leads out of `holder`.
pub fn locate_in(holder: &Path) -> Result<PathBuf> {
    let dir = std::path::absolute(holder.join(LOCAL_NAME)).at(holder)?;
    if dir.is_dir() {
        provenance::ensure_trusted(&dir)?;
    }
    Ok(dir)
}
