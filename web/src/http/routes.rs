//! Which handler answers which path, and which checks come first.

use std::sync::Arc;

use axum::routing::{any, get, post};
use axum::{Router, middleware};

use super::app::App;
use super::guard::{self, Guard};
use super::{agents, api, assets, history, metrics, probes, zoekt};

/// The routes that a program has added.
#[derive(Default)]
pub(super) struct Additions {
    pub guarded: Vec<Router>,
    pub open: Vec<Router>,
}

pub(super) fn all(app: Arc<App>, guard: Guard, additions: Additions) -> Router {
    let guard = Arc::new(guard);
    let guarded = Router::new()
        .route("/api/v1/search", get(api::search))
        .route("/api/v1/count", get(api::count))
        .route("/api/v1/complete", get(api::complete))
        .route("/api/v1/file", get(api::file))
        .route("/api/v1/outline", get(api::outline))
        .route("/api/v1/tree", get(api::tree))
        .route("/api/v1/log", get(history::log))
        .route("/api/v1/trend", get(history::trend))
        .route("/api/v1/revisions", get(history::revisions))
        .route("/api/v1/status", get(api::status))
        .route("/api/search", post(zoekt::json::search).fallback(zoekt::json::only_post))
        .route("/api/list", post(zoekt::json::list).fallback(zoekt::json::only_post))
        .route("/search", get(zoekt::pages::search))
        .route("/print", get(zoekt::pages::print))
        .route("/mcp", any(agents::mcp))
        .route("/metrics", get(probes::metrics))
        .route("/opensearch.xml", get(assets::opensearch))
        .fallback(get(assets::asset))
        .with_state(app.clone());
    let guarded = additions.guarded.into_iter().fold(guarded, Router::merge);
    let open = Router::new()
        .route("/healthz", get(probes::health))
        .route("/readyz", get(probes::health))
        .with_state(app.clone());
    let open = additions.open.into_iter().fold(open, Router::merge);
    guarded
        .layer(middleware::from_fn_with_state(guard.clone(), guard::identify))
        .merge(open)
        .layer(middleware::from_fn_with_state(guard, guard::check))
        .layer(middleware::from_fn_with_state(app.metrics.clone(), metrics::record))
}
