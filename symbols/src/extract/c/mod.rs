//! The definitions in C and C++, read from tokens.
//!
//! `static int __init probe(void) __releases(lock) {` fits no grammar until its macros are
//! expanded, and that takes the whole build. But brackets and semicolons still mark out each
//! declaration, and within one, the name is the word that looks most like it.
//!
//! 1. [`lexer`] cuts the text into [`tokens`], takes each `#define`, and resolves `#if`.
//! 2. [`blocks`] cuts the tokens into declarations, and enters namespaces and types.
//! 3. [`head`] reduces a declaration to a few parts, and [`declarator`] picks the name among them.

mod blocks;
mod declarator;
mod head;
mod lexer;
#[cfg(test)]
mod tests;
mod tokens;

use super::found::Found;
pub(super) use tokens::Dialect;

/// `None` if blocks are nested past the limit.
pub(super) fn definitions(text: &[u8], dialect: Dialect) -> Option<Found> {
    let mut found = Found::default();
    let tokens = tokens::Tokens::new(text, lexer::lex(text, &mut found), dialect);
    blocks::read(&tokens, found)
}
