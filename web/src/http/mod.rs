//! The web server. `server` runs it, and `routes` leads from a path to its handler.

mod api;
mod app;
mod assets;
mod caller;
mod failure;
mod gates;
mod guard;
mod hosts;
mod metrics;
mod probes;
mod routes;
mod server;
mod token;
mod upkeep;

pub use server::{HttpOptions, Server, serve_http};
