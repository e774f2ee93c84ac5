//! The secret that a request must carry: as a bearer token (RFC 6750), or in a cookie (RFC 6265).
//!
//! Headers are read as bytes, since other programs on the same host may set cookies in any encoding.

use axum::extract::Request;
use axum::http::header::{AUTHORIZATION, COOKIE, SET_COOKIE, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};
use subtle::ConstantTimeEq;

use super::failure::failure;
use super::hosts;

const USUAL_COOKIE: &str = "csweb_token";

pub(super) struct Token {
    secret: String,
    /// All the ports of a host share their cookies, so another server may have the usual name.
    spare_cookie: String,
}

impl Token {
    pub fn new(secret: String, port: u16) -> Token {
        Token { secret, spare_cookie: format!("{USUAL_COOKIE}_{port}") }
    }

    /// What to answer instead, unless the request may go on.
    pub fn challenge(&self, request: &Request) -> Option<Response> {
        if let Some(redirect) = self.sign_in(request) {
            return Some(redirect);
        }
        let (headers, bearers) = (request.headers(), bearers(request.headers()));
        if bearers.iter().any(|offered| self.is(offered))
            || cookies(headers, USUAL_COOKIE).iter().any(|offered| self.is(offered))
            || cookies(headers, &self.spare_cookie).iter().any(|offered| self.is(offered))
        {
            return None;
        }
        let challenge = match bearers.len() {
            0 => r#"Bearer realm="csweb""#,
            _ => r#"Bearer realm="csweb", error="invalid_token""#,
        };
        let advice = "open /?token=TOKEN, or send the header `Authorization: Bearer TOKEN`";
        let body = failure(StatusCode::UNAUTHORIZED, "no_token", advice, None);
        Some(([(WWW_AUTHENTICATE, challenge)], body).into_response())
    }

    /// Moves the token from the address bar into a cookie.
    fn sign_in(&self, request: &Request) -> Option<Response> {
        let query = request.uri().query().filter(|_| request.uri().path() == "/")?;
        let (mut is_right, mut others) = (false, Vec::new());
        for pair in query.split('&') {
            match pair.split_once('=') {
                // A plus is a space in a form, but itself in a token that is pasted.
                Some((name, value)) if decoded(name.as_bytes()) == b"token" => {
                    is_right |= self.is(&decoded(value.as_bytes()));
                    is_right |= self.is(&decoded(value.replace('+', " ").as_bytes()));
                }
                _ => others.push(pair),
            }
        }
        if !is_right {
            return None;
        }
        let is_taken = cookies(request.headers(), USUAL_COOKIE).iter().any(|held| !self.is(held));
        let name = if is_taken { &self.spare_cookie } else { USUAL_COOKIE };
        let value = utf8_percent_encode(&self.secret, NON_ALPHANUMERIC);
        let secure = if hosts::is_secure(request.headers()) { "; Secure" } else { "" };
        let cookie = format!("{name}={value}; Path=/; HttpOnly; SameSite=Lax{secure}");
        let redirect = Redirect::to(&format!("/?{}", others.join("&")));
        Some(([(SET_COOKIE, cookie)], redirect).into_response())
    }

    fn is(&self, offered: &[u8]) -> bool {
        offered.ct_eq(self.secret.as_bytes()).into()
    }
}

/// The scheme may be in any case, and any number of spaces may follow it (RFC 9110, section 11).
fn bearers(headers: &HeaderMap) -> Vec<&[u8]> {
    let mut found = Vec::new();
    for value in headers.get_all(AUTHORIZATION) {
        if let Some((scheme, rest)) = value.as_bytes().split_at_checked("bearer ".len())
            && scheme.eq_ignore_ascii_case(b"bearer ")
        {
            found.push(rest.trim_ascii());
        }
    }
    found
}

/// The values of the cookies called `name`.
fn cookies(headers: &HeaderMap, name: &str) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    for header in headers.get_all(COOKIE) {
        for pair in header.as_bytes().split(|&byte| byte == b';') {
            match pair.trim_ascii().strip_prefix(name.as_bytes()) {
                Some([b'=', b'"', value @ .., b'"'] | [b'=', value @ ..]) => {
                    found.push(decoded(value))
                }
                _ => {}
            }
        }
    }
    found
}

fn decoded(text: &[u8]) -> Vec<u8> {
    percent_decode(text).collect()
}
