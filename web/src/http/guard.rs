//! Who may ask, and how much at once.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::App;
use super::api::failure;
use super::hosts::{self, Malformed};
use crate::service::Refusal;

const LONGEST_URL: usize = 16 << 10;

/// Counts have a gate of their own, so that they never keep a first page waiting.
const PAGES_AT_ONCE: usize = 16;
const COUNTS_AT_ONCE: usize = 4;
const LONGEST_WAIT: Duration = Duration::from_secs(5);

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

pub(super) struct Gates {
    pub pages: Gate,
    pub counts: Gate,
}

pub(super) struct Gate(Arc<Semaphore>);

impl Gates {
    pub fn new() -> Gates {
        let gate = |width| Gate(Arc::new(Semaphore::new(width)));
        Gates { pages: gate(PAGES_AT_ONCE), counts: gate(COUNTS_AT_ONCE) }
    }

    pub fn running(&self) -> usize {
        PAGES_AT_ONCE + COUNTS_AT_ONCE
            - self.pages.0.available_permits()
            - self.counts.0.available_permits()
    }
}

impl Gate {
    pub async fn enter(&self) -> Result<OwnedSemaphorePermit, Refusal> {
        let permit = tokio::time::timeout(LONGEST_WAIT, self.0.clone().acquire_owned()).await;
        permit.ok().and_then(Result::ok).ok_or_else(|| {
            Refusal::Unavailable("too many searches are running; try again".to_owned())
        })
    }
}

pub(super) async fn check(State(app): State<Arc<App>>, request: Request, next: Next) -> Response {
    let mut response = match turn_away(&app, &request) {
        Some(response) => response,
        None => next.run(request).await,
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

fn turn_away(app: &App, request: &Request) -> Option<Response> {
    let (headers, uri) = (request.headers(), request.uri());
    let refuse = |status, code, message| Some(failure(status, code, message, None));
    match hosts::named_in(request) {
        Err(Malformed) => {
            let message = "a request needs one Host header, with a name and perhaps a port";
            return refuse(StatusCode::BAD_REQUEST, "bad_host", message);
        }
        Ok(Some(host)) if !app.hosts.serves(&host) => {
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
    if is_foreign && uri.path().starts_with("/api/") {
        return refuse(StatusCode::FORBIDDEN, "cross_site", "other sites may not call this API");
    }
    match &app.token {
        Some(token) if uri.path() != "/healthz" => token.challenge(request),
        _ => None,
    }
}
