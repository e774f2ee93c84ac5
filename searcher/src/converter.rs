//! Searching what another program makes of a file, as `gzip -d` does of a compressed one.

use std::io::{self, Read};
use std::path::Path;

/// Stands between some files and the search. The index knows nothing of what it gives.
pub trait Converter: Send + Sync {
    /// Whether it converts this file.
    fn applies_to(&self, path: &Path) -> bool;

    /// The converted bytes of a file that it applies to.
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read>>;
}
