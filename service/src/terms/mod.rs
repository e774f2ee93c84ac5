//! Zoekt's language: conditions on whole files, joined by AND, `or` and negation.

pub(crate) mod parse;
mod tokens;
pub(crate) mod tree;
