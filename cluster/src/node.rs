//! What all the parts of a node share.

use std::sync::{Mutex, MutexGuard, PoisonError};

use csearch_mirror::Stop;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::registry::Registry;

use crate::bus::Bus;
use crate::catalogue::Catalogue;
use crate::members::Members;
use crate::store::Store;

pub struct Node {
    pub bus: Bus,
    pub store: Store,
    pub catalogue: Catalogue,
    pub members: Members,
    pub counters: Counters,
    /// Ends git at shutdown.
    pub stop: Stop,
}

#[derive(Default)]
pub struct Counters {
    pub questions: Counter,
    pub second_tries: Counter,
    pub incomplete: Counter,
    pub published: Counter,
    pub damaged: Counter,
}

impl Counters {
    pub fn register(&self, registry: &mut Registry) {
        for (name, help, counter) in [
            ("node_questions", "Questions that this node searched its share for", &self.questions),
            ("node_second_tries", "Shares that were put to another replica", &self.second_tries),
            ("node_incomplete_answers", "Answers that lacked some repository", &self.incomplete),
            ("node_snapshots_published", "Snapshots that this node published", &self.published),
            ("node_damaged_downloads", "Downloads that failed their check", &self.damaged),
        ] {
            registry.register(name, help, counter.clone());
        }
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` where it may block.
pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> anyhow::Result<T> {
    Ok(tokio::task::spawn_blocking(work).await?)
}
