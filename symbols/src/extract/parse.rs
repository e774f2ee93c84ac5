//! Runs tree-sitter within a limit on its work.
//!
//! The limit counts steps and bytes, not seconds. Its verdict is stored, so a busy or suspended
//! machine must come to the same one.

use std::cell::Cell;
use std::ops::ControlFlow;

use tree_sitter::{Language, ParseOptions, Parser, Tree};

/// The parser is handed this much text at a time, so that going over it again is noticed.
const PIECE: usize = 1024;
/// A unit of work is a piece read, or a report of progress, which comes every 100 steps. The
/// densest code takes about 60,000 for 2 MiB.
const MOST_WORK: u32 = 200_000;

/// `None` past the limit, or once `stop` returns true.
pub(super) fn parse(text: &[u8], language: &Language, stop: &dyn Fn() -> bool) -> Option<Tree> {
    let work = Cell::new(0);
    let may_go_on = || {
        work.set(if stop() { MOST_WORK } else { MOST_WORK.min(work.get() + 1) });
        work.get() < MOST_WORK
    };
    let mut read = |at: usize, _| match text.get(at..) {
        Some(rest) if may_go_on() => &rest[..rest.len().min(PIECE)],
        _ => &[],
    };
    let mut on_progress =
        |_: &_| if may_go_on() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };

    let mut parser = Parser::new();
    parser.set_language(language).ok()?;
    let options = ParseOptions::new().progress_callback(&mut on_progress);
    let tree = parser.parse_with_options(&mut read, None, Some(options));
    // A refused read looks like the end of the text, and leaves a tree of part of it.
    tree.filter(|_| work.get() < MOST_WORK)
}
