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
        let ((status, code), span) = match &self {
            Refusal::Service(error) => (status_of(error.kind()), error.span()),
            Refusal::NoQuery => (status_of(ErrorKind::BadQuery), None),
            Refusal::BadParameter(_) => (status_of(ErrorKind::BadRequest), None),
            Refusal::Limited => ((StatusCode::FORBIDDEN, "limited"), None),
            Refusal::TimedOut => ((StatusCode::SERVICE_UNAVAILABLE, "timed_out"), None),
            Refusal::Busy | Refusal::Crashed(_) => (status_of(ErrorKind::Unavailable), None),
        };
        failure(status, code, &self.to_string(), span)
    }
}

fn status_of(kind: ErrorKind) -> (StatusCode, &'static str) {
    match kind {
        ErrorKind::BadQuery => (StatusCode::BAD_REQUEST, "bad_query"),
        ErrorKind::BadRequest => (StatusCode::BAD_REQUEST, "bad_request"),
        ErrorKind::TooLarge => (StatusCode::BAD_REQUEST, "too_large"),
        ErrorKind::Withheld => (StatusCode::FORBIDDEN, "withheld"),
        ErrorKind::NotFound => (StatusCode::NOT_FOUND, "not_found"),
        _ => (StatusCode::SERVICE_UNAVAILABLE, "unavailable"),
    }
}
