//! The queue of work for the indexing nodes.
//!
//! A job says only what to look at, so one that arrives twice finds nothing to do the second time.
//! Each has a subject of its own, on which a new one replaces the old: the queue cannot grow without end.

use std::time::Duration;

use anyhow::Result;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::stream::{Config, RetentionPolicy, Stream};
use serde::{Deserialize, Serialize};

use crate::bus::Bus;
use crate::wire;

/// A job goes to another worker when its own has been silent for this long.
pub const PATIENCE: Duration = Duration::from_secs(8);

/// Those that concern a repository have its key.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Job {
    /// List the sources, then check every repository.
    Poll,
    /// List the sources, then check what is new or renamed.
    List,
    /// Fetch and publish it, if it has changed.
    Check(String),
    /// The same, for a webhook.
    Push(String),
    /// Publish it anew, if the store has lost or damaged a part.
    Repair(String),
}

/// Urgent jobs have workers of their own, so that a push never waits behind a poll.
#[derive(Clone, Copy)]
pub enum Lane {
    Urgent,
    Routine,
}

impl Job {
    /// Returns once NATS has stored it.
    pub async fn submit(&self, bus: &Bus) -> Result<()> {
        let subject = match self {
            Job::Poll => "routine.poll".to_owned(),
            Job::List => "urgent.list".to_owned(),
            Job::Check(key) => format!("routine.check.{key}"),
            Job::Push(key) => format!("urgent.push.{key}"),
            Job::Repair(key) => format!("urgent.repair.{key}"),
        };
        let attempt = || async {
            let sent = bus.jetstream.publish(format!("csearch.job.{subject}"), wire::encode(self)?);
            anyhow::Ok(sent.await?.await.map(drop)?)
        };
        if attempt().await.is_ok() {
            return Ok(());
        }
        open_queue(bus).await?;
        attempt().await
    }

    pub fn key(&self) -> Option<&str> {
        match self {
            Job::Poll | Job::List => None,
            Job::Check(key) | Job::Push(key) | Job::Repair(key) => Some(key),
        }
    }
}

impl Lane {
    /// All workers share it.
    pub async fn consumer(self, bus: &Bus) -> Result<PullConsumer> {
        let name = match self {
            Lane::Urgent => "urgent",
            Lane::Routine => "routine",
        };
        let config = pull::Config {
            durable_name: Some(name.to_owned()),
            filter_subject: format!("csearch.job.{name}.>"),
            ack_wait: PATIENCE,
            ..pull::Config::default()
        };
        Ok(open_queue(bus).await?.get_or_create_consumer(name, config).await?)
    }
}

async fn open_queue(bus: &Bus) -> Result<Stream> {
    let config = Config {
        name: "csearch-jobs".to_owned(),
        subjects: vec!["csearch.job.>".to_owned()],
        retention: RetentionPolicy::WorkQueue,
        max_messages_per_subject: 1,
        num_replicas: bus.replicas,
        ..Config::default()
    };
    Ok(bus.jetstream.get_or_create_stream(config).await?)
}
