//! A web server, from its setting up to its shutdown.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use axum::Router;
use axum::serve::ListenerExt;
use csearch_service::{Access, Answerer, Service};
use prometheus_client::registry::Registry;
use tokio::sync::Notify;

use super::app::App;
use super::gates::Gates;
use super::grants::Grants;
use super::guard::Guard;
use super::hosts::Hosts;
use super::metrics::Metrics;
use super::routes::{self, Additions};
use super::token::Tokens;
use super::upkeep::Upkeep;
use crate::mcp::tools::Tools;

/// How long open requests get to finish at shutdown.
const GRACE: Duration = Duration::from_secs(5);

/// How to serve.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HttpOptions {
    /// A secret that gives access to everything. With it or with `grants`, nobody else is let in.
    pub token: Option<String>,
    /// Further tokens and users, each with its repositories.
    pub grants: Grants,
    /// Host names to answer to, besides `localhost` and addresses. `name:port` admits that port only.
    pub hosts: Vec<String>,
    /// Whether to keep the definitions current.
    pub symbols: bool,
}

impl HttpOptions {
    /// Refuses a host that no request could name.
    pub fn validate(&self) -> io::Result<()> {
        Hosts::new(&self.hosts, true).map(drop)
    }
}

/// Serves the index in `index_dir` and keeps it current, until the process is told to stop.
/// `note` is told what happens in the background.
pub fn serve_http(
    index_dir: PathBuf,
    listener: TcpListener,
    options: HttpOptions,
    note: impl Fn(&str) + Sync,
) -> io::Result<()> {
    Server::keeping_current(Arc::new(Service::new(index_dir)), options).run(listener, note)
}

/// The pages and APIs over any [`Answerer`], for a program that needs more than [`serve_http`].
pub struct Server {
    answerer: Arc<dyn Answerer>,
    /// The index to keep current, if any.
    kept: Option<Arc<Service>>,
    options: HttpOptions,
    additions: Additions,
    registry: Registry,
}

impl Server {
    /// Serves what `answerer` says, and does nothing in the background.
    pub fn new(answerer: Arc<dyn Answerer>, options: HttpOptions) -> Server {
        let (additions, registry) = (Additions::default(), Registry::with_prefix("csweb"));
        Server { answerer, kept: None, options, additions, registry }
    }

    /// Serves an index, watches its files and parses them for definitions.
    pub fn keeping_current(service: Arc<Service>, options: HttpOptions) -> Server {
        service.supply_definitions(None);
        Server { kept: Some(service.clone()), ..Server::new(service, options) }
    }

    /// Adds routes for those who may ask. A handler must heed the asker's
    /// [`Access`](csearch_service::Access), which it gets as an [`Extension`](axum::Extension).
    pub fn add_routes(&mut self, routes: Router) {
        self.additions.guarded.push(routes);
    }

    /// Adds routes that need no token, such as one that checks a signature itself.
    pub fn add_open_routes(&mut self, routes: Router) {
        self.additions.open.push(routes);
    }

    /// Where further metrics can be registered.
    pub fn metrics(&mut self) -> &mut Registry {
        &mut self.registry
    }

    /// Serves until the process is told to stop. `note` is told what happens in the background.
    pub fn run(self, listener: TcpListener, note: impl Fn(&str) + Sync) -> io::Result<()> {
        let Server { answerer, kept, options, additions, registry } = self;
        let address = listener.local_addr()?;
        let Grants { mut tokens, proxy } = options.grants;
        tokens.extend(options.token.map(|secret| (secret, Access::default())));
        let guard = Guard {
            hosts: Hosts::new(&options.hosts, address.ip().to_canonical().is_loopback())?,
            tokens: Tokens::new(tokens, address.port()),
            proxy,
        };
        let app = Arc::new(App {
            tools: Tools::new(answerer.clone()),
            answerer,
            has_symbols: options.symbols,
            gates: Gates::new(),
            metrics: Arc::new(Metrics::new(registry)),
            upkeep: Upkeep::default(),
        });
        app.upkeep.is_ready.store(kept.is_none(), Relaxed);
        listener.set_nonblocking(true)?;
        // One thread is enough for the sockets: all real work runs on the blocking pool.
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        std::thread::scope(|scope| {
            if let Some(service) = &kept {
                scope.spawn(|| app.upkeep.watch(service, &note));
                if app.has_symbols {
                    scope.spawn(|| app.upkeep.parse(service, &note));
                }
            }
            let routes = routes::all(app.clone(), guard, additions);
            let outcome = runtime.block_on(serve(listener, routes));
            app.upkeep.stop.store(true, Relaxed);
            runtime.shutdown_background();
            outcome
        })
    }
}

async fn serve(listener: TcpListener, routes: Router) -> io::Result<()> {
    let listener = tokio::net::TcpListener::from_std(listener)?
        .tap_io(|socket| drop(socket.set_nodelay(true)));
    let stopping = Arc::new(Notify::new());
    let signalled = stopping.clone();
    let routes = routes.into_make_service_with_connect_info::<SocketAddr>();
    let server = axum::serve(listener, routes).with_graceful_shutdown(async move {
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
