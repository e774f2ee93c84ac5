//! Reading a repository, through git's own plumbing commands.
//!
//! So every storage format that the installed git knows is read, a repack under our feet is git's
//! to deal with, and a rename is exactly what `git log` calls one. `program` says how git is kept
//! from writing, fetching or running anything.

pub(crate) mod commits;
pub(crate) mod diffs;
pub(crate) mod objects;
pub(crate) mod program;
pub(crate) mod refs;
