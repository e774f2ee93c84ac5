//! The library, used as a Rust program would use it.

mod local;
mod merge;
mod site;
mod terms;
