//! A compiled pattern: immutable, cheap to clone and safe to share between threads.

use std::fmt;
use std::sync::Arc;

use crate::compiled::Compiled;
use crate::dfa::{Dfa, FullDfa, Keep};
use crate::error::Error;
use crate::matcher::Matcher;
use crate::memory::Memory;
use crate::options::Options;
use crate::syntax::Syntax;
use crate::{dot, limits};

/// A compiled pattern. Search with its [`matcher`](Regex::matcher).
#[derive(Clone)]
pub struct Regex(pub(crate) Arc<Compiled>);

/// Bounds, in byte order, on the texts that a pattern matches whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MatchRange {
    /// No match is less than this.
    pub least: Vec<u8>,
    /// No match is greater than this. `None` if there is no such string.
    pub greatest: Option<Vec<u8>>,
}

impl Regex {
    /// Compiles `pattern` with the default options.
    pub fn new(pattern: &str) -> Result<Regex, Error> {
        Regex::with_options(pattern, Options::new())
    }

    /// Compiles `pattern`.
    pub fn with_options(pattern: &str, options: Options) -> Result<Regex, Error> {
        Regex::from_syntax(Syntax::parse(&[pattern], options)?)
    }

    /// Compiles a parsed pattern, which must be [regular](Syntax::is_regular).
    pub fn from_syntax(syntax: Syntax) -> Result<Regex, Error> {
        Ok(Regex(Arc::new(Compiled::new(syntax)?)))
    }

    /// A pattern in [line mode](Options::line_mode) that matches in every line in which `syntax`
    /// does, when that takes each line as a text of its own. It may match in other lines too.
    pub fn line_filter(syntax: &Syntax) -> Result<Regex, Error> {
        let frequency = |regex: &Regex| regex.0.prefilter().map_or(1.0, |found| found.frequency);
        let (relaxed, look_arounds) = syntax.line_filters();
        let mut best = Regex::from_syntax(relaxed)?;
        for other in look_arounds.into_iter().flat_map(Regex::from_syntax) {
            if frequency(&other) < frequency(&best) {
                best = other;
            }
        }
        Ok(best)
    }

    /// Lets it choose the strings to skip ahead to by what is known of the text, rather than by how
    /// common bytes are in general. `frequency` tells how often a string occurs per byte, ASCII case
    /// aside, if it can. This changes no answer, and does nothing after the first search.
    ///
    /// ```
    /// let regex = csearch_engine::Regex::new("struct.*init")?;
    /// regex.choose_literals_by(&|string| Some(if string == b"init" { 1e-5 } else { 1e-3 }));
    /// assert_eq!(regex.matcher().find("a struct to init"), Some(2..16));
    /// # Ok::<(), csearch_engine::Error>(())
    /// ```
    pub fn choose_literals_by(&self, frequency: &dyn Fn(&[u8]) -> Option<f64>) {
        self.0.choose_prefilter(frequency);
    }

    /// Whether it is a list of strings, which a literal search finds with no automaton.
    pub fn is_literal(&self) -> bool {
        self.0.prefilter().is_some_and(|prefilter| prefilter.is_exact())
    }

    /// The most memory that it and its matchers can come to use.
    pub fn memory(&self) -> Memory {
        self.0.memory()
    }

    /// A matcher with its own scratch memory. It gets faster with use, so keep it.
    pub fn matcher(&self) -> Matcher {
        Matcher::new(self.0.clone())
    }

    /// The parsed pattern.
    pub fn syntax(&self) -> &Syntax {
        &self.0.syntax
    }

    /// Bounds, of at most `max_len` bytes, on the texts that the pattern matches whole. They let
    /// a sorted table be narrowed before any key is tried.
    ///
    /// ```
    /// let range = csearch_engine::Regex::new("(abc|abd)[0-9]")?.possible_match_range(10);
    /// assert_eq!((&range.least[..], range.greatest), (&b"abc0"[..], Some(b"abd9".to_vec())));
    /// # Ok::<(), csearch_engine::Error>(())
    /// ```
    pub fn possible_match_range(&self, max_len: usize) -> MatchRange {
        let mut dfa = Dfa::new(self.0.program().clone(), Keep::All, limits::DFA_CACHE_BYTES);
        let least = dfa.least_match(max_len).unwrap_or_default();
        MatchRange { least, greatest: dfa.greatest_match(max_len).unwrap_or_default() }
    }

    /// The NFA, in Graphviz's language.
    pub fn nfa_dot(&self) -> String {
        dot::nfa(self.0.program())
    }

    /// The DFA for matching a whole text, in Graphviz's language, if it has at most `max_states`.
    pub fn dfa_dot(&self, max_states: usize) -> Result<String, Error> {
        let dfa = FullDfa::new(self.0.program(), max_states);
        dfa.map(|dfa| dot::dfa(&dfa)).map_err(|kind| self.0.syntax.error(kind))
    }

    /// How a search of lines begins, in words for people. The wording may change.
    /// [`Matcher::ran`] tells which algorithms a search really took.
    pub fn strategy(&self) -> String {
        match self.0.prefilter() {
            Some(prefilter) if prefilter.is_exact() => prefilter.to_string(),
            Some(prefilter) => format!("{prefilter}, then lazy DFA"),
            None => "lazy DFA".to_owned(),
        }
    }
}

impl fmt::Debug for Regex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Regex").field(&self.0.syntax.source).finish()
    }
}
