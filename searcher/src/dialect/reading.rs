//! What a dialect makes of the patterns.

use csearch_engine::BacktrackRegex;
use grep_matcher::{ByteSet, LineTerminator};

pub(super) struct Reading {
    pub regex: BacktrackRegex,
    /// What no match holds, if lines can be found without trying each. By this and
    /// `non_matching_bytes` the `grep` crates choose how to search, which shows in their output.
    pub line_terminator: Option<LineTerminator>,
    pub non_matching_bytes: Option<ByteSet>,
    /// Whether `regex` is in the engine's line mode.
    pub is_by_line: bool,
}
