//! The catalogue: what is mirrored, and which snapshot of each repository is the current one.
//!
//! It is a key-value bucket in NATS, changed only by compare-and-set, and every node follows it in
//! memory. The store has a copy. A bucket without `config` is new or was wiped, and is refilled from
//! that copy with `config` last, so no node ever takes half a catalogue for the whole.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use async_nats::jetstream::kv::{self, Operation, UpdateErrorKind};
use bytes::Bytes;
use csearch_mirror::{Config, ListingStatus};
use futures_util::StreamExt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::watch;

use crate::bus::Bus;
use crate::note::{forever, note};
use crate::records::{Entry, is_simple};
use crate::store::Store;
use crate::wire;

/// A [`Config`].
pub const CONFIG: &str = "config";
/// A [`ListingStatus`] for each source's URL.
pub const LISTINGS: &str = "listings";
/// When the last poll began, in seconds since 1970.
pub const POLLED: &str = "polled";
/// With a repository's key after it, an [`Entry`].
const ENTRY: &str = "repo.";

pub struct Catalogue {
    bus: Bus,
    bucket: kv::Store,
    store: Store,
    /// `None` until it has been read in full. Only a new name or snapshot is signalled as a change.
    pub contents: watch::Sender<Option<Contents>>,
}

#[derive(Default)]
pub struct Contents {
    pub config: Config,
    pub listings: BTreeMap<String, ListingStatus>,
    /// By key.
    pub entries: BTreeMap<String, Entry>,
    /// The records that are damaged, or too new for this node.
    pub unreadable: BTreeSet<String>,
}

pub fn entry_name(key: &str) -> String {
    format!("{ENTRY}{key}")
}

impl Catalogue {
    pub async fn open(bus: Bus, store: Store) -> Result<Catalogue> {
        let bucket = open_bucket(&bus).await?;
        Ok(Catalogue { bus, bucket, store, contents: watch::Sender::new(None) })
    }

    /// What `look` finds in the contents, once there are any.
    pub fn with<T>(&self, look: impl FnOnce(&Contents) -> T) -> Result<T> {
        self.contents.borrow().as_ref().map(look).context("the catalogue has not been read yet")
    }

    /// The record as NATS has it now.
    pub async fn get<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        self.bucket.get(name).await?.map(|record| wire::decode(&record)).transpose()
    }

    /// Replaces a record by what `change` makes of it, or with `None` deletes it. If another node
    /// gets there first, `change` is called again. Tells whether anything was written.
    pub async fn change<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        change: impl Fn(Option<T>) -> Result<Option<T>>,
    ) -> Result<bool> {
        loop {
            let found = self.bucket.entry(name).await?;
            let revision = found.as_ref().map_or(0, |found| found.revision);
            let old =
                found.filter(|found| found.operation == Operation::Put).map(|found| found.value);
            let new = change(old.as_deref().map(wire::decode).transpose()?)?;
            let new = new.as_ref().map(wire::encode).transpose()?;
            let written = match new {
                _ if new == old => return Ok(false),
                Some(new) => self.bucket.update(name, new, revision).await.map(drop),
                None => self.bucket.delete_expect_revision(name, Some(revision)).await,
            };
            match written {
                Err(error) if error.kind() == UpdateErrorKind::WrongLastRevision => {}
                written => return Ok(written.map(|()| true)?),
            }
        }
    }

    /// Makes the store's copy of a record current.
    pub async fn copy(&self, name: &str) -> Result<()> {
        self.store.copy_record(name, self.bucket.get(name).await?).await
    }

    /// Refills the bucket from the store, if it is new or was wiped.
    pub async fn restore(&self) -> Result<()> {
        open_bucket(&self.bus).await?;
        if self.bucket.get(CONFIG).await?.is_some() {
            return Ok(());
        }
        let mut records = self.store.copied_records().await?;
        if !records.is_empty() {
            note(format!("refilling the catalogue with {} records from the store", records.len()));
        }
        records.sort_by_key(|(name, _)| name == CONFIG);
        records.push((CONFIG.to_owned(), wire::encode(&Config::default())?));
        for (name, record) in records {
            match self.bucket.update(name, record, 0).await {
                Err(error) if error.kind() == UpdateErrorKind::WrongLastRevision => {}
                written => drop(written?),
            }
        }
        Ok(())
    }

    /// Keeps `contents` current. It starts again with each new connection.
    pub async fn follow(&self) {
        forever("following the catalogue", || async {
            tokio::select! {
                () = self.bus.reconnected_since(self.bus.epoch()) => Ok(()),
                outcome = self.read_and_watch() => outcome,
            }
        })
        .await
    }

    async fn read_and_watch(&self) -> Result<()> {
        self.restore().await?;
        let (mut records, mut fresh) =
            (self.bucket.watch_with_history(">").await?, Contents::default());
        loop {
            let record = records.next().await.context("the watch ended")??;
            let is_last = record.seen_current;
            fresh.apply(record);
            if is_last {
                break;
            }
        }
        self.contents.send_replace(Some(fresh));
        loop {
            let record = records.next().await.context("the watch ended")??;
            self.contents.send_if_modified(|contents| {
                contents.as_mut().is_some_and(|all| all.apply(record))
            });
        }
    }
}

async fn open_bucket(bus: &Bus) -> Result<kv::Store> {
    let bucket = "csearch-catalogue".to_owned();
    if let Ok(existing) = bus.jetstream.get_key_value(&bucket).await {
        return Ok(existing);
    }
    let config =
        kv::Config { bucket, history: 1, num_replicas: bus.replicas, ..kv::Config::default() };
    bus.jetstream
        .create_key_value(config)
        .await
        .context("cannot make the catalogue; is JetStream on?")
}

impl Contents {
    /// Tells whether this bears on where questions go.
    fn apply(&mut self, record: kv::Entry) -> bool {
        let value = (record.operation == Operation::Put).then_some(record.value);
        match self.set(&record.key, value) {
            Ok(matters) => self.unreadable.remove(&record.key) || matters,
            Err(error) => {
                note(format!("the catalogue's record {}: {error:#}", record.key));
                self.unreadable.insert(record.key)
            }
        }
    }

    fn set(&mut self, name: &str, value: Option<Bytes>) -> Result<bool> {
        match (name, name.strip_prefix(ENTRY).filter(|key| is_simple(key)), value) {
            (CONFIG, _, Some(value)) => self.config = wire::decode(&value)?,
            (LISTINGS, _, Some(value)) => self.listings = wire::decode(&value)?,
            (_, Some(key), None) => return Ok(self.entries.remove(key).is_some()),
            (_, Some(key), Some(value)) => {
                let new: Entry = wire::decode(&value)?;
                let is_alike =
                    |old: &Entry| (old.name(), old.generation()) == (new.name(), new.generation());
                let matters = !self.entries.get(key).is_some_and(is_alike);
                self.entries.insert(key.to_owned(), new);
                return Ok(matters);
            }
            _ => {}
        }
        Ok(false)
    }
}
