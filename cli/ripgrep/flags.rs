//! Every flag of ripgrep 15: its names, its help, and what it does to the settings.
//!
//! Flags take effect in the order given, and a later one undoes an earlier one in many small ways.
//! That is why this is a table for `lexopt` rather than a struct for clap, which would also take a
//! fifth of a rare query's time to set up.

use std::ffi::OsString;

use anyhow::{Context as _, Result};
use csearch_searcher::dialect::{Case, Engine};
use csearch_searcher::{Binary, SortKey};
use termcolor::ColorChoice;

use super::settings::{
    Boundary, Context, Decoding, Mode, Notice, PatternSource, Settings, Sort, TypeChange,
};
use super::values::{
    color, decoding, engine, generated, memory, number, one_byte, program, size, sort, text,
    unescaped,
};

pub(crate) struct Flag {
    /// With their dashes, and spaces between. One that starts with `!` turns the flag off.
    names: &'static str,
    pub help: &'static str,
    pub action: Action,
}

pub(crate) enum Action {
    /// It is told whether it is turned on.
    Switch(fn(&mut Settings, bool)),
    /// With what the help calls the value.
    Value(&'static str, fn(&mut Settings, OsString) -> Result<()>),
}

impl Flag {
    /// Each name, with its flag and whether it turns that on.
    pub fn all_names() -> impl Iterator<Item = (&'static str, &'static Flag, bool)> {
        GROUPS
            .iter()
            .flat_map(|(_, flags)| *flags)
            .flat_map(|flag| flag.each_name().map(move |(name, is_on)| (name, flag, is_on)))
    }

    pub fn find(wanted: &str) -> Option<(&'static Flag, bool)> {
        Flag::all_names().find(|(name, ..)| *name == wanted).map(|(_, flag, is_on)| (flag, is_on))
    }

    /// The names that turn it on, or those that turn it off.
    pub fn names(&self, on: bool) -> Vec<&'static str> {
        self.each_name().filter(|(_, is_on)| *is_on == on).map(|(name, _)| name).collect()
    }

    pub fn help_to_undo(&self) -> String {
        let long = self.names(true).into_iter().find(|name| name.starts_with("--"));
        format!("Undo {}", long.unwrap_or_default())
    }

    fn each_name(&self) -> impl Iterator<Item = (&'static str, bool)> + use<> {
        self.names
            .split(' ')
            .map(|name| name.strip_prefix('!').map_or((name, true), |name| (name, false)))
    }
}

const fn switch(names: &'static str, help: &'static str, set: fn(&mut Settings, bool)) -> Flag {
    Flag { names, help, action: Action::Switch(set) }
}

/// A flag that takes a value. `$effect` may fail with `?`.
macro_rules! value {
    ($names:literal, $value:literal, $help:literal, |$s:ident, $v:ident| $effect:expr) => {
        Flag {
            names: $names,
            help: $help,
            action: Action::Value($value, |$s, $v| {
                $effect;
                Ok(())
            }),
        }
    };
}

/// The flags under each heading of the help.
pub(crate) const GROUPS: [(&str, &[Flag]); 6] = [
    ("Patterns", PATTERNS),
    ("Reading", READING),
    ("Files", FILES),
    ("What to print", OUTPUT),
    ("Layout", LAYOUT),
    ("General", GENERAL),
];

#[rustfmt::skip]
const PATTERNS: &[Flag] = &[
    value!("-e --regexp", "PATTERN", "A pattern; a line may match any of several",
        |s, v| s.patterns.push(PatternSource::Text(text(v)?))),
    value!("-f --file", "PATTERNFILE",
        "Read patterns from a file, one to a line; - is standard input",
        |s, v| s.patterns.push(PatternSource::File(v.into()))),
    switch("-F --fixed-strings !--no-fixed-strings", "Take patterns as plain text",
        |s, on| s.fixed_strings = on),
    switch("-i --ignore-case", "Ignore case", |s, _| s.case = Case::Insensitive),
    switch("-S --smart-case", "Ignore case unless a pattern has a capital letter",
        |s, _| s.case = Case::Smart),
    switch("-s --case-sensitive", "Heed case, which is the default",
        |s, _| s.case = Case::Sensitive),
    switch("-w --word-regexp", "Match whole words", |s, _| s.boundary = Boundary::Word),
    switch("-x --line-regexp", "Match whole lines", |s, _| s.boundary = Boundary::Line),
    switch("-v --invert-match !--no-invert-match", "Select the lines that do not match",
        |s, on| s.invert_match = on),
    switch("-U --multiline !--no-multiline", "Let a match span lines",
        |s, on| (s.multiline, s.stop_on_nonmatch) = (on, s.stop_on_nonmatch && !on)),
    switch("--multiline-dotall !--no-multiline-dotall", "With -U, let . match a line end",
        |s, on| s.multiline_dotall = on),
    switch("--crlf !--no-crlf", "Take CRLF as a line end",
        |s, on| (s.crlf, s.null_data) = (on, s.null_data && !on)),
    switch("--null-data", "Take NUL as the line end", |s, _| (s.null_data, s.crlf) = (true, false)),
    switch("--no-unicode --no-pcre2-unicode !--unicode !--pcre2-unicode",
        "Match bytes, with ASCII classes",
        |s, on| s.no_unicode = on),
    switch("-P --pcre2 !--no-pcre2", "Use PCRE2's syntax: backreferences, look-around and more",
        |s, on| s.engine = if on { Engine::Pcre2 } else { Engine::Default }),
    switch("--auto-hybrid-regex !--no-auto-hybrid-regex", "As --engine auto",
        |s, on| s.engine = if on { Engine::Auto } else { Engine::Default }),
    value!("--engine", "ENGINE", "The syntax: default, pcre2, or auto for whichever fits",
        |s, v| s.engine = engine(v)?),
    value!("--regex-size-limit", "SIZE", "Refuse a pattern that compiles to more than this",
        |s, v| s.regex_size_limit = Some(memory(v)?)),
    value!("--dfa-size-limit", "SIZE", "Give each thread's DFA at most this much memory",
        |s, v| s.dfa_size_limit = Some(memory(v)?)),
    value!("-m --max-count", "NUM", "Select at most this many lines in each file",
        |s, v| s.max_count = Some(number(v)?)),
    switch("--stop-on-nonmatch", "Leave a file at the first line without a match after one with",
        |s, _| (s.stop_on_nonmatch, s.multiline) = (true, false)),
];

#[rustfmt::skip]
const READING: &[Flag] = &[
    switch("-a --text !--no-text", "Search binary files as text",
        |s, on| s.binary = if on { Binary::AsText } else { Binary::Skip }),
    switch("--binary !--no-binary", "Search binary files, and say only whether they match",
        |s, on| s.binary = if on { Binary::Search } else { Binary::Skip }),
    value!("-E --encoding", "ENCODING",
        "Read files in this encoding; auto goes by a byte order mark, none never decodes",
        |s, v| s.decoding = decoding(v)?),
    switch("--no-encoding", "As --encoding auto", |s, _| s.decoding = Decoding::ByMark),
    switch("-z --search-zip !--no-search-zip", "Search inside compressed files",
        |s, on| (s.search_zip, s.pre) = (on, s.pre.take().filter(|_| !on))),
    value!("--pre", "COMMAND", "Search what COMMAND PATH prints for each file",
        |s, v| (s.search_zip, s.pre) = (s.search_zip && v.is_empty(), program(v))),
    switch("--no-pre", "Undo --pre", |s, _| s.pre = None),
    value!("--pre-glob", "GLOB", "Use --pre only for the files that match",
        |s, v| s.pre_globs.push(text(v)?)),
    switch("--mmap !--no-mmap", "Map the files that are read whole into memory",
        |s, on| s.mmap = Some(on)),
    value!("-j --threads", "NUM", "Use at most this many threads; 0 means one for each core",
        |s, v| s.threads = Some(number(v)?).filter(|&count| count > 0)),
];

#[rustfmt::skip]
const FILES: &[Flag] = &[
    value!("-g --glob", "GLOB",
        "Search what matches, whatever the ignore files say; !GLOB leaves it out",
        |s, v| s.globs.push(text(v)?)),
    value!("--iglob", "GLOB", "As --glob, in any case", |s, v| s.iglobs.push(text(v)?)),
    switch("--glob-case-insensitive !--no-glob-case-insensitive", "Take each --glob as an --iglob",
        |s, on| s.glob_case_insensitive = on),
    value!("-t --type", "TYPE", "Search files of this type",
        |s, v| s.types.push(TypeChange::Select(text(v)?))),
    value!("-T --type-not", "TYPE", "Leave out files of this type",
        |s, v| s.types.push(TypeChange::Negate(text(v)?))),
    value!("--type-add", "TYPESPEC", "Add a glob to a type, as NAME:GLOB or NAME:include:TYPE,...",
        |s, v| s.types.push(TypeChange::Add(text(v)?))),
    value!("--type-clear", "TYPE", "Forget the globs of a type",
        |s, v| s.types.push(TypeChange::Clear(text(v)?))),
    switch("-. --hidden !--no-hidden", "Search names that start with a dot", |s, on| s.hidden = on),
    switch("-L --follow !--no-follow", "Follow symbolic links", |s, on| s.follow = on),
    value!("-d --max-depth --maxdepth", "NUM", "Go down at most this many directories",
        |s, v| s.max_depth = Some(number(v)?)),
    value!("--max-filesize", "SIZE", "Leave out larger files: bytes, or with K, M or G",
        |s, v| s.max_filesize = Some(size(v)?)),
    switch("--one-file-system !--no-one-file-system", "Stay on the file system of each PATH",
        |s, on| s.one_file_system = on),
    switch("-u --unrestricted", "As --no-ignore; twice, with --hidden; three times, with --binary", unrestrict),
    switch("--no-ignore !--ignore", "Disregard all ignore files but those of --ignore-file", Settings::set_no_ignore),
    switch("--no-ignore-dot !--ignore-dot", "Disregard .ignore and .rgignore",
        |s, on| s.rules.no_dot = on),
    switch("--no-ignore-vcs !--ignore-vcs", "Disregard all of git's ignore files",
        |s, on| s.rules.no_vcs = on),
    switch("--no-ignore-exclude !--ignore-exclude", "Disregard .git/info/exclude",
        |s, on| s.rules.no_exclude = on),
    switch("--no-ignore-global !--ignore-global", "Disregard git's global excludes",
        |s, on| s.rules.no_global = on),
    switch("--no-ignore-parent !--ignore-parent", "Disregard the ignore files above each PATH",
        |s, on| s.rules.no_parent = on),
    switch("--no-require-git !--require-git", "Obey git's ignore files outside a repository too",
        |s, on| s.rules.no_require_git = on),
    value!("--ignore-file", "PATH", "Obey this ignore file too, as the weakest",
        |s, v| s.rules.files.push(v.into())),
    switch("--no-ignore-files !--ignore-files", "Disregard --ignore-file",
        |s, on| s.no_ignore_files = on),
    switch("--ignore-file-case-insensitive !--no-ignore-file-case-insensitive",
        "Match the patterns of ignore files in any case",
        |s, on| s.rules.ignore_case = on),
];

#[rustfmt::skip]
const OUTPUT: &[Flag] = &[
    switch("-c --count", "How many lines match in each file", |s, _| s.set_mode(Mode::Count)),
    switch("--count-matches", "How many matches each file has",
        |s, _| s.set_mode(Mode::CountMatches)),
    switch("--include-zero !--no-include-zero", "Counts of 0 too", |s, on| s.include_zero = on),
    switch("-l --files-with-matches", "The files that have a match",
        |s, _| s.set_mode(Mode::FilesWithMatches)),
    switch("--files-without-match", "The files that have none",
        |s, _| s.set_mode(Mode::FilesWithoutMatch)),
    switch("--files", "The files that would be searched; no PATTERN is given",
        |s, _| s.set_mode(Mode::Files)),
    switch("--json !--no-json", "JSON messages, one to a line", json),
    switch("-q --quiet", "Nothing, and stop at the first match", |s, on| s.quiet = on),
    switch("-o --only-matching", "Each match alone", |s, on| s.only_matching = on),
    value!("-r --replace", "TEXT",
        "TEXT for each match, with $1 or ${name} for a group; no file is changed",
        |s, v| s.replace = Some(text(v)?)),
    value!("-A --after-context", "NUM", "This many lines after each match",
        |s, v| s.limited_context().after = Some(number(v)?)),
    value!("-B --before-context", "NUM", "This many lines before each match",
        |s, v| s.limited_context().before = Some(number(v)?)),
    value!("-C --context", "NUM", "This many lines before and after each match",
        |s, v| s.limited_context().both = Some(number(v)?)),
    switch("--passthru --passthrough", "Every line, matching or not",
        |s, _| s.context = Context { passthru: true, ..Context::default() }),
    switch("--stats !--no-stats", "Totals, after the results", |s, on| s.stats = on),
    switch("--type-list", "The file types and their globs", |s, _| s.set_mode(Mode::Types)),
];

#[rustfmt::skip]
const LAYOUT: &[Flag] = &[
    switch("-n --line-number", "Show line numbers, as on a terminal",
        |s, _| s.line_number = Some(true)),
    switch("-N --no-line-number", "Show no line numbers", |s, _| s.line_number = Some(false)),
    switch("--column !--no-column", "Show the column of the first match, in bytes from 1",
        |s, on| s.column = Some(on)),
    switch("-b --byte-offset !--no-byte-offset",
        "Show the offset of each line, or with -o of each match",
        |s, on| s.byte_offset = on),
    switch("-H --with-filename", "Show paths, even for one file",
        |s, _| s.with_filename = Some(true)),
    switch("-I --no-filename", "Show no paths", |s, _| s.with_filename = Some(false)),
    switch("--heading !--no-heading", "Show each path once, above its lines, as on a terminal",
        |s, on| s.heading = Some(on)),
    switch("--vimgrep", "Print path:line:column:text for each match", |s, on| s.vimgrep = on),
    switch("-p --pretty", "As --color always --heading --line-number",
        |s, _| (s.color, s.heading, s.line_number) = (ColorChoice::Always, Some(true), Some(true))),
    switch("-0 --null", "End each path with NUL", |s, on| s.null = on),
    switch("--trim !--no-trim", "Drop the white space at the start of each line",
        |s, on| s.trim = on),
    value!("-M --max-columns", "NUM", "Omit lines longer than this many bytes; 0 omits none",
        |s, v| s.max_columns = Some(number(v)?).filter(|&most| most > 0)),
    switch("--max-columns-preview !--no-max-columns-preview",
        "Show the start of a line that is too long",
        |s, on| s.max_columns_preview = on),
    value!("--color", "WHEN", "Use colours: never, auto, always or ansi",
        |s, v| s.color = color(v)?),
    value!("--colors", "COLOR_SPEC", "Set a colour or style, such as match:fg:blue or path:none",
        |s, v| s.colors.push(text(v)?.parse()?)),
    value!("--hyperlink-format", "FORMAT",
        "Make paths links, with {path}, {line}, {column} and {host}, or for an editor such as vscode",
        |s, v| s.hyperlink_format = text(v)?.parse().context("invalid hyperlink format")?),
    value!("--hostname-bin", "COMMAND", "A program that prints the {host} for links",
        |s, v| s.hostname_bin = program(v)),
    value!("--context-separator", "SEPARATOR", "Put this between runs of lines, in place of --",
        |s, v| s.context_separator = Some(Some(unescaped(v)?))),
    switch("--no-context-separator", "Put nothing between runs of lines",
        |s, _| s.context_separator = Some(None)),
    value!("--field-context-separator", "SEPARATOR",
        "Put this after the path and number of context, in place of -",
        |s, v| s.field_context_separator = Some(unescaped(v)?)),
    value!("--field-match-separator", "SEPARATOR",
        "Put this after the path and number of a match, in place of :",
        |s, v| s.field_match_separator = Some(unescaped(v)?)),
    value!("--path-separator", "SEPARATOR", "Put this byte between the names of a path",
        |s, v| s.path_separator = one_byte(v)?),
    value!("--sort", "SORTBY", "Order files by path, modified, accessed, created or none",
        |s, v| s.sort = sort(v, false)?),
    value!("--sortr", "SORTBY", "As --sort, in reverse", |s, v| s.sort = sort(v, true)?),
    switch("--sort-files !--no-sort-files", "As --sort path",
        |s, on| s.sort = on.then_some(Sort { key: SortKey::Path, is_reversed: false })),
    switch("--line-buffered !--no-line-buffered", "Write each result at once, as on a terminal",
        |s, on| s.line_buffered = on.then_some(true)),
    switch("--block-buffered !--no-block-buffered", "Write results in large pieces, as into a pipe",
        |s, on| s.line_buffered = on.then_some(false)),
];

#[rustfmt::skip]
const GENERAL: &[Flag] = &[
    switch("--no-config", "Do not read the file that $RIPGREP_CONFIG_PATH names",
        |s, on| s.no_config = on),
    switch("--no-messages !--messages", "Say nothing of files that cannot be read",
        |s, on| s.no_messages = on),
    switch("--no-ignore-messages !--ignore-messages",
        "Say nothing of ignore files that cannot be used",
        |s, on| s.no_ignore_messages = on),
    switch("--debug --trace", "Say how the index was used, and why the walk leaves files out",
        |s, on| s.debug = on),
    value!("--generate", "KIND",
        "Print a man page or shell completions: man, complete-bash and so on",
        |s, v| s.set_mode(Mode::Generate(generated(v)?))),
    switch("--pcre2-version", "Say what -P runs on", |s, _| s.notice = Some(Notice::Pcre2Version)),
    switch("-h --help", "Print help", |s, _| s.notice = Some(Notice::Help)),
    switch("-V", "Print the version on one line", |s, _| s.notice = Some(Notice::ShortVersion)),
    switch("--version", "Print the version", |s, _| s.notice = Some(Notice::Version)),
];

fn unrestrict(settings: &mut Settings, _: bool) {
    settings.unrestricted = settings.unrestricted.saturating_add(1);
    match settings.unrestricted {
        1 => settings.set_no_ignore(true),
        2 => settings.hidden = true,
        _ => settings.binary = Binary::Search,
    }
}

fn json(settings: &mut Settings, on: bool) {
    if on {
        settings.set_mode(Mode::Json);
    } else if settings.mode == Mode::Json {
        settings.mode = Mode::Lines;
    }
}
