//! What to match, compiled for whichever matcher it needs.

use csearch_engine::syntax::{Look, Node, Syntax};
use csearch_engine::{BacktrackRegex, Memory, Options, Regex, RegexSet};

use crate::error::Result;

/// What patterns may do, beyond the engine's [`Options`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Dialect {
    /// A match may span lines.
    pub multi_line: bool,
    /// Backreferences, look-around and the rest of [`Options::perl`] are allowed.
    pub backtrack: bool,
    /// There may be thousands of patterns. Each numbers its groups from 1.
    pub many: bool,
}

/// One or more patterns, of which any may match. It is cheap to clone.
#[derive(Clone)]
pub struct Pattern {
    pub(crate) compiled: Compiled,
    /// Whether a file must be searched as one text, rather than line by line.
    pub(crate) spans_lines: bool,
}

#[derive(Clone)]
pub(crate) enum Compiled {
    Linear(Regex),
    Set(RegexSet),
    Backtrack(BacktrackRegex),
}

impl Pattern {
    /// Compiles `patterns` for a search by lines, in linear time.
    pub fn new(patterns: &[impl AsRef<str>], options: Options) -> Result<Pattern> {
        Pattern::with_dialect(patterns, options, Dialect::default())
    }

    /// Compiles `patterns`. A freedom that they do not use costs nothing.
    pub fn with_dialect(
        patterns: &[impl AsRef<str>],
        options: Options,
        dialect: Dialect,
    ) -> Result<Pattern> {
        let options = if dialect.backtrack { options.perl(true) } else { options };
        let (by_line, whole) = (options.line_mode(true), options.multi_line(true).crlf(true));
        let spans_lines =
            dialect.multi_line && sees_past_line(Syntax::parse(patterns, whole)?.root());
        if dialect.many && !spans_lines {
            match RegexSet::new(patterns, by_line) {
                Ok(set) => return Ok(Pattern { compiled: Compiled::Set(set), spans_lines }),
                Err(error) if !dialect.backtrack => return Err(error.into()),
                Err(_) => {}
            }
        }
        let syntax = Syntax::parse(patterns, if spans_lines { whole } else { by_line })?;
        let compiled = match dialect.backtrack && !syntax.is_regular() {
            true => Compiled::Backtrack(BacktrackRegex::new(syntax)?),
            false => Compiled::Linear(Regex::from_syntax(syntax)?),
        };
        Ok(Pattern { compiled, spans_lines })
    }

    /// Whether a match may span lines.
    pub fn is_multi_line(&self) -> bool {
        self.spans_lines
    }

    /// The most memory that it can come to use. A search counts what its threads really use
    /// against [`Request::memory`](crate::Request::memory); the shared part is the caller's to count.
    pub fn memory(&self) -> Memory {
        match &self.compiled {
            Compiled::Linear(regex) => regex.memory(),
            Compiled::Set(set) => set.memory(),
            Compiled::Backtrack(regex) => regex.memory(),
        }
    }

    /// The syntax tree of each alternative.
    pub(crate) fn trees(&self) -> Vec<&Node> {
        match &self.compiled {
            Compiled::Linear(regex) => vec![regex.syntax().root()],
            Compiled::Set(set) => set.regexes().iter().map(|regex| regex.syntax().root()).collect(),
            Compiled::Backtrack(regex) => vec![regex.syntax().root()],
        }
    }
}

fn sees_past_line(root: &Node) -> bool {
    root.any(&|node| match node {
        Node::Char(c) => matches!(c, '\n' | '\r'),
        Node::Class(class) => class.ranges().any(|range| range.contains(&'\n')),
        Node::AnyByte | Node::Look(Look::StartText | Look::EndText) => true,
        _ => false,
    })
}
