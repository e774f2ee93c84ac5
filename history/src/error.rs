//! What can stop an update or a search of history.

use std::io;
use std::path::{Path, PathBuf};

/// A failure, with the repository, the file or the words that it concerns.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("{path}: {cause}")]
    Io { path: PathBuf, cause: io::Error },
    #[error("history is read with the program `git`, which could not be run: {0}")]
    NoGit(io::Error),
    #[error("{repository}: git failed: {message}")]
    Git { repository: PathBuf, message: String },
    #[error("{0}: not in a git repository")]
    NotARepository(PathBuf),
    #[error("{0}: no history has been indexed here")]
    NoStore(PathBuf),
    #[error("the history index is damaged ({file}: {fault}); run `csindex` to rebuild it")]
    Damaged { file: PathBuf, fault: &'static str },
    #[error("unknown revision `{0}`")]
    UnknownRevision(String),
    #[error("`{0}` is not a commit")]
    NotACommit(String),
    #[error("the files of `{0}` are missing from this partial clone")]
    MissingTree(String),
    #[error("`{0}` leaves commits out, so it suits only a search of the log")]
    Range(String),
    #[error("`{0}` is not a date; try 2024-01-31, '2024-01-31 12:00' or '2 weeks ago'")]
    Date(String),
    #[error(transparent)]
    Index(csearch_indexer::Error),
    #[error(transparent)]
    Search(#[from] csearch_searcher::Error),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl From<csearch_indexer::Error> for Error {
    fn from(error: csearch_indexer::Error) -> Error {
        match error {
            csearch_indexer::Error::Damaged { file, fault } => Error::Damaged { file, fault },
            other => Error::Index(other),
        }
    }
}

/// Adds the path to an I/O error.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::Io { path: path.to_owned(), cause })
    }
}
