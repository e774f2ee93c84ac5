//! The one search function behind every front end.
//!
//! [`search`] plans a trigram query from the pattern, asks the index for candidate blocks, adds the
//! files that have changed since, verifies them in parallel and hands lines to a [`Sink`] in order.
//!
//! ```
//! use std::ops::ControlFlow;
//! use csearch_engine::Options;
//! use csearch_searcher::{File, Line, Pattern, Request, Sink, search};
//!
//! struct Numbers(Vec<u64>);
//! impl Sink for Numbers {
//!     fn line(&mut self, _: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
//!         self.0.push(line.number);
//!         ControlFlow::Continue(())
//!     }
//!     fn problem(&mut self, _: csearch_searcher::Error) {}
//! }
//!
//! let tree = tempfile::tempdir()?;
//! std::fs::write(tree.path().join("a.txt"), "one\ntwo\n")?;
//! let mut request = Request::new(Pattern::new(&["t.o"], Options::new())?);
//! request.paths.push(tree.path().to_owned());
//! let mut numbers = Numbers(Vec::new());
//! search(None, &request, &mut numbers)?;
//! assert_eq!(numbers.0, [2]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cancel;
mod candidates;
mod converter;
mod deliver;
#[doc(hidden)]
pub mod dialect;
mod documents;
mod error;
mod filter;
mod finder;
mod formula;
mod gather;
mod job;
mod language;
mod memory;
mod order;
mod overlap;
mod pattern;
mod plan;
mod queries;
mod recording;
mod request;
#[doc(hidden)]
pub mod ripgrep;
mod runs;
mod search;
mod sieve;
mod sift;
mod sink;
mod sort;
mod stats;
mod target;
mod verify;

pub use cancel::Cancel;
pub use candidates::{Plan, PlanStep};
pub use converter::Converter;
pub use documents::{Document, Documents};
pub use error::Error;
pub use filter::FileFilter;
pub use formula::Formula;
pub use language::{file_types, language_named, language_of};
pub use order::score::FIRST_RANK_OF_USES;
pub use pattern::{Dialect, Pattern};
pub use recording::Recording;
pub use request::{Binary, Order, Position, Report, Request, Subject};
pub use search::{search, search_documents, search_text};
pub use sieve::{Clue, Sieve, Trigrams};
pub use sink::{File, Found, Line, Sink, Span};
pub use sort::SortKey;
pub use stats::Stats;
