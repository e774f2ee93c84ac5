//! The job for one repository: fetch, index, upload, and only then publish.
//!
//! The publication holds only if the snapshot that the job started from is still the current one.
//! So of two workers on one repository one must start again, and an old fetch never replaces a new.

use std::path::Path;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use csearch_mirror::{Config, Error, Refs, Source, fetch, index_history, now, remote_refs};

use crate::catalogue::{CONFIG, entry_name};
use crate::node::{Node, blocking};
use crate::note::note;
use crate::records::{Entry, Snapshot, StoredFile, is_simple};
use crate::store::Damaged;

/// Tells whether git could do its part. An error is the cluster's own, and the job must be run again.
pub(super) async fn run(node: &Node, copies: &Path, key: &str, is_repair: bool) -> Result<bool> {
    ensure!(is_simple(key), "{key:?} is not a key");
    let (catalogue, name) = (&node.catalogue, entry_name(key));
    let config: Config = catalogue.get(CONFIG).await?.context("the catalogue is being refilled")?;
    let Some(start) = catalogue.get::<Entry>(&name).await? else { return Ok(true) };
    let Some(source) = start.repository.remote.source_in(&config) else { return Ok(true) };

    let built = build(node, &copies.join(key), &start, source, is_repair).await;
    let change = |present: Option<Entry>| {
        let Some(mut entry) = present else { return Ok(None) };
        let repository = &mut entry.repository;
        repository.error = built.as_ref().err().map(|error| format!("{error:#}"));
        if built.is_ok() {
            repository.checked = Some(now());
        }
        if let Ok(Some((refs, files))) = &built {
            let is_as_at_start =
                entry.snapshot == start.snapshot && repository.remote == start.repository.remote;
            ensure!(is_as_at_start, "another worker was first");
            repository.record(refs, refs.state(&repository.remote, source));
            let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
            let generation = time.max(start.generation().unwrap_or(0) + 1);
            entry.snapshot = Some(Snapshot { generation, files: files.clone() });
        }
        Ok(Some(entry))
    };
    catalogue.change(&name, change).await?;
    match built {
        Ok(None) => Ok(true),
        Ok(Some(_)) => {
            node.counters.published.inc();
            catalogue.copy(&name).await.map(|()| true)
        }
        Err(error) if error.is::<Error>() => {
            note(format!("{}: {error}", start.name()));
            Ok(false)
        }
        Err(error) => Err(error),
    }
}

/// What has been fetched and uploaded, unless the published snapshot is current and whole.
async fn build(
    node: &Node,
    dir: &Path,
    entry: &Entry,
    source: &Source,
    is_repair: bool,
) -> Result<Option<(Refs, Vec<StoredFile>)>> {
    let (remote, mut stored) = (&entry.repository.remote, entry.snapshot.as_ref());
    let (copy, history) = (dir.join("copy.git"), dir.join("history"));
    if let Some(snapshot) = stored
        && is_repair
        && !node.store.is_intact(&remote.key, snapshot).await?
    {
        stored = None;
    }
    let context = (remote.clone(), source.clone(), node.stop.clone());
    let (to_ask, to_fetch) = (context.clone(), context);
    let wanted = blocking(move || remote_refs(&to_ask.0, &to_ask.1, &to_ask.2)).await??;
    if stored.is_some() && entry.repository.state == Some(wanted.state(remote, source)) {
        return Ok(None);
    }

    // Starting from the published segments, the new snapshot shares most of them with the old.
    if let Some(snapshot) = stored {
        match node.store.download(&remote.key, snapshot, &history).await {
            Err(error) if error.is::<Damaged>() => stored = None,
            outcome => outcome?,
        }
    }
    tokio::fs::create_dir_all(dir).await?;
    let target = history.clone();
    let refs = blocking(move || {
        let (remote, source, stop) = &to_fetch;
        let refs = fetch(remote, source, &wanted, &copy, stop)?;
        index_history(&copy, &target, stop).map(|()| refs)
    });
    let refs = refs.await??;
    Ok(Some((refs, node.store.upload(&remote.key, &history, stored).await?)))
}
