//! The view of the cluster: its page, its JSON and its metrics.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use axum::extract::State;
use axum::response::Html;
use axum::routing::get;
use axum::{Extension, Json, Router};
use csearch_service::Access;
use csearch_web::Server;
use prometheus_client::collector::Collector;
use prometheus_client::encoding::DescriptorEncoder;
use prometheus_client::metrics::MetricType;
use serde::Serialize;

use super::routes::{Route, Routes};
use crate::members::{Identity, Role};
use crate::node::Node;
use crate::placement::owners;

#[derive(Clone)]
struct Board {
    node: Arc<Node>,
    routes: Routes,
}

#[derive(Default, Serialize)]
struct View {
    /// Every source has been listed, and every repository tried, and each is current on its owners.
    settled: bool,
    nodes: Vec<NodeView>,
    repositories: Vec<Placed>,
}

#[derive(Serialize)]
struct NodeView {
    #[serde(flatten)]
    identity: Identity,
    silent: bool,
    repositories: usize,
    bytes: u64,
}

#[derive(Serialize)]
struct Placed {
    name: String,
    bytes: u64,
    /// Where it should be.
    owners: Vec<String>,
    /// The live nodes with the current snapshot.
    current: Vec<String>,
    /// The live nodes with another.
    outdated: Vec<String>,
}

pub(super) fn add(server: &mut Server, node: Arc<Node>, routes: Routes) {
    node.counters.register(server.metrics());
    let board = Board { node, routes };
    let script = (
        [("content-type", "text/javascript; charset=utf-8")],
        include_str!("../../assets/cluster.js"),
    );
    let guarded = Router::new()
        .route("/cluster", get(Html(include_str!("../../assets/cluster.html"))))
        .route("/assets/cluster.js", get(script))
        .route("/api/v1/cluster", get(view));
    server.add_routes(guarded.with_state(board.clone()));
    server.metrics().register_collector(Box::new(board));
}

async fn view(State(board): State<Board>, Extension(access): Extension<Access>) -> Json<View> {
    Json(board.view(&access))
}

impl Board {
    /// As far as `access` admits.
    fn view(&self, access: &Access) -> View {
        let Some(routes) = self.routes.borrow().clone() else { return View::default() };
        let is_all_tried = self.node.catalogue.with(|all| {
            let published = all.entries.values().filter(|entry| entry.snapshot.is_some()).count();
            published == routes.len()
                && all.config.sources.iter().all(|source| all.listings.contains_key(&source.url))
                && all
                    .entries
                    .values()
                    .all(|entry| entry.snapshot.is_some() || entry.repository.error.is_some())
        });
        let roll = self.node.members.roll.borrow();
        let searchers: Vec<_> = roll.with_role(Role::Search).collect();
        let (mut view, mut loads) = (View::default(), HashMap::<&str, (usize, u64)>::new());
        for route @ Route { name, key, bytes, .. } in
            routes.iter().filter(|route| access.admits(&route.name))
        {
            let owners =
                owners(searchers.iter().copied(), key).into_iter().map(str::to_owned).collect();
            let mut placed = Placed {
                name: name.clone(),
                bytes: *bytes,
                owners,
                current: Vec::new(),
                outdated: Vec::new(),
            };
            for holder in &route.holders {
                let load = loads.entry(&holder.node).or_default();
                *load = (load.0 + 1, load.1 + bytes);
                match (roll.is_silent(&holder.node), holder.is_current) {
                    (true, _) => {}
                    (false, true) => placed.current.push(holder.node.clone()),
                    (false, false) => placed.outdated.push(holder.node.clone()),
                }
            }
            view.repositories.push(placed);
        }
        for (id, member) in &roll.members {
            let (repositories, bytes) = loads.get(id.as_str()).copied().unwrap_or_default();
            view.nodes.push(NodeView {
                identity: member.identity.clone(),
                silent: roll.is_silent(id),
                repositories,
                bytes,
            });
        }
        view.settled =
            is_all_tried.unwrap_or(false) && view.repositories.iter().all(Placed::is_settled);
        view
    }
}

impl Placed {
    fn is_settled(&self) -> bool {
        !self.owners.is_empty() && self.owners.iter().all(|owner| self.current.contains(owner))
    }
}

impl Collector for Board {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let View { nodes, repositories, .. } = self.view(&Access::default());
        let own = nodes.iter().find(|node| node.identity.id == self.node.members.me.id);
        let count = |test: fn(&Placed) -> bool| {
            repositories.iter().filter(|placed| test(placed)).count() as i64
        };
        for (name, help, value) in [
            (
                "cluster_nodes",
                "Nodes that are heard from.",
                nodes.iter().filter(|node| !node.silent).count() as i64,
            ),
            ("cluster_repositories", "Repositories with a snapshot.", repositories.len() as i64),
            (
                "cluster_unsettled",
                "Those that an owner lacks, or has outdated.",
                count(|placed| !placed.is_settled()),
            ),
            (
                "cluster_missing",
                "Those with no live replica.",
                count(|placed| placed.current.is_empty() && placed.outdated.is_empty()),
            ),
            (
                "node_repositories",
                "Repositories on this node.",
                own.map_or(0, |own| own.repositories as i64),
            ),
            (
                "node_snapshot_bytes",
                "The size of their snapshots.",
                own.map_or(0, |own| own.bytes as i64),
            ),
        ] {
            encoder.encode_descriptor(name, help, None, MetricType::Gauge)?.encode_gauge(&value)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Board")
    }
}
