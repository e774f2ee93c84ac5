//! Zoekt's HTTP API, so that its clients work unchanged. `docs/zoekt.md` lists what differs.
//!
//! `search` collects the files and `repos` the repositories. `json` and `pages` are the routes,
//! which spell them in Zoekt's two shapes.

pub(super) mod json;
mod matches;
mod options;
pub(super) mod pages;
mod repos;
mod search;
