//! How results leave a search.

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};

use csearch_symbols::Definition;

use crate::error::Error;

/// Receives results in order, from one thread at a time. Breaking ends the search; blocking
/// pauses it.
pub trait Sink: Send {
    /// A selected line, or a line of context.
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        let _ = (file, line);
        ControlFlow::Continue(())
    }

    /// The end of a file that the [`Report`](crate::Report) covers.
    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        let _ = (file, found);
        ControlFlow::Continue(())
    }

    /// The search may now wait for input, so whatever is buffered should go out.
    fn flush(&mut self) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Something could not be searched. The search goes on.
    fn problem(&mut self, error: Error);
}

/// The file that a result is in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct File<'a> {
    /// Absolute, as [`csearch_indexer::path`] spells it. Empty for standard input.
    pub path: &'a [u8],
    /// Spelled as the request's path that led to it, or else absolute.
    pub shown: Cow<'a, [u8]>,
    /// The root that holds it.
    pub root: &'a [u8],
    /// Lower comes first. A file's definitions may have a rank of their own.
    pub rank: u32,
    /// Its place in the list, in a search of [`Documents`](crate::Documents).
    pub document: Option<usize>,
}

/// A line of text. In a multi-line search, a run of selected lines is one of these.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line<'a> {
    /// From 1.
    pub number: u64,
    /// Where it starts in the decoded text.
    pub offset: u64,
    /// UTF-8, with its line end if it has one.
    pub text: &'a [u8],
    /// False for context.
    pub is_selected: bool,
    /// The matches in `text`, if they were asked for.
    pub spans: &'a [Span],
    /// What the line defines, if that is why it is here.
    pub definition: Option<&'a Definition>,
}

/// One match.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Span {
    /// Its bytes in the line's text.
    pub range: Range<usize>,
    /// The expanded template, if there is one.
    pub replacement: Option<Vec<u8>>,
}

/// What one file held.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Found {
    /// Selected lines.
    pub lines: u64,
    /// Matches in them, if spans were asked for.
    pub matches: u64,
    /// How much text was read.
    pub bytes_read: u64,
    /// It is binary, and was searched only because it was named. Its lines are withheld.
    pub is_binary: bool,
    /// It starts with a byte order mark, which is not part of the first line.
    pub has_bom: bool,
    /// Its text differs from the bytes on disk in some other way.
    pub is_decoded: bool,
}
