//! The body and status of every answer that is not a success.

use std::ops::Range;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use csearch_service::ErrorKind;
use serde_json::json;

use crate::work::Refusal;

pub(super) fn failure(
    status: StatusCode,
    code: &str,
    message: &str,
    span: Option<Range<usize>>,
) -> Response {
    let span = span.map(|span| [span.start, span.end]);
    (status, Json(json!({ "error": { "code": code, "message": message, "span": span } })))
        .into_response()
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, code) = status_of(&self);
        let span = match &self {
            Refusal::Service(error) => error.span(),
            _ => None,
        };
        failure(status, code, &self.to_string(), span)
    }
}

/// The status, and the code in the body.
pub(super) fn status_of(refusal: &Refusal) -> (StatusCode, &'static str) {
    let kind = match refusal {
        Refusal::Service(error) => error.kind(),
        Refusal::NoQuery => ErrorKind::BadQuery,
        Refusal::BadParameter(_) => ErrorKind::BadRequest,
        Refusal::Limited => return (StatusCode::FORBIDDEN, "limited"),
        Refusal::TimedOut => return (StatusCode::SERVICE_UNAVAILABLE, "timed_out"),
        Refusal::Busy | Refusal::Crashed(_) => ErrorKind::Unavailable,
    };
    match kind {
        ErrorKind::BadQuery => (StatusCode::BAD_REQUEST, "bad_query"),
        ErrorKind::BadRequest => (StatusCode::BAD_REQUEST, "bad_request"),
        ErrorKind::TooLarge => (StatusCode::BAD_REQUEST, "too_large"),
        ErrorKind::Withheld => (StatusCode::FORBIDDEN, "withheld"),
        ErrorKind::NotFound => (StatusCode::NOT_FOUND, "not_found"),
        _ => (StatusCode::SERVICE_UNAVAILABLE, "unavailable"),
    }
}
