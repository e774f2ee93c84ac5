//! The web server: its life from start to shutdown, and its routes.

mod api;
mod assets;
mod explain;
mod guard;
mod hosts;
mod metrics;
mod token;
mod upkeep;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use axum::routing::get;
use axum::serve::ListenerExt;
use axum::{Router, middleware};
use tokio::sync::Notify;

use crate::service::Service;

/// How long open requests get to finish at shutdown.
const GRACE: Duration = Duration::from_secs(5);

/// How to serve.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HttpOptions {
    /// The secret that every request must carry, if any.
    pub token: Option<String>,
    /// Host names to answer to, besides `localhost` and addresses. `name:port` admits that port only.
    pub hosts: Vec<String>,
    /// Whether to keep the definitions current.
    pub symbols: bool,
}

impl HttpOptions {
    /// Refuses a host that no request could name.
    pub fn validate(&self) -> io::Result<()> {
        hosts::Hosts::new(&self.hosts, true).map(drop)
    }
}

/// What every request can reach.
struct App {
    service: Service,
    options: HttpOptions,
    hosts: hosts::Hosts,
    token: Option<token::Token>,
    gates: guard::Gates,
    metrics: metrics::Metrics,
    upkeep: upkeep::Upkeep,
}

/// Serves the index in `index_dir` and keeps it current, until the process is told to stop.
/// `note` is told what happens in the background.
pub fn serve_http(
    index_dir: PathBuf,
    listener: std::net::TcpListener,
    options: HttpOptions,
    note: impl Fn(&str) + Sync,
) -> io::Result<()> {
    let address = listener.local_addr()?;
    let app = Arc::new(App {
        service: Service::new(index_dir),
        hosts: hosts::Hosts::new(&options.hosts, address.ip().to_canonical().is_loopback())?,
        token: options.token.clone().map(|secret| token::Token::new(secret, address.port())),
        options,
        gates: guard::Gates::new(),
        metrics: metrics::Metrics::new(),
        upkeep: upkeep::Upkeep::default(),
    });
    listener.set_nonblocking(true)?;
    // One thread is enough for the sockets: all real work runs on the blocking pool.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    std::thread::scope(|scope| {
        scope.spawn(|| app.upkeep.watch(&app.service, &note));
        if app.options.symbols {
            scope.spawn(|| app.upkeep.parse(&app.service, &note));
        }
        let outcome = runtime.block_on(serve(listener, app.clone()));
        app.upkeep.stop.store(true, Relaxed);
        runtime.shutdown_background();
        outcome
    })
}

async fn serve(listener: std::net::TcpListener, app: Arc<App>) -> io::Result<()> {
    let listener = tokio::net::TcpListener::from_std(listener)?
        .tap_io(|socket| drop(socket.set_nodelay(true)));
    let stopping = Arc::new(Notify::new());
    let signalled = stopping.clone();
    let server = axum::serve(listener, routes(app)).with_graceful_shutdown(async move {
        stop_signal().await;
        signalled.notify_one();
    });
    let patience = async {
        stopping.notified().await;
        tokio::time::sleep(GRACE).await;
    };
    tokio::select! {
        outcome = server => outcome,
        () = patience => Ok(()),
    }
}

fn routes(app: Arc<App>) -> Router {
    Router::new()
        .route("/api/v1/search", get(api::search))
        .route("/api/v1/count", get(api::count))
        .route("/api/v1/complete", get(api::complete))
        .route("/api/v1/file", get(api::file))
        .route("/api/v1/outline", get(api::outline))
        .route("/api/v1/tree", get(api::tree))
        .route("/api/v1/status", get(api::status))
        .route("/healthz", get(api::health))
        .route("/metrics", get(metrics::report))
        .route("/opensearch.xml", get(assets::opensearch))
        .fallback(get(assets::asset))
        .layer(middleware::from_fn_with_state(app.clone(), guard::check))
        .layer(middleware::from_fn_with_state(app.clone(), metrics::record))
        .with_state(app)
}

async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) =
        tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())
    {
        return tokio::select! {
            _ = terminate.recv() => (),
            _ = tokio::signal::ctrl_c() => (),
        };
    }
    let _ = tokio::signal::ctrl_c().await;
}
