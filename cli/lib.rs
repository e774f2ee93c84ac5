//! The programs' `main` functions: flags, printing and exit codes. This is not a public API.
#![doc(hidden)]

mod autowatch;
mod index;
mod print;
mod program;
mod search;
mod serve;

pub use index::csindex;
pub use search::{cgrep, csearch, csearch_small};
pub use serve::{csmcp, csweb};
