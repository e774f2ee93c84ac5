//! What can go wrong. No message holds a secret.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// A failure to configure, list or fetch.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("{0}")]
    Config(String),
    #[error("{0} is not mirrored; `csindex --list` shows what is")]
    NotMirrored(String),
    #[error("{0}")]
    Secret(String),
    #[error("{url}: {cause}")]
    Unreachable { url: String, cause: String },
    #[error("{url} answered {status}{}", advice(*.status))]
    Refused { url: String, status: u16 },
    #[error("{url} did not answer with a list of repositories: {cause}")]
    NotAListing { url: String, cause: String },
    #[error("neither an owner on a forge ({}) nor a repository ({})", .0[0], .0[1])]
    Unrecognised(Box<[Error; 2]>),
    /// `until` is in seconds since 1970.
    #[error("the rate limit of the forge is used up until {}", date(*.until))]
    RateLimited { until: u64 },
    #[error("git {command}: {cause}")]
    Git { command: &'static str, cause: String },
    #[error(transparent)]
    History(#[from] csearch_history::Error),
    #[error(transparent)]
    Index(#[from] csearch_indexer::Error),
    #[error("stopped")]
    Stopped,
    #[error("{path}: {cause}")]
    Io { path: PathBuf, cause: io::Error },
}

fn advice(status: u16) -> &'static str {
    match status {
        300..=399 => "; it has moved, or wants a token",
        401 => "; the token is missing, wrong or expired",
        403 => "; the token does not allow this",
        404 => "; there is no such owner, or it takes a token to see it",
        _ => "",
    }
}

fn date(seconds: u64) -> String {
    httpdate::fmt_http_date(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds))
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Names the path in an I/O error.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::Io { path: path.to_owned(), cause })
    }
}
