//! Compiling the pieces of one query, all within one budget.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use csearch_engine::syntax::Syntax;
use csearch_engine::{Options, escape};
use csearch_indexer::path;
use csearch_searcher::{Cancel, Dialect, FileFilter, Pattern, Request};

use super::view::{View, in_repo};
use crate::budget::Budget;
use crate::error::{Error, QueryFault, Result, check};
use crate::name_test::NameMatcher;
use crate::terms::tree::Case;

/// Where a piece stood in the text that was parsed.
pub(super) type Span = Option<Range<usize>>;

pub(super) struct Compiled {
    /// For the lines that the query matches, or if it has none to show, for its files.
    pub request: Request,
    /// The names whose definitions are to be shown besides those lines.
    pub defined: Option<Pattern>,
    /// What could not be searched on the way.
    pub problems: Vec<String>,
}

impl Compiled {
    pub fn new(request: Request) -> Compiled {
        Compiled { request, defined: None, problems: Vec::new() }
    }
}

pub(super) struct Compiler<'c> {
    pub view: &'c View,
    pub budget: Budget,
    pub cancel: &'c Cancel,
}

impl Compiler<'_> {
    /// A pattern for the lines that match any of `sources`.
    pub fn pattern(&mut self, sources: &[&str], options: Options, span: Span) -> Result<Pattern> {
        self.charge(Pattern::new(sources, options), span)
    }

    /// The same, but a source that names a line end may match across it.
    pub fn pattern_across_lines(
        &mut self,
        sources: &[&str],
        options: Options,
        span: Span,
    ) -> Result<Pattern> {
        let names_line_end =
            |source: &&str| [r"\n", "\n", "(?s"].iter().any(|s| source.contains(s));
        let mut dialect = Dialect::default();
        dialect.multi_line = sources.iter().any(names_line_end);
        self.charge(Pattern::with_dialect(sources, options, dialect), span)
    }

    /// Makes `files` accept only those whose path within their repository matches, or does not.
    pub fn test_paths(
        &mut self,
        files: &mut FileFilter,
        (source, options): (&str, Options),
        negated: bool,
        span: Span,
    ) -> Result<()> {
        check(self.cancel)?;
        let matcher = Mutex::new(NameMatcher::new(source, options, span, &mut self.budget)?);
        let (index, cancel) = (self.view.index.clone(), self.cancel.clone());
        let is_in_history = self.view.visit.is_some();
        files.test(move |root, file| {
            // What is a repository of its own now may have been a plain directory then.
            let name = match is_in_history {
                true => path::relative(file, root).unwrap_or(file),
                false => in_repo(&index, file).1,
            };
            let mut matcher = matcher.lock().unwrap_or_else(PoisonError::into_inner);
            // This may be slow on many files, and what a cancelled search admits does not matter.
            !cancel.is_cancelled() && matcher.is_match(name) != negated
        });
        Ok(())
    }

    /// As `test_paths`, where the test would otherwise meet every file of the index.
    pub fn find_paths(
        &mut self,
        files: &mut FileFilter,
        (source, options): (&str, Options),
        span: Span,
    ) -> Result<()> {
        self.test_paths(files, (source, options), false, span)?;
        if let Some(candidates) = self.view.paths_like(source, options, self.cancel)? {
            files.within(candidates);
        }
        Ok(())
    }

    /// Gives `request` the view to search, and the memory that is left.
    pub fn equip(&self, request: &mut Request) {
        request.symbols = self.view.symbols.clone();
        if let Some(visit) = &self.view.visit {
            request.unindexed = visit.options.clone();
        }
        request.changes = self.view.changes.clone();
        request.memory = Some(self.budget.left);
        request.cancel = self.cancel.clone();
    }

    /// The search itself counts what each thread's matchers grow to.
    fn charge(
        &mut self,
        compiled: Result<Pattern, csearch_searcher::Error>,
        span: Span,
    ) -> Result<Pattern> {
        check(self.cancel)?;
        let pattern = compiled.map_err(|error| match error {
            csearch_searcher::Error::Pattern(error) => {
                Error::Query { fault: QueryFault::Regex(error), span }
            }
            other => other.into(),
        })?;
        self.budget.spend(pattern.memory().shared)?;
        Ok(pattern)
    }
}

/// `value` as a regex that needs no options, so that it can be joined with others of another case.
pub(super) fn standalone(value: &str, is_literal: bool, case: Case) -> String {
    let source = if is_literal { escape(value) } else { value.to_owned() };
    let tree = |options| Syntax::parse(&[&source], options).ok().map(|all| all.root().clone());
    let ignores_case = match case {
        Case::Yes => false,
        Case::No => true,
        Case::Auto => tree(Options::new().smart_case(true)) != tree(Options::new()),
    };
    if ignores_case { format!("(?i){source}") } else { source }
}
