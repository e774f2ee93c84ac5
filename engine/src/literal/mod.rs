//! Strings that every match must hold, and fast searches for them.
//!
//! `exact` lists the strings of a pattern that matches only a few, and `required` finds those that
//! any other pattern needs. `prefilter` picks which to look for. `finder` looks for them: with
//! `probes` if they are few, and with `grams` if they are many. `needles` offers many one by one.

mod exact;
mod finder;
mod grams;
mod lead;
mod masked;
mod needles;
mod prefilter;
mod probes;
mod required;
mod sieve;
mod strings;

pub use needles::Needles;
pub(crate) use prefilter::{Frequencies, Prefilter, Skip};
pub(crate) use required::{Blur, Formula, required};
