//! What the engine's tests share: a check of every algorithm, a reference, and generators.
#![allow(dead_code, reason = "each test program uses a part")]

mod check;
pub mod generate;
pub mod reference;

pub use check::*;
