//! csearch as a library: what does this query, given as plain data, answer?
//!
//! A [`Service`] keeps one index, and turns a [`Query`] into an [`Answer`].
//!
//! ```
//! use csearch_service::{Query, Service};
//!
//! let (tree, store) = (tempfile::tempdir()?, tempfile::tempdir()?);
//! std::fs::write(tree.path().join("hello.rs"), "// Greets.\nfn main() {}\n")?;
//!
//! let service = Service::new(store.path());
//! service.index(&[tree.path()])?;
//! let answer = service.search(&Query::parse(r"fn \w+ lang:rust"))?;
//! assert_eq!(answer.files[0].place.name, "hello.rs");
//! assert_eq!(answer.files[0].lines[0].excerpt.number, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! It is an [`Answerer`], of which an [`Asker`] can also ask for files, directories and names. Every
//! [`Question`] and [`Reply`] can be serialised, and [`merge`] joins the replies of several answerers.
//!
//! Nothing here prints or reads standard input, and only a relative path that the caller passes
//! involves the current directory.

mod access;
mod address;
mod answer;
mod answerer;
mod asker;
mod budget;
mod contents;
mod error;
mod excerpt;
mod git;
pub mod limits;
mod local;
mod log;
mod merge;
mod name_test;
mod paging;
mod past;
mod path_text;
mod query;
mod question;
mod stats;
mod status;
mod syntax;
mod terms;

pub use access::Access;
pub use address::Address;
pub use answer::{Answer, Completion, Facet, Group, Hit, Place, Symbol, Totals};
pub use answerer::Answerer;
pub use asker::Asker;
pub use contents::{Child, Link, Listing, Passage, Window};
pub use csearch_searcher::Cancel;
pub use error::{Error, ErrorKind, Failure, QueryFault};
pub use excerpt::Excerpt;
pub use local::service::Service;
pub use log::{Change, ChangedLine, Commit, Log, LogQuery, Point, Ref, RefKind, Trend};
pub use merge::{Merged, merge};
pub use path_text::{path_from_text, path_to_text};
pub use query::{Filter, Key, Query};
pub use question::{Question, Reply};
pub use stats::{Milliseconds, Stats, Step};
pub use status::{Branch, Repo, RepoDetails, Site, Status};
pub use terms::tree::{Atom, Case, Field, Term};
