//! The pages, which are compiled into the program.

use axum::extract::Request;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};

use super::failure::failure;
use super::hosts;

macro_rules! assets {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../assets/", $name)))),*]
    };
}

const ASSETS: &[(&str, &str)] = assets![
    "index.html",
    "icon.svg",
    "openapi.json",
    "base.css",
    "results.css",
    "file.css",
    "history.css",
    "api.js",
    "app.js",
    "board.css",
    "board.js",
    "box.js",
    "chart.js",
    "code.js",
    "dom.js",
    "explain.js",
    "facets.js",
    "file.js",
    "group.js",
    "home.js",
    "keys.js",
    "lexer.js",
    "log.js",
    "mirrors-link.js",
    "mirrors.js",
    "notes.js",
    "peek.js",
    "results.js",
    "revisions.js",
    "state.js",
    "tree.js",
];

pub(super) async fn asset(uri: Uri) -> Response {
    let name = match uri.path() {
        "/" => "index.html",
        "/api/v1/openapi.json" => "openapi.json",
        path => path.strip_prefix("/assets/").unwrap_or_default(),
    };
    let Some((_, content)) = ASSETS.iter().find(|(known, _)| *known == name) else {
        return failure(
            StatusCode::NOT_FOUND,
            "not_found",
            "no such route; see /api/v1/openapi.json",
            None,
        );
    };
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "application/json",
    };
    ([("content-type", kind)], *content).into_response()
}

/// The guard has checked the host, so it is safe to write into XML.
pub(super) async fn opensearch(request: Request) -> impl IntoResponse {
    let scheme = if hosts::is_secure(request.headers()) { "https" } else { "http" };
    let origin = match hosts::named_in(&request) {
        Ok(Some(host)) => format!("{scheme}://{host}"),
        _ => String::new(),
    };
    let description = include_str!("../../assets/opensearch.xml").replace("{origin}", &origin);
    ([("content-type", "application/opensearchdescription+xml")], description)
}
