//! The routes that monitors call. They pass no gate, and wait for no search or update.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use csearch_service::Asker;

use super::app::App;
use super::caller::Caller;
use super::gates::Gate;
use crate::work::{Refusal, Result, within_limit};

pub(super) async fn health(State(app): State<Arc<App>>) -> (StatusCode, &'static str) {
    match within_limit(move |cancel| Ok(Asker::new(&app.answerer).until(cancel).health()?)).await {
        Ok(()) => (StatusCode::OK, "ok\n"),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, "the index cannot be opened\n"),
    }
}

pub(super) async fn metrics(caller: Caller) -> Result<impl IntoResponse> {
    if !caller.access.is_unlimited() {
        return Err(Refusal::Limited);
    }
    let app = caller.app.clone();
    let status = caller.ask(Gate::Open, |asker| Ok(asker.status().ok())).await?;
    let text = app.metrics.report(app.gates.running(), status.as_ref());
    Ok(([("content-type", "application/openmetrics-text; version=1.0.0; charset=utf-8")], text))
}
