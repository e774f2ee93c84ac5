//! Why a question gets no answer.

use std::ops::Range;

use csearch_history::Error as History;
use serde::{Deserialize, Serialize};

use crate::limits;

/// A refusal or a failure.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query cannot be run.
    #[error("{fault}")]
    Query {
        /// What is wrong with it.
        fault: QueryFault,
        /// The bytes at fault in the text that it was parsed from, if that is known.
        span: Option<Range<usize>>,
    },
    /// The page or its context is past a limit.
    #[error("limit goes from 1 to {}, and context up to {}", limits::RESULTS, limits::CONTEXT)]
    PageSize,
    /// The lines for each file are past a limit.
    #[error("lines_per_file goes from 1 to {}", limits::RESULTS)]
    LinesPerFile,
    /// The cursor is malformed.
    #[error("the cursor is not one that a search gave")]
    Cursor,
    /// The window into a file is past a limit.
    #[error("start is 1 or more, and count at most {}", limits::WINDOW_LINES)]
    WindowSize,
    /// The patterns, or the lines that they run on, do not fit the budget.
    #[error(
        "the request needs more than the limit of {} MiB of memory; \
         use fewer or smaller patterns, or leave out files with huge lines",
        limits::MEMORY_BYTES >> 20
    )]
    Memory,
    /// The file is too large to be sent whole.
    #[error("the file is larger than the limit of {} MiB for a whole text", limits::TEXT_BYTES >> 20)]
    TextSize,
    /// The path does not exist, or the index's rules leave it out.
    #[error("no such file or directory is searched")]
    NotFound,
    /// No repository that the question is about has this revision.
    #[error("no branch, tag or commit is called `{name}`")]
    UnknownRevision {
        /// As it was given.
        name: String,
        /// As in [`Error::Query`].
        span: Option<Range<usize>>,
    },
    /// The question is about history, and none of its repositories has one.
    #[error("no history is indexed here; `csindex --history DIR` adds it")]
    NoHistory,
    /// The path may be covered by an ignore file that cannot be read or used.
    #[error("{0}; nothing that it might cover is served")]
    Withheld(csearch_indexer::RuleFault),
    /// The query is about definitions, and their first indexing has not finished.
    #[error("definitions are still being indexed")]
    DefinitionsPending,
    /// The caller's [`Cancel`](csearch_searcher::Cancel) was set.
    #[error("the search was cancelled")]
    Cancelled,
    /// The index cannot be read or written.
    #[error(transparent)]
    Index(#[from] csearch_indexer::Error),
    /// The definitions cannot be read or written.
    #[error(transparent)]
    Definitions(#[from] csearch_symbols::Error),
    /// A history cannot be read, or a date or revision does not suit it.
    #[error(transparent)]
    History(csearch_history::Error),
    /// The search failed in another way.
    #[error(transparent)]
    Search(csearch_searcher::Error),
    /// An answerer replied to another kind of question.
    #[error("an answerer replied to another question than it was asked")]
    WrongReply,
    /// An answerer from outside this crate failed, or passed on a failure.
    #[error(transparent)]
    Other(#[from] Failure),
}

/// What a caller can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// Mend the query.
    BadQuery,
    /// Mend the rest of the question.
    BadRequest,
    /// Ask for less.
    TooLarge,
    /// Have the owner mend an ignore file.
    Withheld,
    /// Ask for something else.
    NotFound,
    /// Nothing: the caller stopped it.
    Cancelled,
    /// Try again, or elsewhere. A kind that is too new to be known is read as this.
    #[serde(other)]
    Unavailable,
}

/// An [`Error`] as plain data, to send to another machine.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Failure {
    /// As [`Error::kind`].
    pub kind: ErrorKind,
    /// For people.
    pub message: String,
    /// As [`Error::span`].
    pub span: Option<Range<usize>>,
}

impl Error {
    /// An answerer cannot answer at present, for this reason.
    pub fn unavailable(message: impl Into<String>) -> Error {
        Error::Other(Failure { kind: ErrorKind::Unavailable, message: message.into(), span: None })
    }

    /// Its kind, which survives the way to another machine.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Error::Query { .. } => ErrorKind::BadQuery,
            Error::PageSize | Error::LinesPerFile | Error::Cursor | Error::WindowSize => {
                ErrorKind::BadRequest
            }
            Error::Memory | Error::TextSize => ErrorKind::TooLarge,
            Error::Withheld(_) => ErrorKind::Withheld,
            Error::NotFound | Error::NoHistory | Error::UnknownRevision { .. } => {
                ErrorKind::NotFound
            }
            Error::History(History::Date(_) | History::Range(_) | History::NotACommit(_)) => {
                ErrorKind::BadRequest
            }
            Error::Cancelled => ErrorKind::Cancelled,
            Error::Other(failure) => failure.kind,
            _ => ErrorKind::Unavailable,
        }
    }

    /// The bytes at fault in the text that the query was parsed from, if that is known.
    pub fn span(&self) -> Option<Range<usize>> {
        match self {
            Error::Query { span, .. }
            | Error::UnknownRevision { span, .. }
            | Error::Other(Failure { span, .. }) => span.clone(),
            _ => None,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure { kind: error.kind(), message: error.to_string(), span: error.span() }
    }
}

/// What is wrong with a query.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum QueryFault {
    #[error("the query is longer than the limit of {} bytes", limits::QUERY_BYTES)]
    TooLong,
    #[error("{}", .0.kind())]
    Regex(csearch_engine::Error),
    #[error("this filter cannot be negated")]
    Negated,
    #[error("only one sym: is allowed")]
    SecondSym,
    #[error("case: is yes, no or auto")]
    UnknownCase,
    #[error("unknown language")]
    UnknownLanguage,
    #[error("{0}")]
    Syntax(&'static str),
}

impl From<csearch_searcher::Error> for Error {
    fn from(error: csearch_searcher::Error) -> Error {
        use csearch_searcher::Error as Search;
        match error {
            Search::Cancelled => Error::Cancelled,
            Search::Memory { .. } => Error::Memory,
            Search::Index(error) => Error::Index(error),
            Search::Symbols(error) => Error::Definitions(error),
            Search::Pattern(error) => Error::Query { fault: QueryFault::Regex(error), span: None },
            other => Error::Search(other),
        }
    }
}

impl From<History> for Error {
    fn from(error: History) -> Error {
        match error {
            History::Search(error) => error.into(),
            other => Error::History(other),
        }
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Fails once `cancel` is set.
pub(crate) fn check(cancel: &csearch_searcher::Cancel) -> Result<()> {
    if cancel.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}
