//! The pages, which are compiled into the program.

use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};

use super::api::failure;
use super::guard;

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
    "api.js",
    "app.js",
    "box.js",
    "code.js",
    "dom.js",
    "explain.js",
    "facets.js",
    "file.js",
    "group.js",
    "home.js",
    "keys.js",
    "lexer.js",
    "peek.js",
    "results.js",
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

/// The guard has checked the host's name; the port is made a number here.
pub(super) async fn opensearch(headers: HeaderMap) -> impl IntoResponse {
    let spell = |host: axum::http::uri::Authority| {
        format!(
            "{}{}",
            host.host(),
            host.port_u16().map_or(String::new(), |port| format!(":{port}"))
        )
    };
    let is_secure = headers.get("x-forwarded-proto").is_some_and(|scheme| scheme == "https");
    let origin = format!(
        "http{}://{}",
        if is_secure { "s" } else { "" },
        guard::host(&headers).map(spell).unwrap_or_default()
    );
    let description = include_str!("../../assets/opensearch.xml").replace("{origin}", &origin);
    ([("content-type", "application/opensearchdescription+xml")], description)
}
