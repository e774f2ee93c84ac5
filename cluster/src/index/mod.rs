//! The indexing role: turning pushes into published snapshots.

mod listing;
mod publish;
mod timers;
mod worker;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::node::Node;

/// Works in `dir`. A part that no snapshot uses is deleted from the store after `grace`.
pub async fn run(node: Arc<Node>, dir: PathBuf, grace: Duration) {
    tokio::join!(
        worker::run(&node, &dir),
        timers::start_polls(&node),
        timers::poll_after_outages(&node),
        timers::sweep_store(&node, grace),
    );
}
