//! The programs' `main` functions: flags, printing and exit codes. This is not a public API.
#![doc(hidden)]

mod autowatch;
mod config;
mod history;
mod index;
mod listen;
mod mirror;
mod platform;
mod print;
mod program;
mod ripgrep;
mod search;
mod serve;

pub use index::csindex;
pub use listen::ListenFlags;
pub use mirror::MirrorFlags;
pub use ripgrep::csrg;
pub use search::{cgrep, csearch, csearch_small};
pub use serve::{csmcp, csweb};
