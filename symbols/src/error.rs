//! What can go wrong.

use std::fmt::Display;
use std::io;

use tantivy::TantivyError;
use tantivy::directory::error::OpenReadError;

/// A failure to read or write the definitions.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are none.
    #[error("definitions are not indexed; run `csindex --symbols`")]
    Absent,
    /// They are damaged, and an update builds them again.
    #[error("the definitions index cannot be used ({0}); run `csindex` to repair it")]
    Store(String),
    /// The text index cannot be used.
    #[error(transparent)]
    Index(#[from] csearch_indexer::Error),
    /// The system refused. That says nothing against the definitions, so an update keeps them.
    #[error("cannot read or write the definitions index: {0}")]
    Io(io::Error),
}

/// Parsing did not finish, for a reason that says nothing about the text: the caller asked it to
/// stop, or Ctags could not be run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("parsing was stopped")]
pub struct Stopped;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

pub(crate) fn damaged(fault: impl Display) -> Error {
    Error::Store(fault.to_string())
}

impl From<TantivyError> for Error {
    fn from(error: TantivyError) -> Error {
        match error {
            TantivyError::IoError(_)
            | TantivyError::OpenDirectoryError(_)
            | TantivyError::OpenReadError(OpenReadError::IoError { .. })
            | TantivyError::OpenWriteError(_)
            | TantivyError::LockFailure(..)
            | TantivyError::SystemError(_)
            | TantivyError::ErrorInThread(_) => Error::Io(io::Error::other(error)),
            _ => damaged(error),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        Error::Io(error)
    }
}
