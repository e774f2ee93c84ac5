//! Telling an index's directory from one that holds something else.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::names;
use crate::error::{At, Error, Result};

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
