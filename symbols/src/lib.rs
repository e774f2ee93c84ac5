//! Definitions: where each name is introduced.
//!
//! [`extract`] parses one file. [`update`] keeps the results for a whole text index in a tantivy
//! index beside it, which [`Symbols`] reads. A definition is filed under a [`FileKey`], a digest of
//! its file's path and stamp: once the file changes, nothing leads to its old definitions.

mod extract;
mod grammar;
mod lookup;
mod store;
mod update;
mod words;

pub use extract::{Definition, MOST_BYTES, extract, has_grammar};
pub use grammar::SymbolKind;
pub use lookup::{Site, Symbols};
pub use store::FileKey;
pub use update::{Summary, update};

/// A failure to read or write the definitions.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("definitions are not indexed; run `csindex --symbols`")]
    Absent,
    #[error("the definitions index cannot be used ({0}); run `csindex` to repair it")]
    Store(String),
    #[error(transparent)]
    Index(#[from] csearch_indexer::Error),
}

impl From<tantivy::TantivyError> for Error {
    fn from(error: tantivy::TantivyError) -> Error {
        Error::Store(error.to_string())
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Error {
        Error::Store(error.to_string())
    }
}

type Result<T, E = Error> = std::result::Result<T, E>;
