//! The answerer for an index on this machine.
//!
//! `service` keeps the latest state, and lends a `view` of it to each question. `respond` answers a
//! query: `compile` makes the searcher's request, which `page`, `count` and `file_names` then run.

mod budget;
mod compile;
mod count;
mod file_names;
mod files;
mod listing;
mod page;
mod respond;
mod scope;
pub(crate) mod service;
mod status;
mod view;
mod vocabulary;
mod window;
mod withheld;
