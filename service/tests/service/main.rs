//! The library, used as a Rust program would use it.

mod history;
mod local;
mod merge;
mod site;
mod terms;
