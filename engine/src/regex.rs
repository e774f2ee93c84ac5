//! A compiled pattern: immutable, cheap to clone and safe to share between threads.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::dfa::{Dfa, FullDfa, Keep};
use crate::literal::Prefilter;
use crate::nfa::{Glushkov, OnePass};
use crate::program::{Direction, Program, compile};
use crate::syntax::{Look, Syntax};
use crate::{Error, ErrorKind, Matcher, Options, dot, limits};

/// A compiled pattern. Search with its [`matcher`](Regex::matcher).
#[derive(Clone)]
pub struct Regex(pub(crate) Arc<Parts>);

/// Only the forward program is built up front; the rest when a search first needs it.
pub(crate) struct Parts {
    pub syntax: Syntax,
    pub program: Arc<Program>,
    pub starts_text: bool,
    pub ends_text: bool,
    /// Whether the CR of a CRLF could change the answer for a line, if it were left on.
    pub sees_cr: bool,
    prefilter: OnceLock<Option<Prefilter>>,
    reverse: OnceLock<Option<Arc<Program>>>,
    one_pass: OnceLock<Option<OnePass>>,
    glushkov: OnceLock<Option<Box<Glushkov>>>,
}

impl Parts {
    pub fn prefilter(&self) -> Option<&Prefilter> {
        self.prefilter.get_or_init(|| Prefilter::new(&self.syntax, &self.program)).as_ref()
    }

    /// `None` if it is over the size limit, which the forward program was not.
    pub fn reverse(&self) -> Option<&Arc<Program>> {
        let build = || compile(&self.syntax, Direction::Reverse).ok().map(Arc::new);
        self.reverse.get_or_init(build).as_ref()
    }

    pub fn one_pass(&self) -> Option<&OnePass> {
        self.one_pass.get_or_init(|| OnePass::new(&self.program)).as_ref()
    }

    pub fn glushkov(&self) -> Option<&Glushkov> {
        self.glushkov.get_or_init(|| Glushkov::new(&self.program).map(Box::new)).as_deref()
    }
}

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
        if let Some(error) = syntax.irregular {
            return Err(error);
        }
        let program = compile(&syntax, Direction::Forward).map_err(|kind| syntax.error(kind))?;
        // The Pike VM holds two sets of threads, with every slot for every instruction.
        let cells = program.insts.len().saturating_mul(program.slots);
        if cells > limits::GROUP_BYTES / (2 * size_of::<usize>()) {
            return Err(syntax.error(ErrorKind::TooManyGroups));
        }
        let sees_cr = !program.looks.is_empty() || program.consumed_bytes()[usize::from(b'\r')];
        Ok(Regex(Arc::new(Parts {
            starts_text: syntax.root.is_anchored(Look::StartText),
            ends_text: syntax.root.is_anchored(Look::EndText),
            sees_cr,
            syntax,
            program: Arc::new(program),
            prefilter: OnceLock::new(),
            reverse: OnceLock::new(),
            one_pass: OnceLock::new(),
            glushkov: OnceLock::new(),
        })))
    }

    /// A matcher with its own scratch memory. It gets faster with use, so keep it.
    pub fn matcher(&self) -> Matcher {
        Matcher::new(self.clone())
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
        let mut dfa = Dfa::new(self.0.program.clone(), Keep::All, limits::DFA_CACHE_BYTES);
        let least = dfa.least_match(max_len).unwrap_or_default();
        MatchRange { least, greatest: dfa.greatest_match(max_len).unwrap_or_default() }
    }

    /// The NFA, in Graphviz's language.
    pub fn nfa_dot(&self) -> String {
        dot::nfa(&self.0.program)
    }

    /// The DFA for matching a whole text, in Graphviz's language, if it has at most `max_states`.
    pub fn dfa_dot(&self, max_states: usize) -> Result<String, Error> {
        let dfa = FullDfa::new(&self.0.program, max_states);
        dfa.map(|dfa| dot::dfa(&dfa)).map_err(|kind| self.0.syntax.error(kind))
    }

    /// How lines are searched, in words for people. The wording may change.
    pub fn strategy(&self) -> String {
        match self.0.prefilter() {
            Some(Prefilter { finder, whole: Some(_), .. }) => finder.to_string(),
            Some(Prefilter { finder, .. }) => format!("{finder}, then lazy DFA"),
            None => "lazy DFA".to_owned(),
        }
    }
}

impl fmt::Debug for Regex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Regex").field(&self.0.syntax.source).finish()
    }
}
