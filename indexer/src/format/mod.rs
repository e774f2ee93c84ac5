//! The files of an index, as `docs/index-format.md` describes them.

mod block_set;
mod listing;
pub(crate) mod manifest;
mod page_writer;
mod pages;
pub(crate) mod postings;
mod records;
mod segment;
mod segment_writer;

pub use block_set::BlockSet;
pub(crate) use block_set::{STRIPE_BLOCKS, Stripe, ones};
pub(crate) use records::BlockRecord;
pub use segment::{Block, Lists, Segment};
pub(crate) use segment_writer::SegmentWriter;

/// The version of the format in which files are written. All earlier ones are read.
pub(crate) const VERSION: u32 = 2;

/// What the files in an index's directory are called.
pub(crate) mod names {
    pub const MANIFEST: &str = "csearch.manifest";
    pub const ROOTS: &str = "csearch.roots";
    pub const LOCK: &str = "csearch.lock";
    pub const WATCH_LOCK: &str = "watch.lock";
    pub const SOCKET: &str = "watch.socket";
    pub const UNCOMMITTED: &str = "csearch.new";

    pub fn segment(id: u64) -> String {
        format!("{id:016x}.segment")
    }

    pub fn segment_id(name: &str) -> Option<u64> {
        u64::from_str_radix(name.strip_suffix(".segment")?, 16).ok()
    }
}
