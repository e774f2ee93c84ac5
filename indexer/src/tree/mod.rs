//! How the disk differs from the index.
//!
//! It takes two steps. First find the *suspects*, the directories in which something may have
//! changed: the watcher gives `leads` to them, and what it does not cover, `sweep` compares stamp by
//! stamp. Then `walk` goes from the root to each suspect and lists it under the ignore `rules`.
//! `compare` joins the two. A search, which begins with an `inquiry`, an update and a first build all
//! do this; for a first build, every directory is new.

pub(crate) mod changes;
mod compare;
pub(crate) mod inquiry;
pub(crate) mod leads;
mod other_options;
pub(crate) mod path_set;
pub(crate) mod rule_file;
pub(crate) mod rules;
pub(crate) mod sweep;
mod walk;
pub(crate) mod why;
