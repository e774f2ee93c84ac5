//! Why a pattern was refused, and where.

use std::fmt;
use std::ops::Range;

use crate::limits;

/// The cause of an [`Error`]. Its `Display` is the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ErrorKind {
    #[error("this group is never closed; write \\( for a literal parenthesis")]
    UnclosedGroup,
    #[error("no group is open here; write \\) for a literal parenthesis")]
    UnopenedGroup,
    #[error("this class is never closed; write \\[ for a literal bracket")]
    UnclosedClass,
    #[error("this is not a range from a lower character to a higher one")]
    BadRange,
    #[error("unknown character class")]
    UnknownClass,
    #[error("unknown or incomplete escape")]
    BadEscape,
    #[error("unknown flag or kind of group")]
    BadFlag,
    #[error("a group name is made of letters, digits and _, and ends with >")]
    BadGroupName,
    #[error("two groups have this name")]
    DuplicateGroupName,
    #[error("there is no such group")]
    UnknownGroup,
    #[error("there is nothing to repeat; put \\ before the operator to match it literally")]
    NothingToRepeat,
    #[error("a repeat cannot be repeated unless it is in a group")]
    RepeatedRepeat,
    #[error("repeat counts go from lower to higher, up to the limit of {}", limits::REPEAT)]
    BadRepeatCount,
    #[error("backreferences and look-around need the backtracking matcher")]
    NeedsBacktracking,
    #[error("a line end never matches in a search by lines")]
    LineEnd,
    #[error("this character is not in Latin-1")]
    NotLatin1,
    #[error("groups nest deeper than the limit of {}", limits::NESTING)]
    TooDeep,
    #[error("the pattern is longer than the limit of {} KiB", limits::PATTERN_BYTES >> 10)]
    TooLong,
    #[error("the compiled pattern is larger than the limit of {} MiB", limits::PROGRAM_BYTES >> 20)]
    TooBig,
    #[error("the pattern's groups need more than the limit of {} MiB", limits::GROUP_BYTES >> 20)]
    TooManyGroups,
    #[error("the full DFA has more states than the limit")]
    TooManyStates,
    #[error("a DFA cannot decide Unicode word boundaries")]
    NoDfa,
    #[error("the patterns together are larger than the limit of {} MiB", limits::SET_BYTES >> 20)]
    SetTooBig,
    #[error(
        "recursion, conditions, verbs, (?|, \\G, \\X, and \\K in look-around are not supported"
    )]
    Unsupported,
}

/// A refused pattern. It prints as the cause, then the pattern with the place underlined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    pattern: String,
    span: Range<usize>,
}

/// Characters of the pattern that a message shows on each side of the place.
const EXCERPT: usize = 40;

impl Error {
    pub(crate) fn new(kind: ErrorKind, pattern: &str, span: Range<usize>) -> Error {
        Error { kind, pattern: pattern.to_owned(), span }
    }

    pub(crate) fn whole(kind: ErrorKind, pattern: &str) -> Error {
        Error::new(kind, pattern, 0..pattern.len())
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The pattern that was refused.
    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    /// The bytes of the pattern that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let before = self.pattern[..self.span.start].chars().count();
        let marked = self.pattern[self.span.clone()].chars().count().clamp(1, EXCERPT);
        let skipped = before.saturating_sub(EXCERPT);
        let mut rest = self.pattern.chars().skip(skipped);
        let shown: String = rest
            .by_ref()
            .take(before - skipped + marked + EXCERPT)
            .map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c })
            .collect();
        let head = if skipped > 0 { "..." } else { "" };
        let tail = if rest.next().is_some() { "..." } else { "" };
        let indent = " ".repeat(head.len() + before - skipped);
        write!(f, "{}\n    {head}{shown}{tail}\n    {indent}{}", self.kind, "^".repeat(marked))
    }
}

impl std::error::Error for Error {}
