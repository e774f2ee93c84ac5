//! How the disk differs from the index.
//!
//! It takes two steps. First find the *suspects*, the directories in which something may have
//! changed: the watcher knows them, or else `sweep` compares every stamp. Then `walk` goes from
//! the root to each suspect and lists it under the ignore `rules`. A search, an update and a first
//! build all do this; for a first build, every directory is new.

pub(crate) mod rules;
pub(crate) mod sweep;
mod walk;
pub(crate) mod why;
