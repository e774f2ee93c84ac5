//! How a pattern is read and matched.

use crate::limits;

macro_rules! options {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $default:expr,)*) => {
        /// How a pattern is read and matched. Every switch starts off.
        ///
        /// ```
        /// use csearch_engine::{Options, Regex};
        ///
        /// let regex = Regex::with_options("a|ab", Options::new().longest(true))?;
        /// assert_eq!(regex.matcher().find("ab"), Some(0..2));
        /// # Ok::<(), csearch_engine::Error>(())
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct Options {
            $(pub(crate) $name: $type,)*
        }

        impl Options {
            /// The defaults: UTF-8, case-sensitive, leftmost-first.
            pub const fn new() -> Options {
                Options { $($name: $default,)* }
            }

            $(
                $(#[$doc])*
                #[must_use]
                pub const fn $name(mut self, $name: $type) -> Options {
                    self.$name = $name;
                    self
                }
            )*
        }
    };
}

options! {
    /// Starts with `(?i)` on.
    ignore_case: bool = false,
    /// Ignores case if the pattern spells out some characters and none is upper case.
    smart_case: bool = false,
    /// Starts with `(?m)` on: `^` and `$` match at each line.
    multi_line: bool = false,
    /// Lets the `$` of `(?m)` match before a CR as well, and never between CR and LF.
    crlf: bool = false,
    /// Starts with `(?s)` on: `.` matches `\n`.
    dot_all: bool = false,
    /// Starts with `(?u)` on: `\w`, `\d`, `\s` and `\b` know all of Unicode.
    unicode: bool = false,
    /// Takes the pattern as a fixed string.
    literal: bool = false,
    /// Requires that no Unicode word character touches the match.
    whole_word: bool = false,
    /// Requires that the match starts and ends a line.
    whole_line: bool = false,
    /// Keeps every match within a line: nothing matches `\n`, and every anchor means the line.
    /// This makes [`Matcher::matching_lines`](crate::Matcher::matching_lines) fast.
    line_mode: bool = false,
    /// Makes the CR of a CRLF part of its line, in a search for matching lines.
    keep_cr: bool = false,
    /// Accepts Perl's forms that RE2 refuses: `\K`, `\h`, `(?>x)`, `x++`, `(?x)` and others.
    perl: bool = false,
    /// Follows PCRE2 where RE2 reads a form differently: `\v`, `x{,3}`, `\10`, `[[:alpha:]]` and
    /// a `\n` in line mode. With `latin1`, bytes beyond ASCII have no case and are in no word.
    pcre2: bool = false,
    /// Reads each byte of the text as the character of that number, instead of as UTF-8.
    latin1: bool = false,
    /// Prefers the longest of the leftmost matches, instead of the first in the pattern's order.
    longest: bool = false,
    /// Sets the size of each lazy DFA cache, in bytes. Any size gives the same answers.
    dfa_cache_bytes: usize = limits::DFA_CACHE_BYTES,
    /// Sets the most bytes that the compiled program may take.
    size_limit: usize = limits::PROGRAM_BYTES,
    /// Sets the most choices that a backtracking search may hold open.
    backtrack_depth: usize = limits::BACKTRACK_DEPTH,
}

impl Options {
    /// Whether the text is bytes that stand for no characters beyond ASCII.
    pub(crate) fn is_bytes(&self) -> bool {
        self.pcre2 && self.latin1
    }
}

impl Default for Options {
    fn default() -> Options {
        Options::new()
    }
}
