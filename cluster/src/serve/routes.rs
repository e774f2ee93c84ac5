//! For each repository, the nodes that can answer for it. This is worked out when something
//! changes, and not for each question.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;

use csearch_mirror::now;
use tokio::sync::watch;

use crate::catalogue::Contents;
use crate::members::Roll;
use crate::node::Node;
use crate::placement::weight;

/// A replica that still lacks a snapshot after this long makes its answers incomplete.
const LONGEST_LAG_SECONDS: u64 = 30;

/// `None` until the catalogue and the members are known.
pub(super) type Routes = watch::Receiver<Option<Arc<Vec<Route>>>>;

pub(super) struct Route {
    pub name: String,
    pub key: String,
    /// That of the current snapshot.
    pub generation: u64,
    pub bytes: u64,
    /// The best to ask comes first.
    pub holders: Vec<Holder>,
}

pub(super) struct Holder {
    pub node: String,
    pub is_current: bool,
}

impl Route {
    pub fn lags_on(&self, node: &str) -> bool {
        self.holders.iter().any(|holder| holder.node == node && !holder.is_current)
            && now() > self.generation / 1000 + LONGEST_LAG_SECONDS
    }
}

pub(super) fn follow(node: Arc<Node>) -> Routes {
    let (sender, routes) = watch::channel(None);
    tokio::spawn(async move {
        let (mut contents, mut roll) =
            (node.catalogue.contents.subscribe(), node.members.roll.subscribe());
        loop {
            if let (Some(contents), roll) =
                (&*contents.borrow_and_update(), &*roll.borrow_and_update())
                && roll.is_settled()
            {
                sender.send_replace(Some(Arc::new(work_out(contents, roll))));
            }
            tokio::select! {
                _ = contents.changed() => {}
                _ = roll.changed() => {}
            }
        }
    });
    routes
}

fn work_out(contents: &Contents, roll: &Roll) -> Vec<Route> {
    let mut held = HashMap::<&str, Vec<(&str, u64)>>::new();
    for (id, member) in &roll.members {
        for (name, &generation) in &member.holdings {
            held.entry(name).or_default().push((id, generation));
        }
    }
    let mut routes = Vec::new();
    for (key, entry) in &contents.entries {
        let Some(snapshot) = &entry.snapshot else { continue };
        let (generation, mut copies) =
            (snapshot.generation, held.remove(entry.name()).unwrap_or_default());
        // By weight, each node gets an even part of the questions, and always for the same repositories.
        copies.sort_by_key(|&(id, has)| Reverse((has == generation, has, weight(id, key))));
        let holder =
            |(id, has): (&str, u64)| Holder { node: id.to_owned(), is_current: has == generation };
        routes.push(Route {
            name: entry.name().to_owned(),
            key: key.clone(),
            generation,
            bytes: snapshot.bytes(),
            holders: copies.into_iter().map(holder).collect(),
        });
    }
    routes.sort_by(|a, b| a.name.cmp(&b.name));
    routes
}
