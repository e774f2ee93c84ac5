//! Making this node's shelf agree with the catalogue and the placement.
//!
//! A node takes what it owns. What it no longer owns it keeps, and keeps current, until all the
//! owners say that they hold the current snapshot. So a change of members never leaves a gap.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use futures_util::{StreamExt, stream};

use super::shelf::{Arrival, Shelf};
use crate::catalogue::Contents;
use crate::jobs::Job;
use crate::members::{Holdings, Role, Roll};
use crate::node::{Node, blocking};
use crate::note::note;
use crate::placement::owners;
use crate::records::Snapshot;
use crate::store::Damaged;

/// After this many, the plan is made again, so that a push need not wait for a whole share.
const BATCH: usize = 64;
const DOWNLOADS_AT_ONCE: usize = 4;
const RETRY: Duration = Duration::from_secs(2);

#[derive(Default)]
struct Plan {
    /// The key and name of each repository that this node should have.
    kept: BTreeMap<String, String>,
    /// Those of them that it lacks, or has at another generation. The latter come first.
    due: Vec<(Arrival, Snapshot)>,
}

/// When the download of each key and generation last failed.
type Failures = HashMap<(String, u64), Instant>;

pub(super) async fn run(node: &Node, shelf: &Arc<Shelf>) {
    let (mut contents, mut roll) =
        (node.catalogue.contents.subscribe(), node.members.roll.subscribe());
    let mut failures = Failures::new();
    loop {
        failures.retain(|_, time| time.elapsed() < RETRY);
        match step(node, shelf, &mut failures).await {
            Ok(true) => continue,
            Ok(false) => {}
            Err(error) => note(format!("updating this node's share: {error:#}")),
        }
        tokio::select! {
            _ = contents.changed() => {}
            _ = roll.changed() => {}
            () = tokio::time::sleep(RETRY) => {}
        }
    }
}

/// Tells whether there may be more to do at once.
async fn step(node: &Node, shelf: &Arc<Shelf>, failures: &mut Failures) -> Result<bool> {
    let (on_disk, held) = (shelf.keys()?, shelf.holdings());
    let Plan { kept, mut due } = {
        let (contents, roll) = (node.catalogue.contents.borrow(), node.members.roll.borrow());
        match contents.as_ref().filter(|_| roll.is_settled()) {
            Some(contents) => plan(contents, &roll, &node.members.me.id, &on_disk, &held),
            None => return Ok(false),
        }
    };
    let names: HashSet<_> = kept.values().collect();
    if on_disk.iter().any(|key| !kept.contains_key(key))
        || held.keys().any(|name| !names.contains(name))
    {
        let mut staying = held;
        staying.retain(|name, _| names.contains(name));
        node.members.announce(staying);
        let shelf = shelf.clone();
        blocking(move || shelf.retain(&kept)).await??;
    }

    due.retain(|(arrival, _)| !failures.contains_key(&(arrival.key.clone(), arrival.generation)));
    due.truncate(BATCH);
    let attempted: Vec<_> =
        due.iter().map(|(arrival, _)| (arrival.key.clone(), arrival.generation)).collect();
    let downloads =
        stream::iter(due).map(|(arrival, snapshot)| download(node, shelf, arrival, snapshot));
    let downloads: Vec<_> = downloads.buffer_unordered(DOWNLOADS_AT_ONCE).collect().await;
    let arrivals: Vec<_> = downloads.into_iter().flatten().collect();
    let mut done: HashSet<_> = arrivals.iter().map(|arrival| arrival.key.clone()).collect();
    if !arrivals.is_empty() {
        let installer = shelf.clone();
        for key in blocking(move || installer.install(arrivals)).await?? {
            done.remove(&key);
        }
        node.members.announce(shelf.holdings());
    }
    let failed = attempted.into_iter().filter(|(key, _)| !done.contains(key));
    failures.extend(failed.map(|attempt| (attempt, Instant::now())));
    Ok(!done.is_empty())
}

fn plan(
    contents: &Contents,
    roll: &Roll,
    me: &str,
    on_disk: &HashSet<String>,
    held: &Holdings,
) -> Plan {
    let (searchers, mut plan): (Vec<_>, _) =
        (roll.with_role(Role::Search).collect(), Plan::default());
    for (key, entry) in &contents.entries {
        let Some(snapshot) = &entry.snapshot else { continue };
        let (name, generation) = (entry.name().to_owned(), snapshot.generation);
        let owners = owners(searchers.iter().copied(), key);
        let has_taken_over =
            |owner: &&str| roll.holds(owner, &name, generation) && !roll.is_silent(owner);
        if owners.contains(&me) || (on_disk.contains(key) && !owners.iter().all(has_taken_over)) {
            plan.kept.insert(key.clone(), name.clone());
            if held.get(&name) != Some(&generation) {
                plan.due.push((Arrival { key: key.clone(), name, generation }, snapshot.clone()));
            }
        }
    }
    plan.due.sort_by_key(|(arrival, _)| !held.contains_key(&arrival.name));
    plan
}

async fn download(
    node: &Node,
    shelf: &Shelf,
    arrival: Arrival,
    snapshot: Snapshot,
) -> Option<Arrival> {
    let Err(error) =
        node.store.download(&arrival.key, &snapshot, &shelf.snapshot_dir(&arrival.key)).await
    else {
        return Some(arrival);
    };
    note(format!("{}: {error:#}", arrival.name));
    if error.is::<Damaged>() {
        node.counters.damaged.inc();
        // The next try meets the damage again, and asks again.
        let _ = Job::Repair(arrival.key).submit(&node.bus).await;
    }
    None
}
