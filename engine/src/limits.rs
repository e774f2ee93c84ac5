//! What the engine refuses, and how much memory it uses at most.

/// The longest pattern, in bytes.
pub const PATTERN_BYTES: usize = 256 << 10;

/// How deeply groups may nest. Passes over the syntax tree recurse, so this bounds their stack.
pub const NESTING: usize = 200;

/// The greatest `n` in `x{n}`, `x{n,}` and `x{m,n}`. Repeats are compiled by copying.
pub const REPEAT: u32 = 65_535;

/// The most memory that a syntax tree, or the program compiled from it, may take.
pub const PROGRAM_BYTES: usize = 16 << 20;

/// The most memory that all the trees and programs of a [`RegexSet`](crate::RegexSet) may take.
pub const SET_BYTES: usize = 512 << 20;

/// The most memory that tracking groups may take. It grows as instructions × groups.
pub const GROUP_BYTES: usize = 128 << 20;

/// The default size of each of a matcher's lazy DFA caches. A full cache is emptied and refilled.
pub const DFA_CACHE_BYTES: usize = 4 << 20;

/// The steps that a [`BacktrackRegex`](crate::BacktrackRegex) may take for all matches, besides
/// [`BACKTRACK_STEPS_PER_BYTE`].
pub const BACKTRACK_STEPS: usize = 10_000_000;

/// The steps that each byte of text adds to a backtracking search's budget.
pub const BACKTRACK_STEPS_PER_BYTE: usize = 100;

/// The most choices that a backtracking search may hold open, at 24 bytes each.
pub const BACKTRACK_DEPTH: usize = 8 << 20;
