//! Answering questions about a history.
//!
//! `matches` runs the pattern once over the dictionaries, and `tallies` tells for any stored blob
//! how many of its lines match. `search` joins this with the `trees` of some revisions, and has the
//! searcher verify the files that remain. `log` and `trend` join it with the changes along a `walk`.
//! What the store lacks is read from git and taken to be a candidate, so it is only slower.

mod browse;
mod compare;
mod contents;
mod log;
mod matches;
mod scope;
mod search;
mod stats;
mod tallies;
mod trees;
mod trend;
mod walk;

pub use browse::TreeFile;
pub use compare::ChangedLine;
pub(crate) use contents::Contents;
pub use log::{LogEntry, LogOptions};
pub use scope::Scope;
pub use search::RevisionSink;
pub use stats::Stats;
pub use trend::TrendPoint;
