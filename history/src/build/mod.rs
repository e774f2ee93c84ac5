//! Taking new commits into a store.
//!
//! `update` goes through them in batches, oldest first. For each, `lineages` sorts the new blobs by
//! the file that they are versions of, `pack` turns each lineage into lines and scripts on all
//! cores, and `writer` numbers what comes of that and writes the segments.

mod lineages;
mod pack;
mod progress;
mod readings;
mod update;
mod writer;

pub use progress::Progress;
pub use update::{Summary, rebuild, store_files, update};
