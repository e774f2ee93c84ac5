//! Histories that git makes, searched with and without a store, against git and a naive reference.

mod generate;
mod properties;
mod repositories;
mod support;
mod upkeep;
