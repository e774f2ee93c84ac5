//! Sorting the blobs that some commits bring by the file that they are versions of.
//!
//! Git packs a file's versions against each other too, so this order is also the quickest to read.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::git::diffs::Diff;
use crate::id::ObjectId;
use crate::store::snapshot::Snapshot;

/// New versions of one file, each after the one that it replaced.
pub(super) struct Lineage {
    /// The stored family that they go on from.
    pub family: Option<u32>,
    pub versions: Vec<Version>,
}

pub(super) struct Version {
    pub id: ObjectId,
    pub replaces: Option<Earlier>,
}

#[derive(Clone, Copy)]
pub(super) enum Earlier {
    /// The blob of this number.
    Stored(u32),
    /// The version at this place in the lineage.
    New(usize),
}

#[derive(Clone, Copy)]
enum Place {
    Stored(u32),
    New { lineage: usize, at: usize },
}

struct Sorter<'s> {
    store: &'s Snapshot,
    lineages: Vec<Lineage>,
    places: FxHashMap<ObjectId, Place>,
    by_family: FxHashMap<u32, usize>,
}

/// The blobs in `diffs` that `store` lacks.
pub(super) fn of_diffs(store: &Snapshot, diffs: &[Diff]) -> Result<Vec<Lineage>> {
    let (lineages, places, by_family) = Default::default();
    let mut sorter = Sorter { store, lineages, places, by_family };
    for difference in diffs.iter().flatten().flatten() {
        // The old side is new only where the commit that brought it could not be read.
        let old = difference.old.as_ref().map(|old| sorter.place(old.blob, None)).transpose()?;
        if let Some(new) = &difference.new {
            sorter.place(new.blob, old)?;
        }
    }
    Ok(sorter.lineages)
}

impl Sorter<'_> {
    fn place(&mut self, id: ObjectId, replaced: Option<Place>) -> Result<Place> {
        if let Some(&known) = self.places.get(&id) {
            return Ok(known);
        }
        let place = match self.store.find_blob(id)? {
            Some(number) => Place::Stored(number),
            None => {
                let (lineage, replaces) = self.lineage_after(replaced)?;
                let versions = &mut self.lineages[lineage].versions;
                versions.push(Version { id, replaces });
                Place::New { lineage, at: versions.len() - 1 }
            }
        };
        self.places.insert(id, place);
        Ok(place)
    }

    /// A family has one lineage at a time, as only one can add to its dictionary.
    fn lineage_after(&mut self, replaced: Option<Place>) -> Result<(usize, Option<Earlier>)> {
        let mut start = |family| {
            self.lineages.push(Lineage { family, versions: Vec::new() });
            self.lineages.len() - 1
        };
        Ok(match replaced {
            None => (start(None), None),
            Some(Place::New { lineage, at }) => (lineage, Some(Earlier::New(at))),
            Some(Place::Stored(number)) => {
                let family = self.store.blob(number)?.family;
                let lineage = *self.by_family.entry(family).or_insert_with(|| start(Some(family)));
                (lineage, Some(Earlier::Stored(number)))
            }
        })
    }
}
