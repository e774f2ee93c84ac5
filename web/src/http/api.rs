//! The JSON API, as `assets/openapi.json` describes it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use axum::Json;
use axum::extract::State;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use csearch_indexer::Watcher;
use csearch_searcher::{Cancel, Report, Request, Subject};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::guard::Gate;
use super::{App, explain};
use crate::service::query::{Case, Query};
use crate::service::{
    Refusal, Result, View, count as counting, files, page, path_from_text, path_to_text,
    within_limit,
};

const USUAL_RESULTS: usize = 50;
const USUAL_LINES: u64 = 1000;
const NAMED_FILES: usize = 6;
const SUGGESTIONS: usize = 8;

type Shared = State<Arc<App>>;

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
    fn query(&self) -> Query {
        let mut query = Query::parse(&self.q);
        (query.case, query.literal, query.word) = (self.case, self.literal, self.word);
        query
    }

    fn request(&self, view: &View, cancel: Cancel) -> Result<Request> {
        if self.q.is_empty() {
            return Err(Refusal::BadQuery("the parameter q is needed".to_owned(), None));
        }
        let mut request = self.query().request(view, cancel)?;
        if request.subject != Subject::Text && view.symbols.is_none() && view.index.wants_symbols()
        {
            return Err(Refusal::Unavailable("definitions are still being indexed".to_owned()));
        }
        request.explain = true;
        Ok(request)
    }
}

pub(super) async fn search(State(app): Shared, uri: Uri) -> Response {
    answer(&app, &app.gates.pages, &uri, |given, view, cancel| {
        let limit = given.limit.unwrap_or(USUAL_RESULTS);
        let page = page::page(
            view,
            given.request(view, cancel)?,
            limit,
            given.context,
            given.cursor.as_deref(),
        )?;
        Ok(With { stats: explain::stats(&page.stats, &view.index), body: page })
    })
    .await
}

pub(super) async fn count(State(app): Shared, uri: Uri) -> Response {
    answer(&app, &app.gates.counts, &uri, |given, view, cancel| {
        let (query, request) = (given.query(), given.request(view, cancel.clone())?);
        let named = match request.report == Report::Lines && request.subject == Subject::Text {
            true => {
                page::page(view, query.request_for_names(view, cancel)?, NAMED_FILES, 0, None)?
                    .files
            }
            false => Vec::new(),
        };
        let count = counting::count(view, request)?;
        let unfound =
            query.name().zip(view.symbols.as_ref()).filter(|_| count.files == 0 && count.complete);
        let suggestions =
            unfound.map(|(name, symbols)| symbols.similar(name, SUGGESTIONS)).transpose()?;
        let mut body = json!(count);
        body["file_names"] = json!(named.into_iter().map(|group| group.place).collect::<Vec<_>>());
        body["suggestions"] = json!(suggestions.unwrap_or_default());
        Ok(With {
            stats: count.stats.map_or(Value::Null, |stats| explain::stats(&stats, &view.index)),
            body,
        })
    })
    .await
}

pub(super) async fn complete(State(app): Shared, uri: Uri) -> Response {
    answer(&app, &app.gates.pages, &uri, |given, view, _| {
        let symbols = view.symbols.as_ref().filter(|_| !given.prefix.is_empty());
        let names = symbols.map(|symbols| symbols.complete(&given.prefix, SUGGESTIONS)).transpose()?.unwrap_or_default();
        Ok(json!({ "names": names.iter().map(|(name, kind)| json!({ "name": name, "kind": kind.name() })).collect::<Value>() }))
    })
    .await
}

pub(super) async fn file(State(app): Shared, uri: Uri) -> Response {
    answer(&app, &app.gates.pages, &uri, |given, view, cancel| {
        // A query that does not compile only means that nothing is marked.
        let request = given.request(view, cancel).ok();
        files::window(
            view,
            &path_from_text(&given.path),
            given.start.unwrap_or(1),
            given.count.unwrap_or(USUAL_LINES),
            request,
        )
    })
    .await
}

pub(super) async fn outline(State(app): Shared, uri: Uri) -> Response {
    answer(&app, &app.gates.counts, &uri, |given, view, _| {
        Ok(json!({ "definitions": files::outline(view, &path_from_text(&given.path))? }))
    })
    .await
}

pub(super) async fn tree(State(app): Shared, uri: Uri) -> Response {
    answer(&app, &app.gates.pages, &uri, |given, view, _| {
        files::listing(view, &path_from_text(&given.path))
    })
    .await
}

pub(super) async fn status(State(app): Shared) -> Result<Json<Value>> {
    let View { index, repos, symbols } = app.service.view()?;
    let (totals, (parsed, to_parse)) = (index.totals(), app.upkeep.parsed.files());
    let state = match symbols {
        _ if !app.options.symbols => "off",
        Some(_) if !app.upkeep.is_parsing.load(Relaxed) => "ready",
        _ => "building",
    };
    Ok(Json(json!({
        "version": env!("CARGO_PKG_VERSION"),
        "repos": repos.all().map(|(dir, name)| json!({ "name": name, "path": path_to_text(dir) })).collect::<Value>(),
        "files": totals.files,
        "bytes": totals.bytes,
        "index_bytes": index.size(),
        "age_seconds": index.age().as_secs(),
        "watcher": Watcher::is_running(index.dir()),
        "symbols": { "state": state, "done": parsed, "total": to_parse },
    })))
}

pub(super) async fn health(State(app): Shared) -> (StatusCode, &'static str) {
    app.service
        .view()
        .map_or((StatusCode::SERVICE_UNAVAILABLE, "the index cannot be opened\n"), |_| {
            (StatusCode::OK, "ok\n")
        })
}

#[derive(Serialize)]
struct With<T> {
    #[serde(flatten)]
    body: T,
    stats: Value,
}

/// Runs `work` off the network thread, behind `gate` and within the time limit.
async fn answer<T: Serialize>(
    app: &Arc<App>,
    gate: &Gate,
    uri: &Uri,
    work: impl FnOnce(&Parameters, &View, Cancel) -> Result<T> + Send + 'static,
) -> Response {
    let run = async {
        let given = axum::extract::Query::try_from_uri(uri)
            .map_err(|error| Refusal::BadRequest(error.body_text()))?;
        let (permit, app) = (gate.enter().await?, app.clone());
        within_limit(move |cancel| {
            let body = work(&given.0, &app.service.view()?, cancel.clone());
            app.metrics.cancelled.inc_by(cancel.is_cancelled().into());
            drop(permit);
            Ok(Json(body?).into_response())
        })
        .await
    };
    run.await.into_response()
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, code, span) = match &self {
            Refusal::BadQuery(_, span) => (StatusCode::BAD_REQUEST, "bad_query", span.clone()),
            Refusal::BadRequest(_) => (StatusCode::BAD_REQUEST, "bad_request", None),
            Refusal::NotFound => (StatusCode::NOT_FOUND, "not_found", None),
            Refusal::TimedOut => (StatusCode::SERVICE_UNAVAILABLE, "timed_out", None),
            Refusal::Unavailable(_) => (StatusCode::SERVICE_UNAVAILABLE, "unavailable", None),
        };
        failure(status, code, &self.to_string(), span)
    }
}

pub(super) fn failure(
    status: StatusCode,
    code: &str,
    message: &str,
    span: Option<Range<usize>>,
) -> Response {
    let error = json!({ "code": code, "message": message, "span": span.map(|span| [span.start, span.end]) });
    (status, Json(json!({ "error": error }))).into_response()
}
