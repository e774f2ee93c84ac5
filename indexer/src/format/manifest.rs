//! The small file that says which segments are the index. Replacing it is the commit.

use std::io::{ErrorKind, Write};
use std::path::Path;

use roaring::RoaringBitmap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{VERSION, names};
use crate::error::{At, Error, Result};
use crate::{Root, Totals, platform};

const MAGIC: &[u8; 8] = b"csearchM";

/// What the user chose. All else can be rebuilt from it, so it is stored twice.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Choices {
    /// In path order.
    pub roots: Vec<Root>,
    pub symbols: bool,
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
pub(crate) fn load<T: DeserializeOwned>(dir: &Path, name: &str) -> Result<Option<T>> {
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
    match (found, stored == checksum(payload)) {
        (VERSION, true) => {
            postcard::from_bytes(payload).map_err(|_| Error::damaged(&file, "malformed")).map(Some)
        }
        // The checksum covers the version: if it fits ours, then only that field is wrong.
        (_, false) if found > VERSION => Err(Error::NewerFormat { file, found }),
        _ => Err(Error::damaged(&file, "wrong checksum")),
    }
}

/// Replaces the file `name` in one step.
pub(crate) fn store(dir: &Path, name: &str, value: &impl Serialize) -> Result<()> {
    let (draft, file) = (dir.join(names::UNCOMMITTED), dir.join(name));
    let payload = postcard::to_allocvec(value).map_err(std::io::Error::other).at(&file)?;
    let bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &checksum(&payload).to_le_bytes(), &payload];
    let mut out = platform::private_file(&draft).at(&draft)?;
    out.set_len(0).and_then(|()| out.write_all(&bytes.concat())).at(&draft)?;
    out.sync_all().at(&draft)?;
    std::fs::rename(&draft, &file).at(&file)?;
    platform::sync_dir(dir).at(dir)
}

fn checksum(payload: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&VERSION.to_le_bytes());
    hasher.update(payload);
    hasher.finalize()
}
