//! Hearing of changes on Linux, and the socket on which the watcher answers.

mod inotify;
mod mounts;
mod socket;

pub use inotify::{Events, watch_limit};
pub use mounts::{is_local, mount_namespace};
pub use socket::{Listener, ask};
