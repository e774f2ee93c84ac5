//! How many questions run at once.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::work::{Refusal, Result};

const PAGES_AT_ONCE: usize = 16;
const COUNTS_AT_ONCE: usize = 4;
const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// Where a question waits for its turn.
#[derive(Clone, Copy)]
pub(super) enum Gate {
    Pages,
    /// For what reads every match, so that it never keeps a first page waiting.
    Counts,
    /// Nowhere, so that a busy server can still say how it is.
    Open,
}

pub(super) struct Gates {
    pages: Arc<Semaphore>,
    counts: Arc<Semaphore>,
}

impl Gates {
    pub fn new() -> Gates {
        let gate = |width| Arc::new(Semaphore::new(width));
        Gates { pages: gate(PAGES_AT_ONCE), counts: gate(COUNTS_AT_ONCE) }
    }

    pub fn running(&self) -> usize {
        PAGES_AT_ONCE + COUNTS_AT_ONCE
            - self.pages.available_permits()
            - self.counts.available_permits()
    }

    pub async fn enter(&self, gate: Gate) -> Result<Option<OwnedSemaphorePermit>> {
        let places = match gate {
            Gate::Pages => &self.pages,
            Gate::Counts => &self.counts,
            Gate::Open => return Ok(None),
        };
        match tokio::time::timeout(LONGEST_WAIT, places.clone().acquire_owned()).await {
            Ok(Ok(permit)) => Ok(Some(permit)),
            _ => Err(Refusal::Busy),
        }
    }
}
