//! `GET /search` and `GET /print`. Without a `format` they lead to our own pages.

use std::collections::HashMap;

use axum::Json;
use axum::extract::Query as Parameters;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use csearch_service::{Address, Asker, Group, Query, RepoDetails, Term, limits};
use percent_encoding::{NON_ALPHANUMERIC, PercentEncode, utf8_percent_encode};
use serde::Deserialize;
use serde_json::{Value, json};

use super::matches::{self, Matches, MatchingLine};
use super::options::Options;
use super::repos;
use super::search::{self, Found};
use crate::http::caller::Caller;
use crate::http::failure::status_of;
use crate::http::gates::Gate;
use crate::work::{Refusal, Result};

const USUAL_FILES: i64 = 50;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Given {
    format: String,
    q: String,
    num: String,
    ctx: String,
    /// A repository, a file and a branch.
    r: String,
    f: String,
    b: String,
}

pub(crate) async fn search(caller: Caller, Parameters(given): Parameters<Given>) -> Response {
    if given.format != "json" {
        return Redirect::to(&format!("/?q={}&terms=1", encoded(&given.q))).into_response();
    }
    let answer = caller.ask(Gate::Pages, move |asker| {
        if given.q.is_empty() {
            return Err(Refusal::NoQuery);
        }
        let query = Query::parse_terms(&given.q)?;
        let lists_repos = repos::is_about_names(&query) && query.filters.is_empty();
        let body = if lists_repos || matches!(query.terms, Some(Term::Repos(_))) {
            json!({ "repos": repo_list(repos::matching(asker, query)?, &given) })
        } else {
            json!({ "result": result(asker, query, &given)? })
        };
        Ok(Json(body).into_response())
    });
    answer.await.unwrap_or_else(refuse)
}

pub(crate) async fn print(caller: Caller, Parameters(given): Parameters<Given>) -> Response {
    if given.format != "raw" {
        let [repo, file] = [&given.r, &given.f].map(|text| encoded(text));
        let rev = match &*given.b {
            "" | "HEAD" => String::new(),
            branch => format!("&rev={}", encoded(branch)),
        };
        return Redirect::to(&format!("/?repo={repo}&file={file}{rev}")).into_response();
    }
    let answer = caller.ask(Gate::Pages, move |asker| {
        let mut file = Address::in_repo(&given.r, &given.f);
        file.rev = revision(asker, &given)?;
        Ok(asker.text(file)?.into_response())
    });
    answer.await.unwrap_or_else(refuse)
}

/// The revision that `b` names, unless that is what is searched by default.
fn revision(asker: &Asker<'_>, Given { r, b, .. }: &Given) -> Result<Option<String>> {
    if b.is_empty() || b == "HEAD" {
        return Ok(None);
    }
    let repo = repos::named(asker, vec![r.clone()])?.pop().unwrap_or_default();
    let others = || repo.branches.iter().map(|branch| &branch.name);
    if repos::default_branch(&repo).contains(b) && !others().any(|name| name == b) {
        return Ok(None);
    }
    let branch = others().find(|name| *name == b).or(others().find(|name| name.contains(b)));
    Ok(Some(branch.unwrap_or(b).clone()))
}

/// Zoekt's status for any fault of the request is 418.
fn refuse(refusal: Refusal) -> Response {
    let (status, _) = status_of(&refusal);
    let status = if status.is_client_error() { StatusCode::IM_A_TEAPOT } else { status };
    (status, format!("{refusal}\n")).into_response()
}

fn encoded(text: &str) -> PercentEncode<'_> {
    utf8_percent_encode(text, NON_ALPHANUMERIC)
}

impl Given {
    fn count(&self) -> Option<i64> {
        self.num.parse().ok().filter(|&count| count > 0)
    }

    fn echo(&self, count: i64, context: u64) -> Value {
        json!({ "Query": self.q, "Num": count, "Ctx": context, "AutoFocus": true, "Debug": false })
    }
}

fn repo_list(found: Vec<RepoDetails>, given: &Given) -> Value {
    let describe = |repo: &RepoDetails| {
        let mut branches = repos::branches(repo);
        for branch in &mut branches {
            branch["URL"] = "".into();
        }
        json!({
            "Name": repo.repo.name,
            "URL": repos::url(repo),
            "IndexTime": repos::index_time(repo).to_string(),
            "Branches": branches,
            "Files": repo.files,
            "Size": repo.bytes,
            "MemorySize": 0,
        })
    };
    let shown = found.iter().take(given.count().map_or(usize::MAX, |count| count as usize));
    json!({
        "Last": given.echo(given.count().unwrap_or(0), 0),
        "Stats": repos::stats(&found),
        "Repos": shown.map(describe).collect::<Vec<_>>(),
    })
}

fn result(asker: &Asker<'_>, query: Query, given: &Given) -> Result<Value> {
    let context = match given.ctx.parse() {
        _ if given.ctx.is_empty() => 0,
        Ok(lines @ 0..=limits::CONTEXT) => lines,
        _ => return Err(Refusal::BadParameter("ctx goes from 0 to 10".to_owned())),
    };
    let count = given.count().unwrap_or(USUAL_FILES);
    let found = search::run(asker, query, &Options { files_shown: count, ..Options::default() })?;
    let (mut files, mut first_copies, mut bytes) = (Vec::new(), HashMap::new(), 0);
    for file in &found.files {
        let matches = Matches::of(file, context as usize, usize::MAX);
        bytes += matches.bytes();
        if bytes > limits::MEMORY_BYTES / 2 {
            return Err(csearch_service::Error::Memory.into());
        }
        let id = format!("{}:{}", file.place.repo, file.place.name);
        let first = first_copies.entry(matches::checksum(file)).or_insert_with(|| id.clone());
        let duplicate = if *first == id { "" } else { first.as_str() };
        files.push(file_match(&found, file, &matches, [&id, duplicate]));
    }
    let stats = found.stats();
    Ok(json!({
        "Last": given.echo(count, context),
        "QueryStr": given.q,
        "Query": given.q,
        "Duration": stats["Duration"],
        "Stats": stats,
        "FileMatches": files,
    }))
}

fn file_match(
    found: &Found,
    file: &Group,
    matches: &Matches<'_>,
    [id, duplicate]: [&str; 2],
) -> Value {
    let (place, (branches, _)) = (&file.place, found.version(file));
    let rev = place.rev.as_ref().map_or(String::new(), |rev| format!("&rev={}", encoded(rev)));
    let url = format!("/?repo={}&file={}{rev}", encoded(&place.repo), encoded(&place.name));
    let describe = |line: &MatchingLine<'_>| {
        let (bounds, number) = (matches.bounds(line.index), matches.number(line.index));
        let (mut fragments, mut at) = (Vec::new(), bounds.start);
        for range in &line.ranges {
            let [pre, found] = [at..range.start, range.clone()].map(|bytes| matches.text(bytes));
            fragments.push(json!({ "Pre": pre, "Match": found, "Post": "" }));
            at = range.end;
        }
        if let Some(last) = fragments.last_mut() {
            last["Post"] = matches.text(at..bounds.end).into();
        }
        let mut value = json!({
            "URL": format!("{url}#L{}", number.max(1)),
            "FileName": place.name,
            "LineNum": number,
            "Fragments": fragments,
        });
        for (key, text) in ["Before", "After"].into_iter().zip(matches.context_of(line.index)) {
            if !text.is_empty() {
                value[key] = text.into();
            }
        }
        value
    };
    json!({
        "FileName": place.name,
        "Repo": place.repo,
        "ResultID": id,
        "Language": if place.language == "Other" { "" } else { &place.language },
        "DuplicateID": duplicate,
        "Branches": branches,
        "Matches": matches.lines.iter().map(describe).collect::<Vec<_>>(),
        "URL": url,
    })
}
