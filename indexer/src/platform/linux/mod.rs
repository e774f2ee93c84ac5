//! Hearing of changes on Linux, the socket on which the watcher answers, and starting it.

mod detach;
mod inotify;
mod mounts;
mod socket;

pub use detach::spawn_detached;
pub use inotify::{Events, watch_limit};
pub use mounts::{is_local, mount_namespace};
pub use socket::{Connection, Listener, ask};
