//! What can stop a search, or spoil one file of it.

use std::path::PathBuf;

/// A failure, with the path or the pattern that it concerns.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error(transparent)]
    Pattern(#[from] csearch_engine::Error),
    #[error(transparent)]
    Index(#[from] csearch_indexer::Error),
    #[error(transparent)]
    Symbols(#[from] csearch_symbols::Error),
    #[error("{0}")]
    Filter(String),
    #[error("{path}:{line}: {cause}; the rest of this file was not searched")]
    Budget { path: PathBuf, line: u64, cause: csearch_engine::BudgetSpent },
    #[error("{0}: not a regular file or a directory")]
    Special(PathBuf),
    #[error("the search was cancelled")]
    Cancelled,
    #[error(
        "the search needs more than its {} MB of memory; use fewer or simpler patterns, \
         or leave out files with very long lines",
        limit >> 20
    )]
    Memory { limit: usize },
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
