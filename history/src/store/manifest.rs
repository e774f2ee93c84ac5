//! The one file of a store that changes. Replacing it commits an update.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{At, Result};
use crate::files;
use crate::git::refs::Ref;
use crate::id::ObjectId;

pub(crate) const NAME: &str = "manifest";

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// File names, oldest first.
    pub segments: Vec<String>,
    /// The stored commits that are no stored commit's parent. All that they reach is stored.
    pub tips: Vec<ObjectId>,
    /// The commits whose parents a shallow clone had cut off, sorted.
    pub shallow: Vec<ObjectId>,
    /// As of the last update that ran to its end.
    pub refs: Vec<Ref>,
    pub head: Option<ObjectId>,
    /// The address of the remote `origin`.
    pub origin: Option<String>,
}

impl Manifest {
    pub fn load(dir: &Path) -> Result<Option<Manifest>> {
        files::load(&dir.join(NAME))
    }

    pub fn save(&self, dir: &Path) -> Result<()> {
        files::save(&dir.join(NAME), self)
    }

    /// The commits that the refs and `HEAD` name.
    pub fn targets(&self) -> impl Iterator<Item = ObjectId> {
        self.refs.iter().map(|named| named.commit).chain(self.head)
    }

    /// Deletes the segments that it does not list, and whatever a killed writer left half written.
    pub fn remove_leftovers(&self, dir: &Path) -> Result<()> {
        for entry in dir.read_dir().at(dir)?.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if (name.ends_with(".seg") || files::is_temporary(name.as_bytes()))
                && !self.segments.contains(&name)
            {
                // Some systems refuse while a reader has it open. The next update tries again.
                let _ = std::fs::remove_file(entry.path());
            }
        }
        Ok(())
    }
}
