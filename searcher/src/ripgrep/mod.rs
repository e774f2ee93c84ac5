//! What `csrg` needs of the index: ripgrep's own choice of files, less those that cannot match.
//!
//! `csrg` prints what ripgrep prints whether or not there is an index, so here the index decides
//! nothing. It stands in for the walk where it provably holds what the walk would find, and rules
//! out text only where it holds the very bytes that are on disk. All else is walked and read.
//!
//! This module serves that one program, and is not a stable API.

mod excerpt;
mod feed;
mod haystack;
mod indexed;
mod judge;
mod listing;
mod named;
mod needs;
mod rules;
mod walk;

pub use excerpt::Excerpt;
pub use feed::{Feed, in_order};
pub use haystack::{Haystack, Trouble};
pub use indexed::Spared;
pub use listing::{Listing, Summary};
pub use needs::Needs;
pub use rules::RuleSources;
pub use walk::WalkOptions;
