//! The small file that says which segments are the index. Replacing it is the commit.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use roaring::RoaringBitmap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::names::{self, VERSION};
use crate::error::{At, Error, Result};
use crate::{Root, Totals, platform};

const MAGIC: &[u8; 8] = b"csearchM";

/// Optional parts, by name. A program keeps those that it does not know, so that a new one needs no
/// new version of the format.
pub(crate) type Extras = BTreeMap<String, Vec<u8>>;

/// The content of one of the two small files: its fields, and from version 2 on, its extras.
pub(crate) trait Payload: Serialize + DeserializeOwned {
    fn extras(&mut self) -> Vec<&mut Extras>;
}

/// What the user chose. All else can be rebuilt from it, so it is stored twice.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Choices {
    /// In path order.
    pub roots: Vec<Root>,
    pub symbols: bool,
    #[serde(skip)]
    pub extras: Extras,
}

impl Payload for Choices {
    fn extras(&mut self) -> Vec<&mut Extras> {
        vec![&mut self.extras]
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// Random, and different for every commit.
    pub token: u64,
    /// Seconds since 1970.
    pub committed: u64,
    pub choices: Choices,
    /// Oldest first.
    pub segments: Vec<SegmentInfo>,
    /// What was found while indexing, as opposed to chosen.
    #[serde(skip)]
    pub findings: Extras,
}

impl Payload for Manifest {
    fn extras(&mut self) -> Vec<&mut Extras> {
        vec![&mut self.choices.extras, &mut self.findings]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SegmentInfo {
    pub id: u64,
    /// The numbers of the entries that no longer count.
    pub deleted: RoaringBitmap,
    /// Of the entries that do.
    pub live: Totals,
}

/// Reads the file `name`, if it exists.
pub(crate) fn load<T: Payload>(dir: &Path, name: &str) -> Result<Option<T>> {
    let file = dir.join(name);
    let bytes = match std::fs::read(&file) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        bytes => bytes.at(&file)?,
    };
    let Some((header, payload)) =
        bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk::<8>)
    else {
        return Err(Error::damaged(&file, "no header"));
    };
    let header = u64::from_le_bytes(*header);
    let (found, stored) = (header as u32, (header >> 32) as u32);
    if (1..=VERSION).contains(&found) && stored == checksum(found, payload) {
        return decode(found, payload).map(Some).map_err(|_| Error::damaged(&file, "malformed"));
    }
    // The checksum covers the version: if it fits one of ours, then only that field is wrong.
    if found > VERSION && (1..=VERSION).all(|version| stored != checksum(version, payload)) {
        return Err(Error::NewerFormat { file, found });
    }
    Err(Error::damaged(&file, "wrong checksum"))
}

/// The token of the latest commit, read without the rest of the manifest.
pub(crate) fn token(dir: &Path) -> Option<u64> {
    let mut start = [0; 32];
    let length = std::fs::File::open(dir.join(names::MANIFEST)).ok()?.read(&mut start).ok()?;
    let payload = start[..length].strip_prefix(MAGIC)?.get(8..)?;
    postcard::take_from_bytes(payload).ok().map(|(token, _)| token)
}

/// Replaces the file `name` in one step.
pub(crate) fn store(dir: &Path, name: &str, value: impl Payload) -> Result<()> {
    let (draft, file) = (dir.join(names::UNCOMMITTED), dir.join(name));
    let payload = encode(value).map_err(std::io::Error::other).at(&file)?;
    let checksum = checksum(VERSION, &payload);
    let bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &checksum.to_le_bytes(), &payload];
    let mut out = platform::private_file(&draft).at(&draft)?;
    out.set_len(0).and_then(|()| out.write_all(&bytes.concat())).at(&draft)?;
    out.sync_all().at(&draft)?;
    std::fs::rename(&draft, &file).at(&file)?;
    platform::sync_dir(dir).at(dir)
}

fn decode<T: Payload>(version: u32, payload: &[u8]) -> postcard::Result<T> {
    let (mut value, mut rest) = postcard::take_from_bytes::<T>(payload)?;
    if version > 1 {
        for extras in value.extras() {
            (*extras, rest) = postcard::take_from_bytes(rest)?;
        }
    }
    Ok(value)
}

fn encode(mut value: impl Payload) -> postcard::Result<Vec<u8>> {
    let mut payload = postcard::to_allocvec(&value)?;
    for extras in value.extras() {
        payload.extend(postcard::to_allocvec(extras)?);
    }
    Ok(payload)
}

fn checksum(version: u32, payload: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&version.to_le_bytes());
    hasher.update(payload);
    hasher.finalize()
}
