//! Who may ask, and the headers that keep a browser from misusing the answer.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::{ConnectInfo, Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use csearch_service::Access;

use super::failure::failure;
use super::grants::{Proxy, Vouched};
use super::hosts::{self, Hosts, Malformed};
use super::token::{self, Tokens};

const LONGEST_URL: usize = 16 << 10;

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "no-referrer"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub(super) struct Guard {
    pub hosts: Hosts,
    pub tokens: Tokens,
    pub proxy: Option<Proxy>,
}

pub(super) async fn check(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match turn_away(&guard, &request) {
        Some(response) => response,
        None => next.run(request).await,
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Lets in only those who may ask, and tells the handler what they may see.
pub(super) async fn identify(
    State(guard): State<Arc<Guard>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    mut request: Request,
    next: Next,
) -> Response {
    if let Some(redirect) = guard.tokens.sign_in(&request) {
        return redirect;
    }
    match admission(&guard, peer, request.headers()) {
        Vouched::User(access) => {
            request.extensions_mut().insert(access);
            next.run(request).await
        }
        Vouched::Nobody => token::challenge(request.headers()),
        Vouched::Unlisted => {
            let message = "the access file gives this user no repositories";
            failure(StatusCode::FORBIDDEN, "limited", message, None)
        }
    }
}

fn admission(guard: &Guard, peer: SocketAddr, headers: &HeaderMap) -> Vouched {
    match (guard.tokens.access(headers), &guard.proxy) {
        (Some(access), _) => Vouched::User(access.clone()),
        (None, Some(proxy)) => proxy.vouches(peer.ip(), headers),
        (None, None) if guard.tokens.is_empty() => Vouched::User(Access::default()),
        (None, None) => Vouched::Nobody,
    }
}

fn turn_away(guard: &Guard, request: &Request) -> Option<Response> {
    let (headers, uri) = (request.headers(), request.uri());
    let refuse = |status, code, message| Some(failure(status, code, message, None));
    match hosts::named_in(request) {
        Err(Malformed) => {
            let message = "a request needs one Host header, with a name and perhaps a port";
            return refuse(StatusCode::BAD_REQUEST, "bad_host", message);
        }
        Ok(Some(host)) if !guard.hosts.serves(&host) => {
            let message = "this Host is not served; start csweb with --allow-host";
            return refuse(StatusCode::FORBIDDEN, "bad_host", message);
        }
        Ok(_) => {}
    }
    if uri.path().len() > LONGEST_URL || uri.query().is_some_and(|query| query.len() > LONGEST_URL)
    {
        let message = "the URL is longer than the limit of 16 KiB";
        return refuse(StatusCode::URI_TOO_LONG, "bad_request", message);
    }
    // Another site could not read the answer, but could time it.
    let is_foreign =
        headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
    let is_link = headers.get("sec-fetch-dest").is_some_and(|wanted| wanted == "document");
    let is_api = match uri.path() {
        "/search" | "/print" => !is_link,
        path => path == "/mcp" || path.starts_with("/api/"),
    };
    if is_foreign && is_api {
        return refuse(StatusCode::FORBIDDEN, "cross_site", "other sites may not call this API");
    }
    None
}
