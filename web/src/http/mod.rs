//! The web server. `server` runs it, and `routes` leads from a path to its handler.

mod agents;
mod api;
mod app;
mod assets;
mod caller;
mod failure;
mod gates;
mod grants;
mod guard;
mod history;
mod hosts;
mod metrics;
mod mirrors;
mod parameters;
mod probes;
mod reading;
mod routes;
mod server;
mod token;
mod upkeep;
mod zoekt;

pub use grants::Grants;
pub use server::{HttpOptions, Server, serve_http};
