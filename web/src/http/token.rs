//! The secret that a request carries: in its Authorization header, or in a cookie (RFC 6265).
//!
//! Headers are read as bytes, since other programs on the same host may set cookies in any encoding.

use axum::extract::Request;
use axum::http::header::{AUTHORIZATION, COOKIE, SET_COOKIE, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use csearch_service::Access;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};
use subtle::ConstantTimeEq;

use super::failure::failure;
use super::hosts;

const USUAL_COOKIE: &str = "csweb_token";

pub(super) struct Tokens {
    /// Each secret, with what it gives access to.
    all: Vec<(String, Access)>,
    /// All the ports of a host share their cookies, so another server may have the usual name.
    spare_cookie: String,
}

impl Tokens {
    pub fn new(all: Vec<(String, Access)>, port: u16) -> Tokens {
        Tokens { all, spare_cookie: format!("{USUAL_COOKIE}_{port}") }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// That of the first right token in `headers`.
    pub fn access(&self, headers: &HeaderMap) -> Option<&Access> {
        let mut offers = credentials(headers);
        offers.extend(cookies(headers, USUAL_COOKIE));
        offers.extend(cookies(headers, &self.spare_cookie));
        offers.iter().find_map(|offered| self.find(offered)).map(|(_, access)| access)
    }

    /// Moves a token from the address bar into a cookie.
    pub fn sign_in(&self, request: &Request) -> Option<Response> {
        let query = request.uri().query().filter(|_| request.uri().path() == "/")?;
        let (mut found, mut others) = (None, Vec::new());
        for pair in query.split('&') {
            match pair.split_once('=') {
                // A plus is a space in a form, but itself in a token that is pasted.
                Some((name, value)) if decoded(name.as_bytes()) == b"token" => {
                    found = found.or(self.find(&decoded(value.as_bytes())));
                    found = found.or(self.find(&decoded(value.replace('+', " ").as_bytes())));
                }
                _ => others.push(pair),
            }
        }
        let (secret, _) = found?;
        let held = cookies(request.headers(), USUAL_COOKIE);
        let is_taken = held.iter().any(|held| self.find(held).is_none());
        let name = if is_taken { &self.spare_cookie } else { USUAL_COOKIE };
        let value = utf8_percent_encode(secret, NON_ALPHANUMERIC);
        let secure = if hosts::is_secure(request.headers()) { "; Secure" } else { "" };
        let cookie = format!("{name}={value}; Path=/; HttpOnly; SameSite=Lax{secure}");
        let redirect = Redirect::to(&format!("/?{}", others.join("&")));
        Some(([(SET_COOKIE, cookie)], redirect).into_response())
    }

    fn find(&self, offered: &[u8]) -> Option<&(String, Access)> {
        self.all.iter().find(|(secret, _)| offered.ct_eq(secret.as_bytes()).into())
    }
}

/// The answer to a request without a right token.
pub(super) fn challenge(headers: &HeaderMap) -> Response {
    let challenge = match credentials(headers).len() {
        0 => r#"Bearer realm="csweb""#,
        _ => r#"Bearer realm="csweb", error="invalid_token""#,
    };
    let advice = "open /?token=TOKEN, or send the header `Authorization: Bearer TOKEN`";
    let body = failure(StatusCode::UNAUTHORIZED, "no_token", advice, None);
    ([(WWW_AUTHENTICATE, challenge)], body).into_response()
}

/// Bearer tokens, and the passwords of Basic authentication, for a client that takes only a URL.
/// The scheme may be in any case, and any number of spaces may follow it (RFC 9110, section 11).
fn credentials(headers: &HeaderMap) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    for value in headers.get_all(AUTHORIZATION) {
        let Some((scheme, rest)) = split_at_first(value.as_bytes(), b' ') else { continue };
        if scheme.eq_ignore_ascii_case(b"bearer") {
            found.push(rest.trim_ascii().to_vec());
        } else if scheme.eq_ignore_ascii_case(b"basic")
            && let Ok(pair) = BASE64_STANDARD.decode(rest.trim_ascii())
            && let Some((_user, password)) = split_at_first(&pair, b':')
        {
            found.push(password.to_vec());
        }
    }
    found
}

fn split_at_first(text: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let at = memchr::memchr(separator, text)?;
    Some((&text[..at], &text[at + 1..]))
}

/// The values of the cookies called `name`.
fn cookies(headers: &HeaderMap, name: &str) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    for header in headers.get_all(COOKIE) {
        for pair in header.as_bytes().split(|&byte| byte == b';') {
            let rest = pair.trim_ascii().strip_prefix(name.as_bytes());
            if let Some([b'=', b'"', value @ .., b'"'] | [b'=', value @ ..]) = rest {
                found.push(decoded(value));
            }
        }
    }
    found
}

fn decoded(text: &[u8]) -> Vec<u8> {
    percent_decode(text).collect()
}
