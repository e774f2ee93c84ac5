//! One repository's history on disk: a manifest, and the immutable segments that it lists.
//!
//! Blobs, commits and paths are numbered in the order in which they were stored, and each segment
//! adds some of each. The versions of a file form a *family*. A family has a dictionary with each
//! of its distinct lines once, so a version is a list of line ids, kept as an `edits` script against
//! an earlier version. Segments hold the dictionaries in compressed blocks, indexed by `trigrams`.

pub(crate) mod draft;
pub(crate) mod edits;
pub(crate) mod manifest;
pub(crate) mod records;
mod sections;
pub(crate) mod segment;
pub(crate) mod snapshot;
pub(crate) mod texts;
pub(crate) mod trigrams;
mod varint;
