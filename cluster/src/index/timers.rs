//! What indexing nodes do unasked: start polls, and delete what no snapshot uses any more.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use anyhow::Result;
use csearch_mirror::now;
use tokio::time::sleep;

use crate::catalogue::{Contents, POLLED};
use crate::jobs::Job;
use crate::members::Role;
use crate::node::Node;
use crate::note::{forever, note};

const LOOK: Duration = Duration::from_secs(1);

/// It saves work if one node does these things, and does no harm if for a moment two do.
fn is_first_indexer(node: &Node) -> bool {
    let roll = node.members.roll.borrow();
    let first = roll.with_role(Role::Index).find(|id| !roll.is_silent(id));
    roll.is_settled() && first == Some(&node.members.me.id) && node.bus.is_connected()
}

pub(super) async fn start_polls(node: &Node) {
    forever("starting a poll", || async {
        sleep(LOOK).await;
        let Ok(interval) = node.catalogue.with(|all| all.config.poll_interval()) else {
            return Ok(());
        };
        if is_first_indexer(node) {
            let last: u64 = node.catalogue.get(POLLED).await?.unwrap_or(0);
            if now().abs_diff(last) >= interval.as_secs() {
                Job::Poll.submit(&node.bus).await?;
                node.catalogue.change(POLLED, |_| Ok(Some(now()))).await?;
            }
        }
        Ok(())
    })
    .await
}

/// NATS may have lost jobs that it had not yet written to disk.
pub(super) async fn poll_after_outages(node: &Node) {
    let mut epoch = node.bus.epoch();
    loop {
        node.bus.reconnected_since(epoch).await;
        epoch = node.bus.epoch();
        while Job::Poll.submit(&node.bus).await.is_err() {
            sleep(LOOK).await;
        }
    }
}

/// A part goes when it has been seen unused for `grace`. That spares both the upload that is not
/// yet published, and the download of a snapshot that has just been replaced.
pub(super) async fn sweep_store(node: &Node, grace: Duration) {
    let mut unused_since = HashMap::new();
    loop {
        sleep(grace / 2).await;
        if !is_first_indexer(node) {
            unused_since.clear();
        } else if let Err(error) = sweep(node, grace, &mut unused_since).await {
            note(format!("sweeping the store: {error:#}"));
        }
    }
}

async fn sweep(
    node: &Node,
    grace: Duration,
    unused_since: &mut HashMap<(String, String), Instant>,
) -> Result<()> {
    let parts = node.store.parts_older_than(grace).await?;
    let is_unused = |all: &Contents, (key, hash): &(String, String)| {
        let snapshot = all.entries.get(key).and_then(|entry| entry.snapshot.as_ref());
        all.unreadable.is_empty()
            && snapshot.is_none_or(|snapshot| snapshot.parts().all(|used| used != hash))
    };
    let unused: HashSet<_> = node
        .catalogue
        .with(|all| parts.into_iter().filter(|part| is_unused(all, part)).collect())?;
    unused_since.retain(|part, _| unused.contains(part));
    for part in unused {
        if unused_since.entry(part.clone()).or_insert_with(Instant::now).elapsed() >= grace {
            node.store.delete_part(&part.0, &part.1).await?;
        }
    }
    Ok(())
}
