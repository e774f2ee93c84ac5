//! The routes about mirrors: the webhook, their status, and their metrics.

use std::fmt;
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::rejection::{BytesRejection, QueryRejection};
use axum::extract::{DefaultBodyLimit, Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Extension, Json, Router};
use csearch_mirror::{Keeping, Overview, Rejection, now, read_webhook};
use csearch_service::{Access, Error};
use prometheus_client::collector::Collector;
use prometheus_client::encoding::DescriptorEncoder;
use prometheus_client::metrics::MetricType;
use serde::Deserialize;
use serde_json::{Value, json};

use super::failure::failure;
use super::server::Server;
use crate::work::{Refusal, Result};

/// Anyone may send this much before a signature is checked. A larger push is left to the next poll.
const LARGEST_WEBHOOK: usize = 5 << 20;

impl Server {
    /// Takes webhooks for `mirrors`, and shows how they are doing.
    pub fn add_mirrors(&mut self, mirrors: Arc<dyn Keeping>) {
        let page = Html(include_str!("../../assets/mirrors.html"));
        let guarded =
            Router::new().route("/mirrors", get(page)).route("/api/v1/mirrors", get(status));
        self.add_routes(guarded.with_state(mirrors.clone()));
        let open = Router::new().route("/webhook", post(webhook));
        self.add_open_routes(
            open.layer(DefaultBodyLimit::max(LARGEST_WEBHOOK)).with_state(mirrors.clone()),
        );
        self.metrics().register_collector(Box::new(Gauges(mirrors)));
    }
}

async fn webhook(
    State(mirrors): State<Arc<dyn Keeping>>,
    headers: HeaderMap,
    body: Result<Bytes, BytesRejection>,
) -> Result<Response> {
    let refuse = |status, code, message: &str| failure(status, code, message, None);
    let Ok(body) = body else {
        let message = "the body is cut short, or larger than the limit of 5 MiB";
        return Ok(refuse(StatusCode::PAYLOAD_TOO_LARGE, "too_large", message));
    };
    let answer = move || {
        // The sender is unknown as yet, so it is not told what is wrong with the settings.
        let Ok(Some(secret)) = mirrors.config().and_then(|config| config.webhook_secret()) else {
            let message = "webhooks are off; set $CSWEB_WEBHOOK_SECRET or --webhook-secret-file";
            return refuse(StatusCode::FORBIDDEN, "no_secret", message);
        };
        match read_webhook(&secret, &headers, &body) {
            Ok(Some(hint)) => {
                mirrors.hint(hint);
                (StatusCode::ACCEPTED, "accepted\n").into_response()
            }
            Ok(None) => "nothing to do\n".into_response(),
            Err(why @ Rejection::Signature) => {
                refuse(StatusCode::UNAUTHORIZED, "bad_signature", &why.to_string())
            }
            Err(why) => refuse(StatusCode::BAD_REQUEST, "bad_request", &why.to_string()),
        }
    };
    Ok(tokio::task::spawn_blocking(answer).await?)
}

#[derive(Deserialize)]
struct Wanted {
    /// Only the counts.
    #[serde(default)]
    brief: bool,
}

async fn status(
    State(mirrors): State<Arc<dyn Keeping>>,
    Extension(access): Extension<Access>,
    wanted: Result<Query<Wanted>, QueryRejection>,
) -> Result<Json<Value>> {
    let Query(wanted) = wanted.map_err(|error| Refusal::BadParameter(error.body_text()))?;
    let overview = tokio::task::spawn_blocking(move || mirrors.overview()).await?;
    let Overview { config, mut listings, mut repositories } = overview.map_err(|error| {
        let is_shown = access.is_unlimited();
        Error::unavailable(if is_shown {
            error.to_string()
        } else {
            "mirrors are not available".into()
        })
    })?;
    repositories.retain(|repository| access.admits(&repository.remote.name));
    // A source's URL and problems tell of repositories that the asker may not know of.
    listings.retain(|_| access.is_unlimited());
    let failing = repositories.iter().filter(|repository| repository.error.is_some()).count()
        + listings.iter().filter(|listing| listing.error.is_some()).count();
    let total = repositories.len();
    if wanted.brief {
        listings.clear();
        repositories.clear();
    }
    let sources = config.sources.iter().zip(&listings).map(|(source, listing)| {
        let problems: Vec<_> = listing.error.iter().chain(&listing.refused).collect();
        json!({
            "url": source.url,
            "forge": source.forge.or(listing.forge),
            "listed": listing.listed,
            "left_out": listing.left_out,
            "problems": problems,
        })
    });
    let repositories = repositories.iter().map(|repository| {
        json!({
            "name": repository.remote.name,
            "branch": repository.branch,
            "commit": repository.commit,
            "checked": repository.checked,
            "changed": repository.changed,
            "error": repository.error,
        })
    });
    Ok(Json(json!({
        "now": now(),
        "poll_seconds": config.poll_interval().as_secs(),
        "total": total,
        "failing": failing,
        "sources": sources.collect::<Value>(),
        "repositories": repositories.collect::<Value>(),
    })))
}

/// Read at each scrape, so that a repository that is gone leaves no series behind.
struct Gauges(Arc<dyn Keeping>);

type Series<'a> = (Vec<(&'static str, &'a str)>, u64);

impl Collector for Gauges {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let Overview { config, listings, repositories } = self.0.overview().unwrap_or_default();
        let [mut commits, mut ages, mut failing, mut unlisted] =
            [const { Vec::<Series>::new() }; 4];
        for repository in &repositories {
            let repo = ("repo", &*repository.remote.name);
            if let Some(commit) = &repository.commit {
                commits.push((vec![repo, ("commit", commit)], 1));
            }
            if let Some(checked) = repository.checked {
                ages.push((vec![repo], now().saturating_sub(checked)));
            }
            if let Some(error) = &repository.error {
                failing.push((vec![repo, ("error", error)], 1));
            }
        }
        for (source, listing) in config.sources.iter().zip(&listings) {
            if let Some(error) = &listing.error {
                unlisted.push((vec![("source", &source.url), ("error", error)], 1));
            }
        }
        for (name, help, all) in [
            ("mirror_commit", "The commit that is searched.", commits),
            ("mirror_age_seconds", "Time since it was last known to be current.", ages),
            ("mirror_failing", "The last fetch failed.", failing),
            ("mirror_source_failing", "The last listing was incomplete.", unlisted),
        ] {
            let mut family = encoder.encode_descriptor(name, help, None, MetricType::Gauge)?;
            for (labels, value) in all {
                let labels: Vec<_> =
                    labels.iter().map(|(name, text)| (*name, label(text))).collect();
                family.encode_family(&labels)?.encode_gauge(&(value as i64))?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Gauges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Gauges")
    }
}

/// Without the characters that would end a label's value.
fn label(text: &str) -> String {
    text.replace(['"', '\\', '\n'], "'")
}
