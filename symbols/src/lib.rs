//! Definitions: where each name is introduced.
//!
//! [`extract`] parses one file. [`update`] keeps the results for a whole text index in a store
//! beside it, which [`Symbols`] reads. A definition is filed under a [`FileKey`], a digest of its
//! file's path and stamp: once the file changes, nothing leads to its old definitions.

mod definition;
mod error;
mod extract;
mod lookup;
mod store;
mod suggest;
mod update;
mod words;

pub use definition::{Definition, SymbolKind};
pub use error::{Error, Stopped};
pub use extract::{MOST_BYTES, extract, extract_until, has_grammar, may_have_definitions};
pub use lookup::{Site, Symbols};
pub use store::schema::FileKey;
pub use update::{Summary, update};
