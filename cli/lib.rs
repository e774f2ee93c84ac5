//! The programs' `main` functions: flags, printing and exit codes. This is not a public API.
#![doc(hidden)]

mod index;
#[cfg(own_logarithms)]
mod logarithms;
mod print;
mod program;
mod search;
mod serve;

pub use index::csindex;
pub use search::{cgrep, csearch};
pub use serve::{csmcp, csweb};
