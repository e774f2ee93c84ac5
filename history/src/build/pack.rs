//! Turning the versions of a file into new lines for its dictionary, and a script for each.

use std::sync::Arc;

use super::lineages::{Earlier, Lineage};
use super::readings::classify;
use crate::bits::Bits;
use crate::error::Result;
use crate::git::objects::{Answer, Blobs};
use crate::git::program::Git;
use crate::id::ObjectId;
use crate::lines::Dictionary;
use crate::store::edits;
use crate::store::records::BlobKind;
use crate::store::snapshot::Snapshot;
use crate::store::texts::Texts;

/// A larger blob is not stored. Searches read it from git.
const LARGEST_BLOB: u64 = 64 << 20;
/// Rebuilding a version takes at most this many scripts.
const LONGEST_CHAIN: u32 = 32;
/// A dictionary must fit in memory. Past this size, and four times that of the file, a new family
/// starts.
const FULL_DICTIONARY: usize = 32 << 20;

/// What is to be stored of one family. Blobs have no numbers yet, so they go by their ids.
pub(super) struct Packed {
    /// The family's first blob.
    pub family: ObjectId,
    pub first_id: u32,
    pub lines: Vec<u8>,
    pub blobs: Vec<PackedBlob>,
}

pub(super) struct PackedBlob {
    pub id: ObjectId,
    pub kind: BlobKind,
    pub base: Option<ObjectId>,
    pub depth: u32,
    pub size: u32,
    pub script: Vec<u8>,
}

/// A version that a later one may start from.
#[derive(Clone)]
struct Base {
    id: ObjectId,
    family: ObjectId,
    depth: u32,
    lines: Arc<[u32]>,
}

/// A family that is growing.
struct Family {
    dictionary: Dictionary,
    packed: Packed,
}

/// One thread's means of packing.
pub(super) struct Packer<'a> {
    store: &'a Snapshot,
    texts: Texts<'a>,
    blobs: Blobs<'a>,
    bytes: Vec<u8>,
}

impl<'a> Packer<'a> {
    pub fn new(git: &'a Git, store: &'a Snapshot) -> Result<Packer<'a>> {
        Ok(Packer { store, texts: Texts::new(store), blobs: Blobs::start(git)?, bytes: Vec::new() })
    }

    pub fn pack(
        &mut self,
        lineages: &[Lineage],
        deliver: &mut dyn FnMut(Packed) -> Result<()>,
    ) -> Result<()> {
        // Requests run ahead of the answers, so git works while we do.
        let mut unrequested =
            lineages.iter().flat_map(|lineage| &lineage.versions).map(|new| new.id);
        for id in unrequested.by_ref().take(Blobs::MOST_UNANSWERED) {
            self.blobs.request(id)?;
        }
        lineages.iter().try_for_each(|lineage| self.pack_one(lineage, &mut unrequested, deliver))
    }

    fn pack_one(
        &mut self,
        lineage: &Lineage,
        unrequested: &mut dyn Iterator<Item = ObjectId>,
        deliver: &mut dyn FnMut(Packed) -> Result<()>,
    ) -> Result<()> {
        let mut family = match lineage.family {
            Some(number) => {
                Family::new(self.store.blob_id(number)?, &self.texts.dictionary(number)?)
            }
            None => Family::new(lineage.versions[0].id, b""),
        };
        // A version is kept until the last one that replaces it.
        let mut uses = vec![0u32; lineage.versions.len()];
        for version in &lineage.versions {
            if let Some(Earlier::New(at)) = version.replaces {
                uses[at] += 1;
            }
        }
        let mut bases: Vec<Option<Base>> = Vec::new();
        for version in &lineage.versions {
            let answer = self.blobs.receive(LARGEST_BLOB, &mut self.bytes)?;
            if let Some(id) = unrequested.next() {
                self.blobs.request(id)?;
            }
            let base = match version.replaces {
                None => None,
                Some(Earlier::Stored(number)) => self.stored_base(number)?,
                Some(Earlier::New(at)) => {
                    uses[at] -= 1;
                    if uses[at] == 0 { bases[at].take() } else { bases[at].clone() }
                }
            };
            if family.dictionary.text_from(0).len() > FULL_DICTIONARY.max(4 * self.bytes.len()) {
                deliver(std::mem::replace(&mut family, Family::new(version.id, b"")).finish())?;
            }
            let added = match answer {
                Answer::Read => family.add(version.id, &self.bytes, base),
                Answer::TooLarge(size) => {
                    family.add_without_text(version.id, BlobKind::Unread, size)
                }
                Answer::Missing => family.add_without_text(version.id, BlobKind::Unread, 0),
            };
            bases.push(added.filter(|_| uses[bases.len()] > 0));
        }
        deliver(family.finish())
    }

    fn stored_base(&mut self, number: u32) -> Result<Option<Base>> {
        let record = self.store.blob(number)?;
        if !record.kind.is_stored() {
            return Ok(None);
        }
        let (id, family) = (self.store.blob_id(number)?, self.store.blob_id(record.family)?);
        Ok(Some(Base { id, family, depth: record.depth, lines: self.texts.ids(number)? }))
    }
}

impl Family {
    fn new(family: ObjectId, stored_lines: &[u8]) -> Family {
        let mut dictionary = Dictionary::new();
        dictionary.ids_of(stored_lines);
        let first_id = dictionary.len();
        Family {
            dictionary,
            packed: Packed { family, first_id, lines: Vec::new(), blobs: Vec::new() },
        }
    }

    fn add(&mut self, id: ObjectId, bytes: &[u8], base: Option<Base>) -> Option<Base> {
        let (kind, readings) = classify(bytes);
        if !kind.is_stored() {
            return self.add_without_text(id, kind, bytes.len() as u64);
        }
        let mut lines = self.dictionary.ids_of(bytes);
        if kind == BlobKind::Encoded {
            let mut known = Bits::default();
            for &line in &lines {
                known.insert(line);
            }
            lines.extend(
                self.dictionary.ids_of(&readings).into_iter().filter(|&id| known.insert(id)),
            );
        }
        let family = self.packed.family;
        let base = base.filter(|base| base.family == family && base.depth + 1 < LONGEST_CHAIN);
        let depth = base.as_ref().map_or(0, |base| base.depth + 1);
        let script = edits::script(base.as_ref().map_or(&[], |base| &base.lines), &lines);
        let (base, size) = (base.map(|base| base.id), bytes.len() as u32);
        self.packed.blobs.push(PackedBlob { id, kind, base, depth, size, script });
        Some(Base { id, family, depth, lines: lines.into() })
    }

    fn add_without_text(&mut self, id: ObjectId, kind: BlobKind, size: u64) -> Option<Base> {
        let size = size.try_into().unwrap_or(u32::MAX);
        self.packed.blobs.push(PackedBlob {
            id,
            kind,
            base: None,
            depth: 0,
            size,
            script: Vec::new(),
        });
        None
    }

    fn finish(self) -> Packed {
        Packed { lines: self.dictionary.text_from(self.packed.first_id).to_vec(), ..self.packed }
    }
}
