//! The two servers: [`serve_http`] for people, and [`serve_mcp`] for coding agents.
//!
//! Both are thin layers over [`csearch_service`]. They add a wire format and a time limit.
//! A [`Server`] offers the same over any answerer.

mod http;
mod mcp;
mod work;

pub use http::{Grants, HttpOptions, Server, serve_http};
pub use mcp::serve_mcp;
