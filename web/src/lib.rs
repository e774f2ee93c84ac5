//! The two servers: [`serve_http`] for people, and [`serve_mcp`] for coding agents.
//!
//! Both are thin. `service` holds what they share: the query language, paging, counting, and
//! reading only those files that the index's rules include.

mod http;
mod mcp;
mod service;

pub use http::{HttpOptions, serve_http};
pub use mcp::serve_mcp;
