//! Patterns as ripgrep reads them, on our matchers.
//!
//! `standard` reads ripgrep's default dialect and `perl` that of `-P`. Both yield one of the engine's
//! trees, so the planner and every matcher serve them as they do any pattern. `matcher` offers the
//! result to the `grep` crates, which search and print as ripgrep does.

mod compiled;
mod error;
mod matcher;
mod perl;
mod reading;
mod settings;
mod standard;
#[cfg(test)]
mod tests;

pub use compiled::RipgrepPattern;
pub use error::RipgrepError;
pub use matcher::{RipgrepCaptures, RipgrepMatcher};
pub use settings::{Case, Engine, RipgrepSettings};
