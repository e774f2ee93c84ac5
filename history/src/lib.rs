//! The history index: which revisions hold a line, and which commits added or removed it.
//!
//! The versions of a file share nearly all their lines, so a *store* keeps each distinct line of a
//! file once, and each version as a few edits to an earlier one. A pattern runs once over those
//! lines, however many revisions there are. [`update`] writes a store, [`History`] searches it, and
//! [`catalogue`] keeps one for each repository of an index that asks for it.
//!
//! ```no_run
//! use std::ops::ControlFlow;
//! use csearch_engine::Options;
//! use csearch_history::{History, LogOptions, Progress, Scope, update};
//! use csearch_searcher::{Pattern, Request};
//!
//! let (repository, store) = ("project".as_ref(), "project-history".as_ref());
//! update(repository, store, &Progress::default())?;
//! let history = History::open(repository, Some(store))?;
//! let request = Request::new(Pattern::new(&["old_name"], Options::new())?);
//! let (tips, options) = (history.resolve(&["HEAD"])?, LogOptions::default());
//! history.log(&tips, &request, &Scope::default(), &options, &mut |entry| {
//!     println!("{:.10} {}", entry.commit.id, entry.commit.subject);
//!     ControlFlow::Continue(())
//! })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod align;
mod bits;
mod build;
pub mod catalogue;
mod commit;
mod date;
mod error;
mod export;
mod files;
mod follower;
mod git;
mod graph;
mod history;
mod id;
mod lines;
mod query;
mod resolve;
mod revision;
mod store;

pub use build::{Progress, Summary, rebuild, store_files, update};
pub use commit::Commit;
pub use date::{parse_date, parse_end_date};
pub use error::Error;
pub use export::Exported;
pub use follower::Follower;
pub use history::History;
pub use id::ObjectId;
pub use query::{
    ChangedLine, LogEntry, LogOptions, RevisionSink, Scope, Stats, TreeFile, TrendPoint,
};
pub use revision::Revision;
