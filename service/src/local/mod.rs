//! The answerer for an index on this machine.
//!
//! `service` keeps the latest state, and lends a `view` of it to each question. `respond` answers a
//! query: `compile` makes the searcher's request, which `page`, `count` and `file_names` then run.
//!
//! If it names revisions, `itinerary` finds them, and `revisions` does the same in a view that has a
//! `visit` to one repository's history in place of the disk. `commits` searches the log.

mod closeness;
mod commits;
mod compile;
mod compiler;
mod count;
mod extras;
mod file_names;
mod files;
mod hits;
mod itinerary;
mod listing;
mod page;
mod paths;
mod repos;
mod respond;
mod revisions;
mod scope;
pub(crate) mod service;
mod terms;
mod versions;
mod view;
mod visit;
mod vocabulary;
mod window;
mod withheld;
