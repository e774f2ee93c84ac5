//! Taking jobs from the queue, and telling it how they went.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Result, anyhow};
use async_nats::jetstream::{AckKind, Message};
use futures_util::StreamExt;
use futures_util::future::join_all;

use super::{listing, publish};
use crate::jobs::{Job, Lane, PATIENCE};
use crate::node::{Node, lock};
use crate::note::{forever, note};
use crate::wire;

/// One job at a time runs in each.
const LANES: [Lane; 4] = [Lane::Urgent, Lane::Urgent, Lane::Routine, Lane::Routine];
const PULL: Duration = Duration::from_secs(2);
const RETRY: Duration = Duration::from_secs(2);
const BUSY_RETRY: Duration = Duration::from_millis(200);
/// After this many tries, a push that git cannot fetch is left to the next poll.
const FETCH_TRIES: i64 = 4;
/// A copy that no job has needed for this long is deleted, and is fetched anew if one does.
const IDLE_COPY: Duration = Duration::from_secs(7 * 24 * 3600);

struct Worker<'a> {
    node: &'a Node,
    dir: &'a Path,
    /// The keys of the repositories whose copies are in use. The empty key is for a listing.
    busy: Mutex<HashSet<String>>,
}

pub(super) async fn run(node: &Node, dir: &Path) {
    let worker = &Worker { node, dir, busy: Mutex::default() };
    let lanes = LANES.map(|lane| forever("taking jobs", move || worker.take_jobs(lane)));
    tokio::join!(join_all(lanes), forever("deleting old copies", || worker.delete_idle_copies()));
}

impl Worker<'_> {
    async fn take_jobs(&self, lane: Lane) -> Result<()> {
        let (bus, epoch) = (&self.node.bus, self.node.bus.epoch());
        // Before that, a job would take a catalogue that is being refilled for an empty one.
        self.node.catalogue.contents.subscribe().wait_for(Option::is_some).await.map(drop)?;
        let consumer = lane.consumer(bus).await?;
        while bus.epoch() == epoch {
            let mut batch = consumer.batch().max_messages(1).expires(PULL).messages().await?;
            let message = tokio::select! {
                message = batch.next() => message,
                () = bus.reconnected_since(epoch) => None,
            };
            if let Some(message) = message.transpose().map_err(|error| anyhow!(error))? {
                let verdict = tokio::select! {
                    verdict = self.handle(&message) => verdict,
                    verdict = report_progress(&message) => verdict,
                };
                message.ack_with(verdict).await.map_err(|error| anyhow!(error))?;
            }
        }
        Ok(())
    }

    async fn handle(&self, message: &Message) -> AckKind {
        let attempt = async {
            let job: Job = wire::decode(&message.payload)?;
            let key = job.key().unwrap_or_default();
            if !lock(&self.busy).insert(key.to_owned()) {
                return Ok(AckKind::Nak(Some(BUSY_RETRY)));
            }
            let outcome = match &job {
                Job::Poll | Job::List => {
                    listing::run(self.node, job == Job::Poll).await.map(|()| true)
                }
                _ => publish::run(self.node, self.dir, key, matches!(job, Job::Repair(_))).await,
            };
            lock(&self.busy).remove(key);
            let may_retry = matches!(job, Job::Push(_))
                && message.info().is_ok_and(|info| info.delivered < FETCH_TRIES);
            anyhow::Ok(if outcome? || !may_retry {
                AckKind::Ack
            } else {
                AckKind::Nak(Some(RETRY))
            })
        };
        attempt.await.unwrap_or_else(|error| {
            note(format!("{}: {error:#}; will try again", message.subject));
            AckKind::Nak(Some(RETRY))
        })
    }

    async fn delete_idle_copies(&self) -> Result<()> {
        tokio::time::sleep(Duration::from_secs(60)).await;
        for copy in std::fs::read_dir(self.dir)?.flatten() {
            let key = copy.file_name().to_string_lossy().into_owned();
            let fetched =
                copy.path().join("copy.git").metadata().and_then(|about| about.modified());
            let is_idle =
                fetched.is_ok_and(|time| time.elapsed().is_ok_and(|since| since > IDLE_COPY));
            let is_gone = self.node.catalogue.with(|all| !all.entries.contains_key(&key))?;
            if (is_idle || is_gone) && lock(&self.busy).insert(key.clone()) {
                let deleted = tokio::fs::remove_dir_all(copy.path()).await;
                lock(&self.busy).remove(&key);
                deleted?;
            }
        }
        Ok(())
    }
}

/// Never ends.
async fn report_progress(message: &Message) -> AckKind {
    loop {
        tokio::time::sleep(PATIENCE / 4).await;
        let _ = message.ack_with(AckKind::Progress).await;
    }
}
