//! The JSON API, as `assets/openapi.json` describes it.

use std::sync::atomic::Ordering::Relaxed;

use axum::Json;
use axum::http::Uri;
use axum::response::{IntoResponse, Response};
use csearch_service::{Address, Asker, Case, Hit, Passage, Place, Query, Stats, Status, Totals};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::caller::Caller;
use super::gates::Gate;
use crate::work::{Refusal, Result};

const NAMED_FILES: usize = 6;
const SUGGESTIONS: usize = 8;

/// The parameters of all routes. Each reads those that it knows.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Parameters {
    q: String,
    case: Case,
    literal: bool,
    word: bool,
    limit: Option<usize>,
    cursor: Option<String>,
    context: u64,
    path: String,
    start: Option<u64>,
    count: Option<u64>,
    prefix: String,
}

impl Parameters {
    fn query(&self) -> Result<Query> {
        if self.q.is_empty() {
            return Err(Refusal::NoQuery);
        }
        let mut query = Query::parse(&self.q);
        (query.case, query.literal, query.word) = (self.case, self.literal, self.word);
        (query.quick, query.explain) = (true, true);
        Ok(query)
    }

    fn address(&self) -> Address {
        Address::new(&self.path)
    }
}

#[derive(Serialize)]
struct Page {
    files: Vec<Lines>,
    next_cursor: Option<String>,
    problems: Vec<String>,
    stats: Option<Stats>,
}

#[derive(Serialize)]
struct Lines {
    #[serde(flatten)]
    place: Place,
    lines: Vec<Hit>,
}

#[derive(Serialize)]
struct Count {
    #[serde(flatten)]
    totals: Option<Totals>,
    file_names: Vec<Place>,
    suggestions: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    problems: Vec<String>,
    stats: Option<Stats>,
}

#[derive(Serialize)]
struct ServerStatus {
    version: &'static str,
    #[serde(flatten)]
    index: Status,
    symbols: serde_json::Value,
}

pub(super) async fn search(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Pages, &uri, |asker, given| {
        let mut query = given.query()?;
        query.limit = given.limit.or(query.limit);
        (query.cursor, query.context) = (given.cursor, given.context);
        let mut answer = asker.search(&query)?;
        let files =
            answer.files.into_iter().map(|group| Lines { place: group.place, lines: group.lines });
        Ok(Page {
            files: files.collect(),
            next_cursor: answer.next_cursor,
            problems: answer.problems,
            stats: answer.stats.pop(),
        })
    })
    .await
}

pub(super) async fn count(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Counts, &uri, |asker, given| {
        let mut query = given.query()?;
        (query.limit, query.totals) = (None, true);
        (query.file_names, query.suggestions) = (NAMED_FILES, SUGGESTIONS);
        let mut answer = asker.search(&query)?;
        Ok(Count {
            totals: answer.totals,
            file_names: answer.file_names.into_iter().map(|group| group.place).collect(),
            suggestions: answer.suggestions,
            problems: answer.problems,
            stats: answer.stats.pop(),
        })
    })
    .await
}

pub(super) async fn complete(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Pages, &uri, |asker, given| {
        Ok(json!({ "names": asker.complete(&given.prefix, SUGGESTIONS)? }))
    })
    .await
}

pub(super) async fn file(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Pages, &uri, |asker, given| {
        let mut passage = Passage::new(given.address());
        passage.start = given.start.unwrap_or(passage.start);
        passage.count = given.count.unwrap_or(passage.count);
        passage.marked = given.query().ok();
        Ok(asker.read(passage)?)
    })
    .await
}

pub(super) async fn outline(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Counts, &uri, |asker, given| {
        Ok(json!({ "definitions": asker.outline(given.address())? }))
    })
    .await
}

pub(super) async fn tree(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Pages, &uri, |asker, given| Ok(asker.list(given.address())?)).await
}

pub(super) async fn status(caller: Caller) -> Result<Response> {
    let app = &caller.app;
    let (done, total) =
        if caller.access.is_unlimited() { app.upkeep.parsed.files() } else { (0, 0) };
    let state = match (app.has_symbols, app.upkeep.is_ready.load(Relaxed)) {
        (false, _) => "off",
        (true, false) => "building",
        (true, true) => "ready",
    };
    let symbols = json!({ "state": state, "done": done, "total": total });
    let index = caller.ask(Gate::Open, |asker| Ok(asker.status()?)).await?;
    Ok(Json(ServerStatus { version: env!("CARGO_PKG_VERSION"), index, symbols }).into_response())
}

/// Reads the parameters for `work`, and sends what it gives as JSON.
async fn answer<T: Serialize>(
    caller: Caller,
    gate: Gate,
    uri: &Uri,
    work: impl FnOnce(&Asker<'_>, Parameters) -> Result<T> + Send + 'static,
) -> Result<Response> {
    let given = axum::extract::Query::try_from_uri(uri)
        .map_err(|error| Refusal::BadParameter(error.body_text()))?;
    caller.ask(gate, move |asker| Ok(Json(work(asker, given.0)?).into_response())).await
}
