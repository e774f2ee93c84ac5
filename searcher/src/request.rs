//! What to search for, where, and what to report.

use std::path::PathBuf;
use std::sync::Arc;

use csearch_engine::Options;
use csearch_indexer::{Changes, RootOptions};
use csearch_symbols::Symbols;

use crate::cancel::Cancel;
use crate::converter::Converter;
use crate::error::Result;
use crate::filter::FileFilter;
use crate::formula::Formula;
use crate::pattern::Pattern;
use crate::sort::SortKey;

/// One search. Start with [`Request::new`] and set what differs.
#[non_exhaustive]
pub struct Request {
    /// What a line must match.
    pub pattern: Pattern,
    /// Whether it is matched against lines or against the names that lines define.
    pub subject: Subject,
    /// Selects the lines that do not match `pattern` instead.
    pub invert: bool,
    /// A selected line also matches each of these.
    pub and: Vec<Pattern>,
    /// A selected line matches none of these.
    pub not: Vec<Pattern>,
    /// The file has a match for each of these.
    pub has: Vec<Pattern>,
    /// The file has a match for none of these.
    pub lacks: Vec<Pattern>,
    /// What else is true of the file. One for which it holds is reported even with no selected line.
    pub formula: Option<Formula>,

    /// Where to search, in this order. None means the whole index; `-` is standard input.
    pub paths: Vec<PathBuf>,
    /// Which of the files there to search.
    pub files: FileFilter,
    /// How to read a path that no root holds.
    pub unindexed: RootOptions,
    /// Changes each root's options for this search alone. The index still serves for what it holds.
    pub root_options: Option<Arc<Adjustment>>,
    /// What becomes of binary files.
    pub binary: Binary,
    /// What makes text of some binary files, or with `brute`, of any file.
    pub converter: Option<Arc<dyn Converter>>,
    /// Whether a FIFO or device among `paths` is read, rather than refused.
    pub read_streams: bool,
    /// Trusts the index about which files there are and which may match.
    pub cached: bool,
    /// How the disk differs from the index, if the caller has just found that out. A search of the
    /// whole index then goes by these, and leaves their problems for the caller to report.
    pub changes: Option<Arc<Changes>>,
    /// Reads every file whole, without the trigram query.
    pub brute: bool,

    /// What the sink is told.
    pub report: Report,
    /// In which order.
    pub order: Order,
    /// Keeps each file's lines together. Otherwise ranking reports its definitions on their own.
    pub whole_files: bool,
    /// Lines of context before each selected line.
    pub before: u64,
    /// Lines of context after it.
    pub after: u64,
    /// Every line of every file that is not selected is context.
    pub passthru: bool,
    /// [`Report::Counts`] covers the files without a selected line too.
    pub counts_zero: bool,
    /// A file's search ends with its first run of selected lines.
    pub stop_on_nonmatch: bool,
    /// The most lines to select in one file.
    pub max_count: Option<u64>,
    /// Whether to find where in each line the matches are.
    pub spans: bool,
    /// The most matches to find in one line, for a caller that shows only so much of it.
    pub most_spans: Option<usize>,
    /// A template to expand for each span.
    pub replace: Option<String>,

    /// The definitions, for ranking and for [`Subject::Definitions`].
    pub symbols: Option<Arc<Symbols>>,
    /// Whether to put the trigram query and its lists into the statistics.
    pub explain: bool,
    /// The most threads to use. `None` means one for each core.
    pub threads: Option<usize>,
    /// The most bytes for matchers, text and results, over all threads. A search that needs more
    /// ends with [`Error::Memory`](crate::Error::Memory).
    pub memory: Option<usize>,
    /// Ends the search early.
    pub cancel: Cancel,
}

type Adjustment = dyn Fn(&mut RootOptions) + Send + Sync;

/// What becomes of a file that has a NUL byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Binary {
    /// It is left out, unless it was named.
    #[default]
    Skip,
    /// It is searched, and its lines are withheld.
    Search,
    /// It is searched like any other.
    AsText,
}

/// What the pattern is matched against.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// The text.
    Text,
    /// The names that are defined. Ranking puts those that are listed first, in that order.
    Definitions(Vec<String>),
}

/// What a sink is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Report {
    /// Each selected line, and then the end of its file.
    Lines,
    /// The end of each file with a selected line.
    Counts,
    /// The same, but reading stops at the first such line.
    FilesWithMatch,
    /// The end of each file without one.
    FilesWithoutMatch,
    /// The end of each file. None is read, unless to decide `has` and `lacks`.
    Files,
}

/// The order of the results.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// By path, then line.
    Path,
    /// Definitions, then files named like the pattern and those where it is a whole word; tests,
    /// vendored and generated code last. Within a rank, by path and line.
    Ranked {
        /// Looks for whole words only in the likeliest files, so that the first results come at once.
        quick: bool,
        /// Leaves out the results up to this one.
        after: Option<Position>,
    },
    /// By this key of each file, then line.
    #[allow(missing_docs)]
    Sorted { key: SortKey, reversed: bool },
}

/// A place in a ranked order. It stays meaningful when files change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    /// As [`File::rank`](crate::File::rank).
    pub rank: u32,
    /// As [`File::path`](crate::File::path).
    pub path: Vec<u8>,
    /// As [`Line::number`](crate::Line::number).
    pub line: u64,
}

impl Request {
    /// A search of the whole index, as the disk is now, for the lines that match `pattern`.
    pub fn new(pattern: Pattern) -> Request {
        Request {
            pattern,
            subject: Subject::Text,
            invert: false,
            and: Vec::new(),
            not: Vec::new(),
            has: Vec::new(),
            lacks: Vec::new(),
            formula: None,
            paths: Vec::new(),
            files: FileFilter::default(),
            unindexed: RootOptions::default(),
            root_options: None,
            binary: Binary::Skip,
            converter: None,
            read_streams: false,
            cached: false,
            changes: None,
            brute: false,
            report: Report::Lines,
            order: Order::Path,
            whole_files: false,
            before: 0,
            after: 0,
            passthru: false,
            counts_zero: false,
            stop_on_nonmatch: false,
            max_count: None,
            spans: false,
            most_spans: None,
            replace: None,
            symbols: None,
            explain: false,
            threads: None,
            memory: None,
            cancel: Cancel::default(),
        }
    }

    /// A search for the definitions of the `limit` names that best fit `words`, best first.
    pub fn by_words(symbols: Arc<Symbols>, words: &str, limit: usize) -> Result<Request> {
        let names = symbols.by_words(words, limit)?;
        let pattern = Pattern::new(&names, Options::new().literal(true).whole_line(true))?;
        let order = Order::Ranked { quick: false, after: None };
        Ok(Request {
            subject: Subject::Definitions(names),
            symbols: Some(symbols),
            order,
            ..Request::new(pattern)
        })
    }

    pub(crate) fn is_ranked(&self) -> bool {
        matches!(self.order, Order::Ranked { .. })
    }

    /// Whether a file without a selected line is reported too.
    pub(crate) fn reports_every_file(&self) -> bool {
        match self.report {
            Report::Lines => self.passthru,
            Report::Counts => self.counts_zero,
            Report::FilesWithMatch => false,
            Report::FilesWithoutMatch | Report::Files => true,
        }
    }

    pub(crate) fn finds_text(&self) -> bool {
        self.subject == Subject::Text
    }
}
