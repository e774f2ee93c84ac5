//! The job that lists the sources, and makes the catalogue's entries agree.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Context, Result, ensure};
use csearch_mirror::{Config, Remote, Repository, Source, list_all};

use crate::catalogue::{CONFIG, LISTINGS, entry_name};
use crate::jobs::Job;
use crate::node::{Node, blocking};
use crate::note::note;
use crate::records::Entry;

/// Then has every repository checked if this `is_poll`, and else those that are new or renamed.
pub(super) async fn run(node: &Node, is_poll: bool) -> Result<()> {
    let catalogue = &node.catalogue;
    let (known, last): (Vec<_>, _) = catalogue.with(|all| {
        (
            all.entries.values().map(|entry| entry.repository.remote.clone()).collect(),
            all.listings.clone(),
        )
    })?;
    let config: Config = catalogue.get(CONFIG).await?.context("the catalogue is being refilled")?;
    let listings = {
        let (config, known, stop) = (config.clone(), known.clone(), node.stop.clone());
        let last = move |source: &Source| last.get(&source.url).cloned().unwrap_or_default();
        blocking(move || list_all(&config, last, &known, &stop)).await?
    };
    ensure!(
        catalogue.get(CONFIG).await?.as_ref() == Some(&config),
        "the sources changed meanwhile"
    );

    let remotes: Vec<_> = listings.iter().flat_map(|listing| &listing.remotes).collect();
    let keys: HashSet<_> = remotes.iter().map(|remote| &remote.key).collect();
    for gone in known.iter().filter(|old| !keys.contains(&old.key)) {
        // The copy goes first, or a failure in between would leave it for good.
        node.store.copy_record(&entry_name(&gone.key), None).await?;
        catalogue.change::<Entry>(&entry_name(&gone.key), |_| Ok(None)).await?;
    }
    let unchanged: HashSet<_> = known.iter().collect();
    for remote in remotes {
        let is_new = !unchanged.contains(remote);
        if is_new {
            catalogue
                .change(&entry_name(&remote.key), |old| Ok(Some(relisted(old, remote))))
                .await?;
        }
        if is_new || is_poll {
            Job::Check(remote.key.clone()).submit(&node.bus).await?;
        }
    }

    let mut statuses = BTreeMap::new();
    for (source, listing) in config.sources.iter().zip(listings) {
        for problem in listing.status.error.iter().chain(&listing.status.refused) {
            note(format!("{}: {problem}", source.url));
        }
        statuses.insert(source.url.clone(), listing.status);
    }
    catalogue.change(LISTINGS, |_| Ok(Some(statuses.clone()))).await?;
    catalogue.copy(CONFIG).await
}

fn relisted(old: Option<Entry>, remote: &Remote) -> Entry {
    let mut entry =
        old.unwrap_or(Entry { repository: Repository::new(remote.clone()), snapshot: None });
    entry.repository.remote = remote.clone();
    entry
}
