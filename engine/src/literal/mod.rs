//! Strings that every match must hold, and fast searches for them.

mod finder;
mod folded;
mod prefilter;
mod rarity;
mod required;

pub(crate) use prefilter::Prefilter;
pub(crate) use required::{Formula, required};
