//! A question, as plain data: what to look for, and which parts of the answer are wanted.

use std::ops::Range;

use csearch_engine::Options;
use serde::{Deserialize, Serialize};

use crate::address::Address;
use crate::error::{Error, QueryFault, Result};
use crate::limits;
use crate::terms::tree::{Case, Term};

const USUAL_RESULTS: usize = 50;

/// One question. Start with [`Query::parse`] or [`Query::new`], and set what differs.
///
/// When it is deserialised, a missing field has its default, but an unknown one is refused: an
/// answerer must not pass over a restriction that it is too old to know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Query {
    /// The regex that a line must match. If it is empty, the files that pass the filters are listed.
    pub pattern: String,
    /// Every `file:` and `has:` must hold, but any one `lang:` or `repo:` will do.
    pub filters: Vec<Filter>,
    /// What must be true of a file, in place of `pattern`. Pages then go by file.
    pub terms: Option<Term>,
    /// Takes `pattern` as plain words that a file must all hold, anywhere. Pages then go by file,
    /// and those come first where the words are closest.
    pub all_words: bool,
    /// Searches only this file or directory.
    pub within: Option<Address>,
    /// Whether case matters, unless a filter says.
    pub case: Case,
    /// Takes the patterns for text and names as plain text.
    pub literal: bool,
    /// Matches whole words, or with `sym:` whole names.
    pub word: bool,

    /// The most results in the page; 50 at first. `None` asks for no page.
    pub limit: Option<usize>,
    /// The [`next_cursor`](crate::Answer::next_cursor) of the page before.
    pub cursor: Option<String>,
    /// Lines of context on each side of a result.
    pub context: u64,
    /// Makes pages go by file: `limit` counts files, and each comes once, with its definitions and
    /// up to this many other lines.
    pub lines_per_file: Option<usize>,
    /// Asks for the whole text of each file in the page, which ends early if they are large.
    pub texts: bool,
    /// Bounds the work of ranking, so that the page comes at once. Every result is still reached,
    /// but their order then depends on what else an answerer holds.
    pub quick: bool,
    /// Asks for the true totals, which takes reading every match.
    pub totals: bool,
    /// Asks for up to this many files whose own path matches the pattern.
    pub file_names: usize,
    /// Asks for up to this many similar defined names, if the totals show that nothing matches.
    pub suggestions: usize,
    /// Asks for the plan and the matcher in the statistics.
    pub explain: bool,

    /// For each byte of `pattern`, its place in the text that was parsed.
    pub(crate) origins: Vec<usize>,
    /// The pattern and its origins with each `rev:` left in, if the text had one.
    pub(crate) with_rev: Option<(String, Vec<usize>)>,
}

/// A condition beside the pattern.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Filter {
    /// What it is about.
    pub key: Key,
    /// A regex, or for some keys a name.
    pub value: String,
    /// Whether it must not hold.
    #[serde(default)]
    pub negated: bool,
    /// Its place in the text that was parsed.
    #[serde(default)]
    pub span: Option<Range<usize>>,
}

/// What a [`Filter`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Key {
    /// The file's path within its repository matches the value.
    File,
    /// The file is in the language that the value names.
    Lang,
    /// The repository's name matches the value.
    Repo,
    /// The value is `yes`, `no` or `auto`, as a [`Case`].
    Case,
    /// Some line of the file matches the value.
    Has,
    /// The line defines a name that matches the value.
    Sym,
    /// Searches this revision, or those that this glob of refs matches, in place of the files on
    /// disk. Pages then go by file.
    Rev,
    /// Searches the branches whose name holds the value. `HEAD` is what is searched anyway.
    Branch,
}

impl Default for Query {
    fn default() -> Query {
        Query::new("")
    }
}

impl Query {
    /// Asks for the first page of the lines that match `pattern`, in which nothing is a filter.
    pub fn new(pattern: impl Into<String>) -> Query {
        Query {
            pattern: pattern.into(),
            filters: Vec::new(),
            terms: None,
            all_words: false,
            within: None,
            case: Case::Auto,
            literal: false,
            word: false,
            limit: Some(USUAL_RESULTS),
            cursor: None,
            context: 0,
            lines_per_file: None,
            texts: false,
            quick: false,
            totals: false,
            file_names: 0,
            suggestions: 0,
            explain: false,
            origins: Vec::new(),
            with_rev: None,
        }
    }

    /// Whether the results are files rather than lines.
    pub fn lists_files(&self) -> bool {
        let has_lines = match &self.terms {
            Some(term) => !term.shown().is_empty(),
            None => !self.pattern.is_empty(),
        };
        !has_lines && self.filters_of(Key::Sym).next().is_none()
    }

    /// What the text means where there is no history, if that differs: there `rev:` is no filter.
    pub(crate) fn with_revisions_as_text(&self) -> Option<Query> {
        let is_in_history = self.within.as_ref().is_some_and(|address| address.rev.is_some());
        let (pattern, origins) = self.with_rev.clone().filter(|_| !is_in_history)?;
        let mut query = Query { pattern, origins, with_rev: None, ..self.clone() };
        query.filters.retain(|filter| filter.key != Key::Rev);
        Some(query)
    }

    pub(crate) fn is_by_words(&self) -> bool {
        let is_about_text = self.terms.is_none() && self.filters_of(Key::Sym).next().is_none();
        self.all_words && is_about_text && !self.pattern.trim().is_empty()
    }

    /// The distinct words of the pattern.
    pub fn words(&self) -> Vec<&str> {
        let mut words: Vec<_> = self.pattern.split_whitespace().collect();
        words.sort_unstable();
        words.dedup();
        words
    }

    pub(crate) fn check_length(&self) -> Result<()> {
        let atoms = self.terms.iter().flat_map(Term::atoms).map(|atom| &atom.value);
        let values = self.filters.iter().map(|filter| &filter.value).chain(atoms);
        let bytes: usize = values.map(|value| value.len().max(1)).sum();
        if self.pattern.len() + bytes > limits::QUERY_BYTES {
            return Err(Error::Query { fault: QueryFault::TooLong, span: None });
        }
        Ok(())
    }

    /// The last `case:` decides.
    pub(crate) fn chosen_case(&self) -> Result<Case> {
        let mut case = self.case;
        for filter in self.filters_of(Key::Case) {
            case =
                Case::named(&filter.value).ok_or_else(|| filter.refuse(QueryFault::UnknownCase))?;
        }
        Ok(case)
    }

    /// How the patterns for text and names are read.
    pub(crate) fn options(&self) -> Result<Options> {
        let case = self.chosen_case()?;
        let options = Options::new().literal(self.literal);
        Ok(options.ignore_case(case == Case::No).smart_case(case == Case::Auto))
    }

    pub(crate) fn filters_of(&self, key: Key) -> impl Iterator<Item = &Filter> {
        self.filters.iter().filter(move |filter| filter.key == key)
    }

    /// The name that is looked for, if it looks like one.
    pub(crate) fn name(&self) -> Option<&str> {
        let sought = self.filters_of(Key::Sym).next().map_or(&self.pattern, |filter| &filter.value);
        let name = sought.trim_matches(['^', '$']);
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | ' '));
        (name.len() >= 3 && is_plain).then_some(name)
    }

    /// Where these bytes of the pattern stood in the text that was parsed.
    pub(crate) fn origin(&self, span: Range<usize>) -> Option<Range<usize>> {
        let (first, last) =
            (self.origins.get(span.start)?, self.origins.get(span.end.checked_sub(1)?)?);
        Some(*first..last.saturating_add(1))
    }
}

impl Filter {
    /// A filter that must hold.
    pub fn new(key: Key, value: impl Into<String>) -> Filter {
        Filter { key, value: value.into(), negated: false, span: None }
    }

    pub(crate) fn refuse(&self, fault: QueryFault) -> Error {
        Error::Query { fault, span: self.span.clone() }
    }
}
