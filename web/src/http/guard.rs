//! Who may ask, and how much at once.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Query, Request, State};
use axum::http::header::{AUTHORIZATION, COOKIE, HOST, SET_COOKIE};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use subtle::ConstantTimeEq;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::App;
use super::api::failure;
use crate::service::Refusal;

const LONGEST_URL: usize = 16 << 10;
const COOKIE_NAME: &str = "csweb_token=";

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
    if !host(headers).is_some_and(|host| is_ours(app, host.host())) {
        return Some(failure(
            StatusCode::FORBIDDEN,
            "bad_host",
            "this Host is not served; start csweb with --allow-host",
            None,
        ));
    }
    if uri.query().is_some_and(|query| query.len() > LONGEST_URL) {
        return Some(failure(
            StatusCode::URI_TOO_LONG,
            "bad_request",
            "the URL is longer than the limit of 16 KiB",
            None,
        ));
    }
    // Another site could not read the answer, but could time it.
    let is_foreign =
        headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
    if is_foreign && uri.path().starts_with("/api/") {
        return Some(failure(
            StatusCode::FORBIDDEN,
            "cross_site",
            "other sites may not call this API",
            None,
        ));
    }
    let token = app.options.token.as_deref().filter(|_| uri.path() != "/healthz")?;
    let is_token = |offered: &[u8]| bool::from(offered.ct_eq(token.as_bytes()));
    let pairs =
        Query::<Vec<(String, String)>>::try_from_uri(uri).map(|query| query.0).unwrap_or_default();
    if uri.path() == "/"
        && pairs.iter().any(|(name, value)| name == "token" && is_token(value.as_bytes()))
    {
        // The token moves from the address bar into a cookie.
        let cookie = format!(
            "{COOKIE_NAME}{}; Path=/; HttpOnly; SameSite=Lax",
            utf8_percent_encode(token, NON_ALPHANUMERIC)
        );
        let rest: Vec<_> =
            uri.query()?.split('&').filter(|pair| !pair.starts_with("token=")).collect();
        return Some(
            ([(SET_COOKIE, cookie)], Redirect::to(&format!("/?{}", rest.join("&"))))
                .into_response(),
        );
    }
    let values =
        |name| headers.get_all(name).iter().filter_map(|value: &HeaderValue| value.to_str().ok());
    let bearers = values(AUTHORIZATION)
        .filter_map(|value| Some(value.strip_prefix("Bearer ")?.as_bytes().to_vec()));
    let cookies = values(COOKIE)
        .flat_map(|value| value.split(';'))
        .filter_map(|pair| pair.trim().strip_prefix(COOKIE_NAME));
    if bearers
        .chain(cookies.map(|value| percent_decode_str(value).collect()))
        .any(|offered| is_token(&offered))
    {
        return None;
    }
    let advice = "open /?token=TOKEN, or send the header `Authorization: Bearer TOKEN`";
    Some(
        (
            [("www-authenticate", "Bearer")],
            failure(StatusCode::UNAUTHORIZED, "no_token", advice, None),
        )
            .into_response(),
    )
}

pub(super) fn host(headers: &HeaderMap) -> Option<Authority> {
    headers.get(HOST)?.to_str().ok().filter(|host| !host.contains('@'))?.parse().ok()
}

/// Any other name may be a stranger's, pointed at this address to read what is served here.
fn is_ours(app: &App, host: &str) -> bool {
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    address.is_ok_and(|address| address.is_loopback() || !app.is_loopback)
        || app
            .options
            .hosts
            .iter()
            .map(String::as_str)
            .chain(["localhost"])
            .any(|known| known.eq_ignore_ascii_case(host))
}
