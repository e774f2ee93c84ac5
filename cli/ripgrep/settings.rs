//! What the flags of `csrg` have said, each in its last word.

use std::ffi::OsString;
use std::path::PathBuf;

use csearch_searcher::dialect::{Case, Engine};
use csearch_searcher::ripgrep::RuleSources;
use csearch_searcher::{Binary, SortKey};
use grep_printer::{HyperlinkFormat, UserColorSpec};
use grep_searcher::Encoding;
use termcolor::ColorChoice;

use crate::program::Generated;

#[derive(Default)]
pub(crate) struct Settings {
    pub operands: Vec<OsString>,
    pub mode: Mode,
    /// What to print instead of doing anything.
    pub notice: Option<Notice>,
    pub no_config: bool,
    pub debug: bool,
    pub no_messages: bool,
    pub no_ignore_messages: bool,
    pub threads: Option<usize>,

    pub patterns: Vec<PatternSource>,
    pub case: Case,
    pub boundary: Boundary,
    pub engine: Engine,
    pub fixed_strings: bool,
    pub invert_match: bool,
    pub multiline: bool,
    pub multiline_dotall: bool,
    pub crlf: bool,
    pub null_data: bool,
    pub no_unicode: bool,
    pub regex_size_limit: Option<usize>,
    pub dfa_size_limit: Option<usize>,
    pub max_count: Option<u64>,
    pub stop_on_nonmatch: bool,

    pub binary: Binary,
    pub decoding: Decoding,
    pub mmap: Option<bool>,
    pub pre: Option<PathBuf>,
    pub pre_globs: Vec<String>,
    pub search_zip: bool,

    pub globs: Vec<String>,
    pub iglobs: Vec<String>,
    pub glob_case_insensitive: bool,
    pub types: Vec<TypeChange>,
    pub rules: RuleSources,
    pub no_ignore_files: bool,
    /// How many times `-u` was given.
    pub unrestricted: u8,
    pub hidden: bool,
    pub follow: bool,
    pub one_file_system: bool,
    pub max_depth: Option<usize>,
    pub max_filesize: Option<u64>,
    pub sort: Option<Sort>,

    pub context: Context,
    /// `Some(None)` for no separator at all.
    pub context_separator: Option<Option<Vec<u8>>>,
    pub field_context_separator: Option<Vec<u8>>,
    pub field_match_separator: Option<Vec<u8>>,
    pub line_buffered: Option<bool>,
    pub byte_offset: bool,
    pub color: ColorChoice,
    pub colors: Vec<UserColorSpec>,
    pub column: Option<bool>,
    pub heading: Option<bool>,
    pub hostname_bin: Option<PathBuf>,
    pub hyperlink_format: HyperlinkFormat,
    pub include_zero: bool,
    pub line_number: Option<bool>,
    pub max_columns: Option<u64>,
    pub max_columns_preview: bool,
    pub null: bool,
    pub only_matching: bool,
    pub path_separator: Option<u8>,
    pub quiet: bool,
    pub replace: Option<String>,
    pub stats: bool,
    pub trim: bool,
    pub vimgrep: bool,
    pub with_filename: Option<bool>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Mode {
    #[default]
    Lines,
    Json,
    Count,
    CountMatches,
    FilesWithMatches,
    FilesWithoutMatch,
    Files,
    Types,
    Generate(Generated),
}

#[derive(Clone, Copy)]
pub(crate) enum Notice {
    Help,
    Version,
    ShortVersion,
    Pcre2Version,
}

/// What must be on both sides of a match.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Boundary {
    #[default]
    None,
    Word,
    Line,
}

pub(crate) enum PatternSource {
    Text(String),
    File(PathBuf),
}

#[derive(Default)]
pub(crate) enum Decoding {
    #[default]
    ByMark,
    Forced(Encoding),
    Never,
}

pub(crate) enum TypeChange {
    Select(String),
    Negate(String),
    Add(String),
    Clear(String),
}

#[derive(Clone, Copy)]
pub(crate) struct Sort {
    pub key: SortKey,
    pub is_reversed: bool,
}

/// `-A` and `-B` each outrank `-C`, in whichever order they come.
#[derive(Clone, Copy, Default)]
pub(crate) struct Context {
    pub before: Option<usize>,
    pub after: Option<usize>,
    pub both: Option<usize>,
    pub passthru: bool,
}

impl Context {
    /// How many lines before and after.
    pub fn lines(self) -> (usize, usize) {
        (self.before.or(self.both).unwrap_or(0), self.after.or(self.both).unwrap_or(0))
    }
}

impl Settings {
    /// A mode that does not search holds against all that follow it.
    pub fn set_mode(&mut self, mode: Mode) {
        if self.searches() || !mode.searches() {
            self.mode = mode;
        }
    }

    pub fn searches(&self) -> bool {
        self.mode.searches()
    }

    pub fn limited_context(&mut self) -> &mut Context {
        self.context.passthru = false;
        &mut self.context
    }

    pub fn set_no_ignore(&mut self, on: bool) {
        let rules = &mut self.rules;
        (rules.no_dot, rules.no_vcs, rules.no_exclude) = (on, on, on);
        (rules.no_global, rules.no_parent) = (on, on);
    }

    pub fn rule_sources(&self) -> RuleSources {
        let mut rules = self.rules.clone();
        rules.files.retain(|_| !self.no_ignore_files);
        rules
    }

    /// Whether the search is counted, for `--stats` or for the JSON summary.
    pub fn is_counted(&self) -> bool {
        self.searches() && (self.stats || self.mode == Mode::Json)
    }
}

impl Mode {
    fn searches(self) -> bool {
        !matches!(self, Mode::Files | Mode::Types | Mode::Generate(_))
    }
}
