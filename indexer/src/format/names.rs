//! What the files in an index's directory are called, and the version that they carry.

/// The version of the format in which files are written. All earlier ones are read.
pub const VERSION: u32 = 2;

pub const MANIFEST: &str = "csearch.manifest";
pub const ROOTS: &str = "csearch.roots";
pub const LOCK: &str = "csearch.lock";
pub const SEAL: &str = "csearch.seal";
pub const WATCH_LOCK: &str = "watch.lock";
pub const STARTING: &str = "watch.starting";
pub const SOCKET: &str = "watch.socket";
pub const UNCOMMITTED: &str = "csearch.new";

pub fn segment(id: u64) -> String {
    format!("{id:016x}.segment")
}

pub fn segment_id(name: &str) -> Option<u64> {
    u64::from_str_radix(name.strip_suffix(".segment")?, 16).ok()
}
