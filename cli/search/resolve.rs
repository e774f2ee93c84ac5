//! From flags to a request and a way of printing.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use csearch_engine::{ErrorKind, Options};
use csearch_indexer::{Index, RootOptions};
use csearch_searcher::{Dialect, Error, Order, Pattern, Report, Request, Subject};
use csearch_symbols::Symbols;

use super::borrowed::Borrowed;
use super::flags::{FILE_LINKS, Flags, When};
use crate::config;
use crate::index::TreeFlags;
use crate::print::{Format, Layout, Links, Names, PATCH_CONTEXT, Palette, Patch, Style};

/// How many names `--words` finds.
const BEST_NAMES: usize = 20;

impl Flags {
    /// Takes the patterns out of the flags, and leaves in `paths` every operand that is a path.
    pub(super) fn take_patterns(&mut self) -> Result<Vec<String>> {
        let mut patterns = std::mem::take(&mut self.regexp);
        patterns.extend(self.sym.clone());
        for file in &self.patterns_from {
            patterns.extend(config::lines(file)?);
        }
        if self.files
            || self.words.is_some()
            || !patterns.is_empty()
            || !self.patterns_from.is_empty()
        {
            self.paths.splice(..0, self.first.take().map(PathBuf::from));
            return Ok(patterns);
        }
        let first = self.first.take().context("no pattern was given; see --help")?;
        Ok(vec![
            first
                .into_string()
                .map_err(|text| anyhow!("the pattern {text:?} is not valid UTF-8"))?,
        ])
    }

    /// How the conditions are read. The main patterns add `-w` and `-x`.
    fn options(&self) -> Options {
        Options::new()
            .literal(self.fixed_strings)
            .unicode(self.unicode)
            .ignore_case(self.ignore_case)
            .smart_case(self.smart_case)
    }

    pub(super) fn main_options(&self) -> Options {
        self.options().whole_word(self.word_regexp).whole_line(self.line_regexp)
    }

    pub(super) fn uses_definitions(&self) -> bool {
        self.sym.is_some() || self.words.is_some() || self.rank
    }

    fn dialect(&self) -> Dialect {
        let mut dialect = Dialect::default();
        dialect.multi_line = self.multiline && self.sym.is_none();
        dialect.backtrack = self.backtrack;
        dialect
    }

    /// A request for the main patterns alone.
    fn for_patterns(&self, patterns: &[String]) -> Result<Request> {
        let mut dialect = self.dialect();
        // A template numbers the groups of all patterns in one sequence, which a set does not.
        dialect.many = !self.patterns_from.is_empty() && self.replace.is_none();
        let flag = if self.dot_matches_line_end { "(?s)" } else { "" };
        let patterns: Vec<_> = patterns.iter().map(|pattern| format!("{flag}{pattern}")).collect();
        let pattern = Pattern::with_dialect(&patterns, self.main_options(), dialect);
        Ok(Request::new(pattern.map_err(advise)?))
    }

    /// A request for what is searched for, where there are no definitions.
    pub(super) fn without_definitions(&self, patterns: &[String]) -> Result<Request> {
        if self.sym.is_some() || self.words.is_some() {
            return Err(csearch_symbols::Error::Absent.into());
        }
        self.for_patterns(patterns)
    }

    /// A request for what is searched for, with the definitions of `index` if it uses them.
    pub(super) fn with_definitions(
        &self,
        patterns: &[String],
        index: Option<&Index>,
    ) -> Result<Request> {
        if self.history.are_given() && self.words.is_none() {
            // The files of a revision are parsed as they are searched.
            let mut request = self.for_patterns(patterns)?;
            if self.sym.is_some() {
                request.subject = Subject::Definitions(Vec::new());
            }
            return Ok(request);
        }
        let symbols = match index.filter(|_| self.uses_definitions()).map(Symbols::open) {
            None | Some(Err(csearch_symbols::Error::Absent)) => {
                return self.without_definitions(patterns);
            }
            Some(symbols) => Arc::new(symbols?),
        };
        if let Some(words) = &self.words {
            return Ok(Request::by_words(symbols, words, BEST_NAMES)?);
        }
        let mut request = self.for_patterns(patterns)?;
        request.symbols = Some(symbols);
        if self.sym.is_some() {
            request.subject = Subject::Definitions(Vec::new());
        }
        Ok(request)
    }

    /// `request` with all that the other flags say.
    pub(super) fn request(
        &mut self,
        mut request: Request,
        format: &Format,
        more: &Borrowed,
    ) -> Result<Request> {
        let conditions = |patterns: &[String]| -> Result<Vec<_>> {
            let compile =
                |pattern| Pattern::with_dialect(&[pattern], self.options(), self.dialect());
            patterns.iter().map(|pattern| compile(pattern).map_err(advise)).collect()
        };
        (request.and, request.not) = (conditions(&self.and)?, conditions(&self.not)?);
        (request.has, request.lacks) = (conditions(&self.has)?, conditions(&self.lacks)?);
        if self.rank {
            request.order = Order::Ranked { quick: false, after: None };
        }
        (request.invert, request.max_count) = (self.invert_match, self.max_count);
        (request.cached, request.brute) = (self.cached, self.brute);
        (request.threads, request.explain) =
            (self.threads.filter(|&threads| threads > 0), self.explain || self.verbose);
        request.paths.clone_from(&self.paths);
        self.filter(&mut request, more)?;
        self.reporting(format, &mut request);
        more.adjust_request(self, &mut request)?;
        if self.tree != TreeFlags::default() || more.widens() {
            let (tree, widen) = (std::mem::take(&mut self.tree), more.widening());
            let adjust = move |options: &mut RootOptions| {
                tree.apply(options);
                widen(options);
            };
            adjust(&mut request.unindexed);
            request.unindexed.validate()?;
            request.root_options = Some(Arc::new(adjust));
        }
        Ok(request)
    }

    fn filter(&self, request: &mut Request, more: &Borrowed) -> Result<()> {
        if let Some(pattern) = &self.path_regex {
            request.files.path_regex(pattern).context("in -f")?;
        }
        if !self.glob.is_empty() && !more.has_globs() {
            request.files.globs(&self.glob)?;
        }
        if !self.types.is_empty()
            && !more.has_types()
            && let Err(error) = request.files.types(&self.types)
        {
            bail!("{error}; --type-list shows the types");
        }
        Ok(())
    }

    fn reporting(&self, format: &Format, request: &mut Request) {
        request.report = match format {
            _ if self.files => Report::Files,
            _ if self.files_without_match => Report::FilesWithoutMatch,
            Format::Paths | Format::Quiet if !self.stats => Report::FilesWithMatch,
            Format::Paths | Format::Quiet | Format::Counts { .. } => Report::Counts,
            Format::Lines(_) | Format::Json { .. } | Format::Patch(_) => Report::Lines,
        };
        if request.report == Report::Lines {
            let context = |own: Option<u64>| {
                if self.diff { PATCH_CONTEXT } else { own.or(self.context).unwrap_or(0) }
            };
            (request.before, request.after) =
                (context(self.before_context), context(self.after_context));
            request.replace.clone_from(&self.replace);
            // Parts of a file would each bring their own context, and so repeat lines.
            request.whole_files = request.before > 0 || request.after > 0;
        }
        request.spans = self.stats
            || match format {
                Format::Lines(layout) => layout.needs_spans,
                Format::Counts { of_matches } => *of_matches || request.pattern.is_multi_line(),
                Format::Json { .. } | Format::Patch(_) => true,
                Format::Paths | Format::Quiet => false,
            };
    }

    pub(super) fn style(&self) -> Result<Style> {
        let is_terminal = std::io::stdout().is_terminal();
        let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let is_capable =
            || !is_set("NO_COLOR") && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let color = self.color == When::Always
            || (self.color == When::Auto && is_terminal && !self.vimgrep && is_capable());
        let is_stdin_alone = self.paths.len() == 1 && self.paths[0].as_os_str() == "-";
        let is_linked = is_terminal && color;
        // A format is checked even where it is not used, so that a mistake shows at once.
        let links = match is_linked || self.hyperlink_format != FILE_LINKS {
            true => Links::new(&self.hyperlink_format, self.hostname_bin.as_deref())?,
            false => None,
        };
        Ok(Style {
            is_terminal,
            is_buffered: !is_terminal,
            is_silent: false,
            color,
            palette: Palette::default(),
            path_separator: None,
            links: links.filter(|_| is_linked),
            null: self.null,
            // As in Go codesearch, `-h` does not take the path from a count.
            names_counts: self.with_filename || self.vimgrep || !is_stdin_alone,
            names_lines: !self.no_filename
                && (self.with_filename || self.vimgrep || !is_stdin_alone),
        })
    }

    pub(super) fn format(&self, style: &Style, index: Option<&Index>) -> Result<Format> {
        Ok(if self.quiet {
            Format::Quiet
        } else if self.files || self.files_with_matches || self.files_without_match {
            Format::Paths
        } else if self.count || self.count_matches {
            let of_matches = (self.count_matches || self.only_matching) && !self.invert_match;
            Format::Counts { of_matches }
        } else if self.json {
            Format::Json { is_numbered: !self.no_line_number }
        } else if self.diff {
            Format::Patch(Patch::new(Names::new(index)?, self.max_count))
        } else {
            Format::Lines(self.layout(style))
        })
    }

    fn layout(&self, style: &Style) -> Layout {
        let (column, is_for_people) =
            (self.column || self.vimgrep, style.is_terminal && !self.vimgrep);
        let cuts = is_for_people && self.max_columns.is_none();
        let context =
            [self.before_context, self.after_context].map(|own| own.or(self.context).unwrap_or(0));
        Layout {
            heading: !self.vimgrep && !self.no_heading && (self.heading || is_for_people),
            line_number: !self.no_line_number
                && (self.line_number
                    || column
                    || self.history.are_given()
                    || (is_for_people && style.names_counts)),
            column,
            per_match: self.vimgrep,
            only_matching: self.only_matching,
            byte_offset: false,
            separator: (context != [0, 0]).then(|| b"--".to_vec()),
            after_match_field: b":".to_vec(),
            after_context_field: b"-".to_vec(),
            trims: false,
            previews: false,
            omit_over: self.max_columns.filter(|&most| most > 0),
            cuts,
            needs_spans: style.color
                || column
                || cuts
                || self.only_matching
                || self.replace.is_some()
                || self.stats,
        }
    }
}

/// Adds the flag that would make a refused pattern work.
pub(super) fn advise(error: Error) -> anyhow::Error {
    let Error::Pattern(refusal) = &error else { return error.into() };
    match refusal.kind() {
        ErrorKind::NeedsBacktracking => anyhow!("{error}\nadd -P to allow them"),
        ErrorKind::LineEnd => anyhow!("{error}\nadd -U to let a match span lines"),
        _ => error.into(),
    }
}
