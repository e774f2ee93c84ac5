//! A whole parsed pattern: its tree, its groups and the options that it was read with.

use super::look::Look;
use super::node::Node;
use super::parse::Parser;
use super::{hir, relax, simplify};
use crate::captures::GroupNames;
use crate::error::{Error, ErrorKind};
use crate::options::Options;

/// A parsed and simplified pattern, with all flags and options applied to its nodes.
#[derive(Clone, Debug)]
pub struct Syntax {
    pub(crate) root: Node,
    pub(crate) names: GroupNames,
    pub(crate) options: Options,
    pub(crate) source: String,
    /// The first construct that no finite automaton can match.
    pub(crate) irregular: Option<Error>,
    /// Whether an empty match may fall between any two bytes, rather than characters.
    pub(crate) is_bytewise: bool,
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
        } else if options.whole_word && options.is_bytes() {
            surround(Look::HalfStart, Look::HalfEnd);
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
            is_bytewise: options.latin1,
        })
    }

    /// Takes a pattern that `regex-syntax` has read, so it has the `regex` crate's dialect and matches
    /// as in `regex::bytes`. The options that say how to read a pattern have no effect. In
    /// [line mode](Options::line_mode), `hir` must have no `\A` or `\z`, and not match `\n`.
    pub fn from_hir(hir: &regex_syntax::hir::Hir, options: Options) -> Syntax {
        let mut names = vec![None];
        let root = hir::convert(hir, &mut names);
        let (options, source) = (options.latin1(false), String::new());
        Syntax { root, names: names.into(), options, source, irregular: None, is_bytewise: true }
    }

    /// The options that it was read with. Smart case has become `ignore_case`, or is off.
    pub fn options(&self) -> Options {
        self.options.smart_case(false)
    }

    /// Each group's name, by number. Group 0 is the whole match.
    pub fn group_names(&self) -> &[Option<String>] {
        &self.names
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
        self.with_regular_root(relax::regular(&self.root))
    }

    /// Regular patterns of which each matches in every line in which this one does: the whole of
    /// it, and what its look-arounds must see.
    pub(crate) fn line_filters(&self) -> (Syntax, Vec<Syntax>) {
        let options = self.options.line_mode(true);
        let filter = |root| Syntax { options, ..self.with_regular_root(root) };
        let (whole, look_arounds) = relax::line_filters(&self.root, options.crlf);
        (filter(whole), look_arounds.into_iter().map(filter).collect())
    }

    /// A line filter that is larger than the first of those, and passes far fewer lines.
    pub(crate) fn split_line_filter(&self) -> Option<Syntax> {
        let root = relax::split_line_filter(&self.root, self.options)?;
        Some(Syntax { options: self.options.line_mode(true), ..self.with_regular_root(root) })
    }

    fn with_regular_root(&self, root: Node) -> Syntax {
        let (names, source) = ([None].into(), self.source.clone());
        Syntax {
            root,
            names,
            options: self.options,
            source,
            irregular: None,
            is_bytewise: self.is_bytewise,
        }
    }

    pub(crate) fn error(&self, kind: ErrorKind) -> Error {
        Error::whole(kind, &self.source)
    }
}
