//! The trigram index: which files there are, and which blocks of them hold each trigram.
//!
//! A [`Writer`] adds roots and brings the index up to date. An [`Index`] is one committed state,
//! read without a lock; [`Index::changes`] tells how the disk has moved on since. A [`Watcher`]
//! makes that question cheap. [`Source`] is the one way to a file's text.
//!
//! ```
//! use csearch_indexer::{Index, Progress, Writer};
//!
//! let (tree, store) = (tempfile::tempdir()?, tempfile::tempdir()?);
//! std::fs::write(tree.path().join("a.txt"), "hello\n")?;
//! let mut writer = Writer::open(store.path(), || ())?;
//! writer.add(tree.path(), |_| ())?;
//! writer.update(&Progress::default())?;
//! assert_eq!(Index::open(store.path())?.totals().files, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod build;
mod entry;
mod error;
mod format;
mod index;
mod location;
mod opener;
pub mod path;
mod platform;
mod provenance;
mod repository;
mod root;
pub mod shape;
mod source;
mod text;
mod tree;
mod watch;
mod writer;

pub use build::Progress;
pub use entry::{Entry, Kind, Skip, Stamp, Totals};
pub use error::Error;
pub use format::{Block, BlockSet, Chunks, Lists, Segment, Stripe};
// The history index keeps its own files in checksummed pages too.
#[doc(hidden)]
pub use format::{PageWriter, Pages};
pub use index::Index;
pub use location::{LOCAL_NAME, locate, locate_in};
#[doc(hidden)]
pub use opener::Opener;
pub use platform::{alongside, on_threads, work_in_background};
pub use repository::{GitDir, MIRROR_ROOT, Repository, find_repositories};
pub use root::{Root, RootOptions};
pub use source::Source;
pub use text::{Basis, Decoder, Decoding};
pub use tree::changes::Changes;
pub use tree::inquiry::Inquiry;
pub use tree::rule_file::{RuleFault, global_excludes};
pub use tree::why::Verdict;
pub use watch::Watcher;
pub use watch::report::{WatchEvent, WatchStatus};
pub use watch::tenure::Background;
pub use writer::{Summary, Writer};
