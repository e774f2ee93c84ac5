//! The answerer for an index on this machine.
//!
//! `service` keeps the latest state, and lends a `view` of it to each question. `respond` answers a
//! query: `compile` makes the searcher's request, which `page`, `count` and `file_names` then run.

mod closeness;
mod compile;
mod compiler;
mod count;
mod extras;
mod file_names;
mod files;
mod hits;
mod listing;
mod page;
mod paths;
mod repos;
mod respond;
mod scope;
pub(crate) mod service;
mod terms;
mod view;
mod vocabulary;
mod window;
mod withheld;
