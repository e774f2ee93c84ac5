//! One repository on a server, and the key under which its copy is kept.

use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};

use crate::config::{Config, Forge, Source};

/// A repository that a source lists.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Remote {
    /// Hex digits that stay the same when a forge renames it. They are safe in a path.
    pub key: String,
    /// Such as `github.com/acme/api`.
    pub name: String,
    /// Where git fetches it.
    pub url: String,
    /// The URL of the source that lists it.
    pub source: String,
    /// What serves it.
    pub forge: Forge,
}

impl Remote {
    /// The source that lists it, unless that has been forgotten.
    pub fn source_in<'c>(&self, config: &'c Config) -> Option<&'c Source> {
        config.sources.iter().find(|source| source.url == self.source)
    }
}

/// A short name for `identity`.
pub(crate) fn key_of(identity: &[u8]) -> String {
    hex(&digest(&SHA256, identity).as_ref()[..12])
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
