//! The JSON API, as `assets/openapi.json` describes it.

use std::sync::atomic::Ordering::Relaxed;

use axum::Json;
use axum::http::Uri;
use axum::response::{IntoResponse, Response};
use csearch_service::{ErrorKind, Group, Hit, Passage, Place, Query, Stats, Status, Totals};
use serde::Serialize;
use serde_json::json;

use super::caller::Caller;
use super::gates::Gate;
use super::parameters::answer;
use super::reading::ReadAs;
use crate::work::{Refusal, Result};

const NAMED_FILES: usize = 6;
const SUGGESTIONS: usize = 8;

#[derive(Serialize)]
struct Page {
    files: Vec<Lines>,
    next_cursor: Option<String>,
    problems: Vec<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    incomplete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    read_as: Option<ReadAs>,
    stats: Option<Stats>,
}

#[derive(Serialize)]
struct Lines {
    #[serde(flatten)]
    place: Place,
    lines: Vec<Hit>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    has_more: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    revisions: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    commit: Option<String>,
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
        let page = |mut query: Query| {
            (query.limit, query.lines_per_file) =
                (given.limit.or(query.limit), given.lines_per_file);
            (query.cursor, query.context) = (given.cursor.clone(), given.context);
            query.within = given.within();
            query.explain = true;
            asker.search(&query)
        };
        let (answer, read_as) = given.run(page, |answer| answer.files.is_empty())?;
        let lines = |Group { place, lines, has_more, revisions, commit, .. }| Lines {
            place,
            lines,
            has_more,
            revisions,
            commit,
        };
        Ok(Page {
            files: answer.files.into_iter().map(lines).collect(),
            next_cursor: answer.next_cursor,
            incomplete: !answer.problems.is_empty(),
            problems: answer.problems,
            read_as,
            stats: Stats::sum(answer.stats),
        })
    })
    .await
}

pub(super) async fn count(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Counts, &uri, |asker, given| {
        let mut query = given.typed()?.query()?;
        (query.limit, query.totals, query.explain) = (None, true, true);
        (query.file_names, query.suggestions) = (NAMED_FILES, SUGGESTIONS);
        let answer = asker.search(&query)?;
        Ok(Count {
            totals: answer.totals,
            file_names: answer.file_names.into_iter().map(|group| group.place).collect(),
            suggestions: answer.suggestions,
            problems: answer.problems,
            stats: Stats::sum(answer.stats),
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
        let read = |marked| {
            let mut passage = passage.clone();
            passage.marked = marked;
            asker.read(passage)
        };
        let mark = |mut query: Query| {
            // Reading passes over a faulty query, but another reading of it may be right.
            if given.forgive {
                (query.limit, query.within) = (None, Some(given.address()));
                asker.search(&query)?;
            }
            read(Some(query))
        };
        match given.run(mark, |window| window.total_match_lines == 0) {
            Ok((window, _)) => Ok(window),
            Err(Refusal::NoQuery) => Ok(read(None)?),
            Err(Refusal::Service(error)) if error.kind() != ErrorKind::TooLarge => Ok(read(None)?),
            Err(refusal) => Err(refusal),
        }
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
