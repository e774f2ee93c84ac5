//! Patterns as trees, for programs that reason about what a pattern can match.
//!
//! ```
//! use csearch_engine::{Options, syntax::Syntax};
//!
//! let syntax = Syntax::parse(&["(?:get|got)(?:a|b)"], Options::new())?;
//! assert_eq!(syntax.root().to_string(), "g(?:et|ot)[a-b]");
//! # Ok::<(), csearch_engine::Error>(())
//! ```

mod bracket;
mod class;
mod cursor;
mod escapes;
mod look;
mod node;
mod parse;
mod print;
mod simplify;

pub use class::Class;
pub use look::Look;
pub(crate) use look::Side;
pub use node::Node;
pub use print::escape;

use crate::captures::GroupNames;
use crate::{Error, ErrorKind, Options};
use parse::Parser;

/// A parsed and simplified pattern, with all flags and options applied to its nodes.
#[derive(Clone, Debug)]
pub struct Syntax {
    pub(crate) root: Node,
    pub(crate) names: GroupNames,
    pub(crate) options: Options,
    pub(crate) source: String,
    /// The first construct that no finite automaton can match.
    pub(crate) irregular: Option<Error>,
}

impl Syntax {
    /// Parses the alternation of `patterns`. Flags set in one do not reach the next, and groups
    /// are numbered across all. Backreferences and look-around are accepted here.
    pub fn parse(patterns: &[impl AsRef<str>], options: Options) -> Result<Syntax, Error> {
        let mut parser = Parser::new(options);
        let branches = patterns.iter().map(|pattern| parser.parse(pattern.as_ref()));
        let mut root = simplify::alternate(branches.collect::<Result<_, _>>()?);
        if options.smart_case && !options.ignore_case && parser.is_lower_case() {
            return Syntax::parse(patterns, options.ignore_case(true));
        }
        let mut surround = |before, after| {
            let inner = std::mem::replace(&mut root, Node::Empty);
            root = simplify::concat(vec![Node::Look(before), inner, Node::Look(after)]);
        };
        if options.whole_line {
            surround(Look::StartLine, if options.crlf { Look::EndCrlf } else { Look::EndLine });
        } else if options.whole_word {
            surround(Look::NoWordBefore, Look::NoWordAfter);
        }
        let source = patterns.iter().map(AsRef::as_ref).collect::<Vec<_>>().join("|");
        Ok(Syntax {
            root,
            names: parser.names.into(),
            options,
            source,
            irregular: parser.irregular,
        })
    }

    /// The tree.
    pub fn root(&self) -> &Node {
        &self.root
    }

    /// Whether the pattern is free of backreferences and look-around, as a
    /// [`Regex`](crate::Regex) must be.
    pub fn is_regular(&self) -> bool {
        self.irregular.is_none()
    }

    /// A regular pattern that matches wherever this one does, and maybe elsewhere.
    pub(crate) fn relaxed(&self) -> Syntax {
        Syntax { root: simplify::relax(&self.root), irregular: None, ..self.clone() }
    }

    pub(crate) fn error(&self, kind: ErrorKind) -> Error {
        Error::whole(kind, &self.source)
    }
}
