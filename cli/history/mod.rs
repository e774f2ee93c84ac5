//! Git history on the command line: `csearch --rev`, `csearch --log` and `csindex --history`.

mod flags;
mod log;
mod places;
mod ranges;
mod search;
pub(crate) mod upkeep;

pub(crate) use flags::{HistoryChoice, HistoryFlags};
pub(crate) use search::Search;
