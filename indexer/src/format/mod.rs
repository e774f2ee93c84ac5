//! The files of an index, as `docs/index-format.md` describes them.

mod block_set;
pub(crate) mod directory;
mod listing;
pub(crate) mod manifest;
pub(crate) mod names;
mod page_writer;
mod pages;
pub(crate) mod postings;
mod records;
mod segment;
mod segment_writer;

pub use block_set::{BlockSet, Stripe};
pub(crate) use block_set::{STRIPE_BLOCKS, ones};
pub use page_writer::PageWriter;
pub use pages::Pages;
pub(crate) use records::BlockRecord;
pub use segment::{Block, Chunks, Lists, Segment};
pub(crate) use segment_writer::SegmentWriter;
