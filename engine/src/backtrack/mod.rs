//! Backreferences, look-around and atomic groups, on a backtracker with a budget of steps.
//!
//! No linear-time algorithm is known for these, so a search can fail instead of answering. A
//! regular pattern that matches wherever the real one does runs first, in linear time: it rules
//! out most texts, and moves the start up in the rest.

mod compile;
mod machine;
mod ops;
mod regex;
mod shortcuts;

pub use machine::BudgetSpent;
pub use regex::{BacktrackMatcher, BacktrackRegex};
