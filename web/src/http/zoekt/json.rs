//! `POST /api/search` and `POST /api/list`.

use axum::Json;
use axum::body::Bytes;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use csearch_service::{Access, Asker, Group, Query, limits};
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value, json};

use super::matches::{self, Matches, base64};
use super::options::{Body, Options, limit};
use super::repos;
use super::search::{self, Found};
use crate::http::caller::Caller;
use crate::http::failure::status_of;
use crate::http::gates::Gate;
use crate::work::{Refusal, Result};

/// Scores count down from here, as ranks count up.
const BEST_SCORE: f64 = 1e6;

#[derive(serde::Serialize)]
#[serde(rename_all = "PascalCase")]
struct SearchResult {
    /// Each is written at once, as a tree of values takes many times the memory of its text.
    files: Vec<Box<RawValue>>,
    #[serde(flatten)]
    rest: Value,
}

#[derive(serde::Serialize)]
#[serde(rename_all = "PascalCase")]
struct SearchReply {
    result: SearchResult,
}

pub(crate) async fn search(caller: Caller, body: Bytes) -> Response {
    let answer = caller.ask(Gate::Pages, move |asker| {
        let Body { q, repo_ids, opts } = Body::parse(&body)?;
        if q.is_empty() {
            return Err(Refusal::BadParameter("missing query".to_owned()));
        }
        let asker = among(asker, repo_ids)?;
        let found = search::run(&asker, Query::parse_terms(&q)?, &opts)?;
        Ok(Json(SearchReply { result: result(&found, &opts)? }).into_response())
    });
    answer.await.unwrap_or_else(refuse)
}

pub(crate) async fn list(caller: Caller, body: Bytes) -> Response {
    let answer = caller.ask(Gate::Counts, move |asker| {
        let Body { q, opts, .. } = Body::parse(&body)?;
        let found = repos::matching(asker, Query::parse_terms(&q)?)?;
        let (mut entries, mut by_id) = (Vec::new(), Map::new());
        match opts.field {
            0 => entries.extend(found.iter().map(repos::entry)),
            2 => by_id.extend(found.iter().map(|repo| {
                let brief = json!({
                    "HasSymbols": repo.has_definitions,
                    "Branches": repos::branches(repo),
                    "IndexTimeUnix": repos::index_time(repo).as_second(),
                });
                (repos::id(&repo.repo.name).to_string(), brief)
            })),
            _ => return Err(Refusal::BadParameter("Field is 0 or 2".to_owned())),
        }
        let stats = repos::stats(&found);
        let list = json!({ "Repos": entries, "ReposMap": by_id, "Crashes": 0, "Stats": stats });
        Ok(Json(json!({ "List": list })).into_response())
    });
    answer.await.unwrap_or_else(refuse)
}

pub(crate) async fn only_post() -> Response {
    (StatusCode::METHOD_NOT_ALLOWED, Json(json!({ "Error": "Only POST is supported" })))
        .into_response()
}

fn refuse(refusal: Refusal) -> Response {
    (status_of(&refusal).0, Json(json!({ "Error": refusal.to_string() }))).into_response()
}

fn among<'a>(asker: &Asker<'a>, ids: Option<Vec<u32>>) -> Result<Asker<'a>> {
    let Some(mut ids) = ids else { return Ok(asker.clone()) };
    ids.sort_unstable();
    let names = asker.status()?.repos.into_iter().map(|repo| repo.name);
    let wanted = names.filter(|name| ids.binary_search(&repos::id(name)).is_ok());
    Ok(asker.clone().limited_to(Access::named(wanted)))
}

fn result(found: &Found, options: &Options) -> Result<SearchResult> {
    let (mut files, mut lines_left, mut bytes) = (Vec::new(), limit(options.matches_shown), 0);
    // Each line repeats its context, so this bounds the work for one file.
    let context = options.context.clamp(0, 100) as usize;
    for file in &found.files {
        let matches = Matches::of(file, context, lines_left);
        lines_left = lines_left.saturating_sub(matches.lines.len());
        if bytes + matches.bytes() > limits::MEMORY_BYTES / 2 {
            return Err(csearch_service::Error::Memory.into());
        }
        let written = to_raw_value(&file_match(found, file, &matches, options))
            .map_err(|error| Refusal::BadParameter(error.to_string()))?;
        bytes += written.get().len();
        files.push(written);
    }
    let mut rest = found.stats();
    (rest["RepoURLs"], rest["LineFragments"]) = (json!({}), json!({}));
    for (name, repo) in &found.repos {
        [rest["RepoURLs"][name], rest["LineFragments"][name]] =
            repos::templates(repo).map(Value::from);
    }
    if !found.problems.is_empty() {
        rest["Problems"] = json!(found.problems);
    }
    Ok(SearchResult { files, rest })
}

fn file_match(found: &Found, file: &Group, matches: &Matches<'_>, options: &Options) -> Value {
    let (branches, commit) = found.version(file);
    let mut value = json!({
        "FileName": file.place.name,
        "Repository": file.place.repo,
        "RepositoryID": repos::id(&file.place.repo),
        "Language": if file.place.language == "Other" { "" } else { &file.place.language },
        "Checksum": base64(matches::checksum(file).to_be_bytes()),
        "Version": commit,
        "Branches": branches,
        "Score": BEST_SCORE - f64::from(file.rank),
    });
    if options.chunks {
        value["ChunkMatches"] = matches.as_chunks(found.has_symbols).into();
    } else {
        value["LineMatches"] = matches.as_lines(found.has_symbols).into();
    }
    if options.whole
        && let Some(text) = &file.text
    {
        value["Content"] = base64(text).into();
    }
    value
}
