//! Prometheus metrics.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::middleware::Next;
use axum::response::Response;
use csearch_service::Status;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

type Labels = Vec<(&'static str, String)>;

pub(super) struct Metrics {
    registry: Registry,
    requests: Family<Labels, Counter>,
    seconds: Family<Labels, Histogram>,
    running: Gauge,
    files: Gauge,
    index_bytes: Gauge,
    pub cancelled: Counter,
}

impl Metrics {
    pub fn new(registry: Registry) -> Metrics {
        let mut all = Metrics {
            registry,
            requests: Family::default(),
            seconds: Family::new_with_constructor(|| {
                Histogram::new(exponential_buckets(0.001, 2.5, 11))
            }),
            running: Gauge::default(),
            files: Gauge::default(),
            index_bytes: Gauge::default(),
            cancelled: Counter::default(),
        };
        all.registry.register("requests", "Requests answered", all.requests.clone());
        all.registry.register("request_duration_seconds", "Time to answer", all.seconds.clone());
        all.registry.register(
            "searches_running",
            "Searches and counts under way",
            all.running.clone(),
        );
        all.registry.register(
            "searches_cancelled",
            "Searches whose client left or whose time ran out",
            all.cancelled.clone(),
        );
        all.registry.register("indexed_files", "Text files in the index", all.files.clone());
        all.registry.register("index_bytes", "Size of the text index", all.index_bytes.clone());
        all
    }

    /// In the OpenMetrics text format.
    pub fn report(&self, running: usize, status: Option<&Status>) -> String {
        self.running.set(running as i64);
        if let Some(status) = status {
            self.files.set(status.files as i64);
            self.index_bytes.set(status.index_bytes as i64);
        }
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = prometheus_client::encoding::text::encode(&mut text, &self.registry);
        text
    }
}

pub(super) async fn record(
    State(metrics): State<Arc<Metrics>>,
    request: Request,
    next: Next,
) -> Response {
    let route =
        request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    let (start, mut labels) = (Instant::now(), vec![("route", route)]);
    let response = next.run(request).await;
    metrics.seconds.get_or_create(&labels).observe(start.elapsed().as_secs_f64());
    labels.push(("status", response.status().as_str().to_owned()));
    metrics.requests.get_or_create(&labels).inc();
    response
}
