//! Trees and strings written as patterns.

use std::fmt::{self, Display, Write};

use super::look::Look;
use super::node::Node;

const SPECIAL: &str = r"\.+*?()|[]{}^$-";

/// A pattern that matches exactly `text`.
pub fn escape(text: &str) -> String {
    text.chars().map(|c| Escaped(c).to_string()).collect()
}

struct Escaped(char);

impl Display for Escaped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            c if SPECIAL.contains(c) => write!(f, "\\{c}"),
            c if c.is_ascii_graphic() || c == ' ' || c.is_alphanumeric() => f.write_char(c),
            c => write!(f, "\\x{{{:X}}}", u32::from(c)),
        }
    }
}

impl Display for Look {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Look::StartText => r"\A",
            Look::EndText => r"\z",
            Look::StartLine => "(?m:^)",
            Look::EndLine => "(?m:$)",
            Look::StartCrlf => "(?mR:^)",
            Look::EndCrlf => "(?mR:$)",
            Look::Boundary => r"\b",
            Look::NotBoundary => r"\B",
            Look::UnicodeBoundary | Look::UnicodeWordEdge => r"(?u:\b)",
            Look::NotUnicodeBoundary | Look::NotUnicodeWordEdge => r"(?u:\B)",
            Look::NoWordBefore => r"(?<!(?u:\w))",
            Look::NoWordAfter => r"(?!(?u:\w))",
            Look::WordStart => r"(?-u:\b{start})",
            Look::WordEnd => r"(?-u:\b{end})",
            Look::UnicodeWordStart => r"\b{start}",
            Look::UnicodeWordEnd => r"\b{end}",
            Look::HalfStart => r"(?-u:\b{start-half})",
            Look::HalfEnd => r"(?-u:\b{end-half})",
            Look::UnicodeHalfStart => r"\b{start-half}",
            Look::UnicodeHalfEnd => r"\b{end-half}",
        })
    }
}

impl Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Node::Empty => f.write_str("(?:)"),
            Node::Char(c) => Escaped(*c).fmt(f),
            Node::Class(class) if class.bounds().is_none() => f.write_str(r"[^\s\S]"),
            Node::Class(class) => {
                f.write_char('[')?;
                for range in class.ranges() {
                    Escaped(*range.start()).fmt(f)?;
                    if range.start() != range.end() {
                        write!(f, "-{}", Escaped(*range.end()))?;
                    }
                }
                f.write_char(']')
            }
            Node::AnyByte => f.write_str(r"\C"),
            Node::Bytes(set) => {
                f.write_str("(?-u:[")?;
                for (low, high) in set.ranges() {
                    write!(f, r"\x{low:02X}-\x{high:02X}")?;
                }
                f.write_str("])")
            }
            Node::Atomic(sub) => write!(f, "(?>{sub})"),
            Node::ResetStart => f.write_str(r"\K"),
            Node::Look(look) => look.fmt(f),
            Node::Repeat { sub, min, max, greedy } => {
                match **sub {
                    Node::Repeat { .. } | Node::Concat(_) | Node::Alternate(_) => {
                        write!(f, "(?:{sub})")?
                    }
                    _ => sub.fmt(f)?,
                }
                match (min, max) {
                    (0, None) => f.write_char('*')?,
                    (1, None) => f.write_char('+')?,
                    (0, Some(1)) => f.write_char('?')?,
                    (_, None) => write!(f, "{{{min},}}")?,
                    (_, Some(max)) => write!(f, "{{{min},{max}}}")?,
                }
                f.write_str(if *greedy { "" } else { "?" })
            }
            Node::Group { sub, .. } => write!(f, "({sub})"),
            Node::Concat(subs) => subs.iter().try_for_each(|sub| match sub {
                Node::Alternate(_) => write!(f, "(?:{sub})"),
                _ => sub.fmt(f),
            }),
            Node::Alternate(subs) => subs
                .iter()
                .enumerate()
                .try_for_each(|(i, sub)| write!(f, "{}{sub}", if i > 0 { "|" } else { "" })),
            Node::Backref { index, ignore_case } => {
                write!(f, "(?{}:\\{index})", if *ignore_case { "i" } else { "" })
            }
            Node::Around { sub, behind, negated } => {
                let side = if *behind { "<" } else { "" };
                write!(f, "(?{side}{}{sub})", if *negated { '!' } else { '=' })
            }
        }
    }
}
