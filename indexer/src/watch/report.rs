//! What a watcher tells the program that runs it, and others that ask.

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::writer::Summary;

/// What a running [`Watcher`](crate::Watcher) reports.
#[non_exhaustive]
pub enum WatchEvent<'a> {
    /// It answers searches from now on.
    Ready,
    /// It has committed an update.
    Updated(&'a Summary),
    /// There are changes that it cannot see. Searches sweep for those, and it updates on a timer.
    Degraded(&'a Error),
    /// An update failed, and will be tried again.
    Failed(&'a Error),
}

/// How a running [`Watcher`](crate::Watcher) is doing.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WatchStatus {
    /// The id of its process.
    pub process: u32,
    /// Whether a search started it, so that it gives way to any other.
    pub background: bool,
    /// How many of the system's watches it holds.
    pub watches: u64,
    /// Why there are changes that it cannot see.
    pub trouble: Option<String>,
}
