//! The cluster's mirrors as the web server sees them: webhooks become jobs, and the status is the catalogue's.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use csearch_mirror::{Config, Error, Hint, Keeping, Overview};
use tokio::sync::Notify;

use crate::catalogue::Contents;
use crate::jobs::Job;
use crate::node::{Node, lock};
use crate::note::forever;

/// Beyond this many, more are left to the next poll.
const MOST_WAITING: usize = 10_000;
/// Each push to a repository that is left out asks for a listing, and the forge limits those.
const LISTING_PAUSE: Duration = Duration::from_secs(10);

/// A forge sends a webhook once, so its hint waits here until NATS has stored the job.
pub(super) struct Hints {
    node: Arc<Node>,
    pushes: Mutex<HashSet<Hint>>,
    pushed: Notify,
    listing_wanted: Notify,
}

impl Hints {
    pub fn start(node: Arc<Node>) -> Arc<Hints> {
        let hints = Arc::new(Hints {
            node,
            pushes: Mutex::default(),
            pushed: Notify::new(),
            listing_wanted: Notify::new(),
        });
        let own = hints.clone();
        tokio::spawn(async move {
            tokio::join!(
                forever("passing on a push", || own.submit_pushes()),
                forever("asking for a listing", || own.submit_listing()),
            )
        });
        hints
    }

    async fn submit_pushes(&self) -> Result<()> {
        let Some(hint) = lock(&self.pushes).iter().next().cloned() else {
            self.pushed.notified().await;
            return Ok(());
        };
        // The same hint may come again meanwhile, for a later push.
        lock(&self.pushes).remove(&hint);
        let outcome = self.submit_push(&hint).await;
        if outcome.is_err() {
            lock(&self.pushes).insert(hint);
        }
        outcome
    }

    async fn submit_push(&self, hint: &Hint) -> Result<()> {
        let keys: Vec<_> = self.node.catalogue.with(|all| {
            let concerned =
                all.entries.iter().filter(|(_, entry)| hint.concerns(&entry.repository.remote));
            concerned.map(|(key, _)| key.clone()).collect()
        })?;
        if keys.is_empty() {
            self.listing_wanted.notify_one();
        }
        for key in keys {
            Job::Push(key).submit(&self.node.bus).await?;
        }
        Ok(())
    }

    async fn submit_listing(&self) -> Result<()> {
        self.listing_wanted.notified().await;
        Job::List.submit(&self.node.bus).await.inspect_err(|_| self.listing_wanted.notify_one())?;
        tokio::time::sleep(LISTING_PAUSE).await;
        Ok(())
    }

    fn with<T>(&self, look: impl FnOnce(&Contents) -> T) -> Result<T, Error> {
        self.node.catalogue.with(look).map_err(|error| Error::Config(error.to_string()))
    }
}

impl Keeping for Hints {
    fn hint(&self, hint: Hint) {
        let mut pushes = lock(&self.pushes);
        if hint == Hint::Listing {
            self.listing_wanted.notify_one();
        } else if pushes.len() < MOST_WAITING {
            pushes.insert(hint);
            self.pushed.notify_one();
        }
    }

    fn config(&self) -> Result<Config, Error> {
        self.with(|all| all.config.clone())
    }

    fn overview(&self) -> Result<Overview, Error> {
        self.with(|all| {
            let status = |url| all.listings.get(url).cloned().unwrap_or_default();
            let listings = all.config.sources.iter().map(|source| status(&source.url)).collect();
            let mut repositories: Vec<_> =
                all.entries.values().map(|entry| entry.repository.clone()).collect();
            repositories.sort_by(|a, b| a.remote.name.cmp(&b.remote.name));
            Overview { config: all.config.clone(), listings, repositories }
        })
    }
}
