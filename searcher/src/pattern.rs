//! What to match, compiled for whichever matcher it needs.

use csearch_engine::syntax::{Look, Node, Syntax};
use csearch_engine::{BacktrackRegex, Options, Regex, RegexSet};

use crate::error::Result;

/// What patterns may do, beyond the engine's [`Options`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Dialect {
    /// A match may span lines.
    pub multi_line: bool,
    /// Backreferences and look-around are allowed.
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
    Backtrack(Box<(BacktrackRegex, Syntax)>),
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
        let (by_line, whole) = (options.line_mode(true), options.multi_line(true).crlf(true));
        let spans_lines =
            dialect.multi_line && sees_past_line(Syntax::parse(patterns, whole)?.root());
        let compiled =
            match (dialect.many && !spans_lines).then(|| RegexSet::new(patterns, by_line)) {
                Some(Ok(set)) => Compiled::Set(set),
                Some(Err(error)) if !dialect.backtrack => return Err(error.into()),
                _ => match Syntax::parse(patterns, if spans_lines { whole } else { by_line })? {
                    syntax if dialect.backtrack && !syntax.is_regular() => Compiled::Backtrack(
                        Box::new((BacktrackRegex::new(syntax.clone())?, syntax)),
                    ),
                    syntax => Compiled::Linear(Regex::from_syntax(syntax)?),
                },
            };
        Ok(Pattern { compiled, spans_lines })
    }

    /// Whether a match may span lines.
    pub fn is_multi_line(&self) -> bool {
        self.spans_lines
    }

    /// The syntax tree of each alternative.
    pub(crate) fn trees(&self) -> Vec<&Node> {
        match &self.compiled {
            Compiled::Linear(regex) => vec![regex.syntax().root()],
            Compiled::Set(set) => set.regexes().iter().map(|regex| regex.syntax().root()).collect(),
            Compiled::Backtrack(both) => vec![both.1.root()],
        }
    }

    pub(crate) fn strategy(&self) -> String {
        match &self.compiled {
            Compiled::Linear(regex) => regex.strategy(),
            Compiled::Set(set) => {
                format!("a set of {}: Aho-Corasick, then lazy DFAs", set.regexes().len())
            }
            Compiled::Backtrack(both) => {
                format!("{}, then backtracking", both.0.relaxed().strategy())
            }
        }
    }
}

fn sees_past_line(node: &Node) -> bool {
    match node {
        Node::Char(c) => matches!(c, '\n' | '\r'),
        Node::Class(class) => class.ranges().any(|range| range.contains(&'\n')),
        Node::AnyByte | Node::Look(Look::StartText | Look::EndText) => true,
        Node::Repeat { sub, .. } | Node::Group { sub, .. } | Node::Around { sub, .. } => {
            sees_past_line(sub)
        }
        Node::Concat(subs) | Node::Alternate(subs) => subs.iter().any(sees_past_line),
        _ => false,
    }
}
