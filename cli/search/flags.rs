//! The flags of `csearch` and `cgrep`, as typed. `resolve` works out what they add up to.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, Command, CommandFactory, Parser, ValueEnum};

use crate::history::HistoryFlags;
use crate::index::TreeFlags;
use crate::program::{Common, Program};

const CSEARCH_EXAMPLES: &str = "\
Examples:
  csindex ~/src                            index a tree first
  csearch 'kmalloc\\(.*GFP_ATOMIC'          search all that is indexed
  csearch -tc -w -C2 spin_lock .           whole words in C files under here, with context
  csearch TODO --not done --has '^import'  conditions on the line and on the file
  csearch 'old_(\\w+)' -r 'new_$1' --diff | git apply
  csearch --sym '^parse'                   definitions, after `csindex --symbols`
  csearch --log old_name                   the commits that added or removed it
  csearch --rev 'refs/tags/*' old_name     the releases that have it; `csindex --history` makes both fast

Patterns use RE2's syntax. Exit status: 0 for a match, 1 for none, 2 for an error.
Default flags go one to a line in $CSEARCH_CONFIG, or else in ~/.config/csearch/config.";

const CGREP_EXAMPLES: &str = "\
Examples:
  make 2>&1 | cgrep -i 'error|warning'     search standard input as it arrives
  cgrep -n 'fn \\w+' src                    search a directory, with no index

Patterns use RE2's syntax. Exit status: 0 for a match, 1 for none, 2 for an error.";

pub(super) const CSEARCH: Program = Program("csearch");
pub(super) const CGREP: Program = Program("cgrep");

pub(super) const FILE_LINKS: &str = "default";

/// Flags that mean nothing without an index. `cgrep` accepts them, as the config file is shared.
const INDEX_ONLY: [&str; 9] =
    ["index", "repo", "autowatch", "no_autowatch", "cached", "no_cached", "brute", "sym", "words"];

#[derive(Debug, Default, Parser, PartialEq)]
#[command(version, disable_help_flag = true, args_override_self = true, max_term_width = 100)]
pub(super) struct Flags {
    /// The regex, unless a flag gives one
    #[arg(value_name = "REGEX")]
    pub first: Option<OsString>,
    /// Search only here; `-` is standard input
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,

    /// A pattern; a line may match any of several
    #[arg(
        short = 'e',
        long,
        value_name = "REGEX",
        allow_hyphen_values = true,
        help_heading = "Matching"
    )]
    pub regexp: Vec<String>,
    /// Read patterns from FILE, one to a line; there may be thousands
    #[arg(long, value_name = "FILE", help_heading = "Matching")]
    pub patterns_from: Vec<PathBuf>,
    /// Take patterns as plain text
    #[arg(short = 'F', long, help_heading = "Matching")]
    pub fixed_strings: bool,
    /// Ignore case
    #[arg(short, long, overrides_with_all = ["smart_case", "case_sensitive"], help_heading = "Matching")]
    pub ignore_case: bool,
    /// Ignore case unless the pattern has a capital letter
    #[arg(short = 'S', long, overrides_with = "case_sensitive", help_heading = "Matching")]
    pub smart_case: bool,
    /// Heed case, which is the default
    #[arg(short = 's', long, help_heading = "Matching")]
    pub case_sensitive: bool,
    /// Match whole words
    #[arg(short, long, overrides_with = "line_regexp", help_heading = "Matching")]
    pub word_regexp: bool,
    /// Match whole lines
    #[arg(short = 'x', long, help_heading = "Matching")]
    pub line_regexp: bool,
    /// Select the lines that do not match
    #[arg(short = 'v', long, help_heading = "Matching")]
    pub invert_match: bool,
    /// Let a match span lines
    #[arg(short = 'U', long, help_heading = "Matching")]
    pub multiline: bool,
    /// Allow backreferences and look-around, within a budget of steps
    #[arg(short = 'P', long, alias = "pcre2", help_heading = "Matching")]
    pub backtrack: bool,
    /// The line must match REGEX too
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, help_heading = "Matching")]
    pub and: Vec<String>,
    /// The line must not match REGEX
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, help_heading = "Matching")]
    pub not: Vec<String>,
    /// The file must have a match for REGEX
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, help_heading = "Matching")]
    pub has: Vec<String>,
    /// The file must have no match for REGEX
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, help_heading = "Matching")]
    pub lacks: Vec<String>,
    /// Select at most N lines in each file
    #[arg(short, long, value_name = "N", help_heading = "Matching")]
    pub max_count: Option<u64>,
    /// Find the definitions whose name matches REGEX
    #[arg(long, value_name = "REGEX", conflicts_with_all = ["invert_match", "replace"], help_heading = "Matching")]
    pub sym: Option<String>,
    /// Find the definitions whose name best fits these words; a typo is forgiven
    #[arg(long, conflicts_with_all = ["sym", "regexp", "invert_match", "replace"], help_heading = "Matching")]
    pub words: Option<String>,

    /// Search the files whose absolute path matches PATHREGEX
    #[arg(short = 'f', long, value_name = "PATHREGEX", help_heading = "Files")]
    pub path_regex: Option<String>,
    /// Search the files that match GLOB, or with !GLOB those that do not
    #[arg(short, long, help_heading = "Files")]
    pub glob: Vec<String>,
    /// Search files of this type
    #[arg(short, long, help_heading = "Files")]
    pub r#type: Vec<String>,
    /// Leave out files of this type
    #[arg(short = 'T', long, value_name = "TYPE", help_heading = "Files")]
    pub type_not: Vec<String>,
    /// Those of both, in the order given, each with whether it is wanted
    #[arg(skip)]
    pub types: Vec<(String, bool)>,
    /// Search the repositories whose name matches REGEX
    #[arg(long, value_name = "REGEX", help_heading = "Files")]
    pub repo: Vec<String>,
    /// List the file types
    #[arg(long, help_heading = "Files")]
    pub type_list: bool,
    /// Trust the index: do not look for files that changed since it was written
    #[arg(long, overrides_with = "no_cached", help_heading = "Files")]
    pub cached: bool,
    /// Undo --cached
    #[arg(long, help_heading = "Files")]
    pub no_cached: bool,
    /// Read every file, with no help from trigrams
    #[arg(long, help_heading = "Files")]
    pub brute: bool,

    /// Print how many lines match in each file
    #[arg(short, long, overrides_with_all = ["count_matches", "files_without_match", "json"], help_heading = "Output")]
    pub count: bool,
    /// Print how many matches each file has
    #[arg(long, overrides_with_all = ["files_with_matches", "files_without_match", "json"], help_heading = "Output")]
    pub count_matches: bool,
    /// Print the files that have a match
    #[arg(short = 'l', long, overrides_with_all = ["files_without_match", "json"], help_heading = "Output")]
    pub files_with_matches: bool,
    /// Print the files that have none
    #[arg(long, overrides_with = "json", help_heading = "Output")]
    pub files_without_match: bool,
    /// Print the files that would be searched; no REGEX is given
    #[arg(long, help_heading = "Output")]
    pub files: bool,
    /// Print nothing, and stop at the first match
    #[arg(short, long, help_heading = "Output")]
    pub quiet: bool,
    /// Print each match alone
    #[arg(short, long, help_heading = "Output")]
    pub only_matching: bool,
    /// Print TEMPLATE for each match, with $1 or ${name} for a group; no file is changed
    #[arg(
        short,
        long,
        value_name = "TEMPLATE",
        allow_hyphen_values = true,
        help_heading = "Output"
    )]
    pub replace: Option<String>,
    /// Print the replacements as a patch for `git apply`
    #[arg(long, requires = "replace", help_heading = "Output")]
    #[arg(conflicts_with_all = ["invert_match", "only_matching", "json", "count", "count_matches", "files_without_match"])]
    pub diff: bool,
    /// Print N lines after each match
    #[arg(short = 'A', long, value_name = "N", help_heading = "Output")]
    pub after_context: Option<u64>,
    /// Print N lines before each match
    #[arg(short = 'B', long, value_name = "N", help_heading = "Output")]
    pub before_context: Option<u64>,
    /// Print N lines before and after each match
    #[arg(short = 'C', long, value_name = "N", help_heading = "Output")]
    pub context: Option<u64>,
    /// Put definitions and whole words first; tests, vendored and generated code last
    #[arg(long, help_heading = "Output")]
    pub rank: bool,
    /// Print ripgrep's JSON messages
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Print path:line:column:text for each match
    #[arg(long, help_heading = "Output")]
    pub vimgrep: bool,

    /// Show line numbers, as on a terminal
    #[arg(short = 'n', long, overrides_with = "no_line_number", help_heading = "Layout")]
    pub line_number: bool,
    /// Show no line numbers
    #[arg(short = 'N', long, help_heading = "Layout")]
    pub no_line_number: bool,
    /// Show the column of the first match, in bytes from 1
    #[arg(long, help_heading = "Layout")]
    pub column: bool,
    /// Show paths, even for standard input
    #[arg(short = 'H', long, overrides_with = "no_filename", help_heading = "Layout")]
    pub with_filename: bool,
    /// Show no paths
    #[arg(short = 'h', short_alias = 'I', long, help_heading = "Layout")]
    pub no_filename: bool,
    /// Show each path once, above its lines, as on a terminal
    #[arg(long, overrides_with = "no_heading", help_heading = "Layout")]
    pub heading: bool,
    /// Show the path on each line
    #[arg(long, help_heading = "Layout")]
    pub no_heading: bool,
    /// End each path with NUL
    #[arg(short = '0', long, help_heading = "Layout")]
    pub null: bool,
    /// Omit lines longer than N bytes; 0 shows all lines whole, even on a terminal
    #[arg(short = 'M', long, value_name = "N", help_heading = "Layout")]
    pub max_columns: Option<usize>,
    /// When to use colours; `auto` honours NO_COLOR
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Layout")]
    pub color: When,
    /// Where links on a terminal lead, with {path}, {line}, {column} and {host}; or `none`, or
    /// an editor such as `vscode`
    #[arg(long, value_name = "URL", default_value = FILE_LINKS, help_heading = "Layout")]
    pub hyperlink_format: String,

    #[command(flatten, next_help_heading = "Git history")]
    pub history: HistoryFlags,
    #[command(flatten, next_help_heading = "Scanning directly, without the index")]
    pub tree: TreeFlags,
    #[command(flatten)]
    pub common: Common,
    /// Use at most N threads to verify; 0 means one for each core
    #[arg(short = 'j', long, value_name = "N")]
    pub threads: Option<usize>,
    /// Print totals after the results
    #[arg(long)]
    pub stats: bool,
    /// Print the trigram query and the number of candidates to standard error
    #[arg(long)]
    pub verbose: bool,
    /// As --verbose, with the lists' sizes, the matcher and the time of each phase
    #[arg(long)]
    pub explain: bool,
    /// Print the pattern's automaton for Graphviz, and search nothing
    #[arg(long, value_name = "AUTOMATON")]
    pub dot: Option<Automaton>,
    /// Do not read the config file
    #[arg(long)]
    pub no_config: bool,
    /// The rest of ripgrep's flags
    #[arg(skip)]
    pub borrowed: Vec<(&'static str, Option<OsString>)>,
    #[arg(skip)]
    pub unicode: bool,
    #[arg(skip)]
    pub dot_matches_line_end: bool,
    #[arg(skip)]
    pub hostname_bin: Option<PathBuf>,
    /// Never start the watcher in the background
    #[arg(long, overrides_with = "autowatch")]
    pub no_autowatch: bool,
    /// Undo --no-autowatch
    #[arg(long)]
    pub autowatch: bool,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    pub help: Option<bool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum When {
    #[default]
    Auto,
    #[value(alias = "ansi")]
    Always,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(super) enum Automaton {
    Nfa,
    Dfa,
}

pub(super) fn command(program: Program) -> Command {
    let command = Flags::command().name(program.0);
    if program == CSEARCH {
        return command.about("Search indexed code with a regex").after_help(CSEARCH_EXAMPLES);
    }
    let command =
        command.about("Search files or standard input with a regex").after_help(CGREP_EXAMPLES);
    command.mut_args(|flag| {
        if INDEX_ONLY.contains(&flag.get_id().as_str())
            || flag.get_help_heading() == Some("Git history")
        {
            flag.hide(true)
        } else {
            flag
        }
    })
}
