//! The forms that [`Options::perl`](crate::Options::perl) adds to RE2's, other than groups.

use super::class::Class;
use super::cursor::Cursor;
use super::look::Look;
use super::node::Node;
use super::simplify;
use crate::error::{Error, ErrorKind};

/// How a backreference names its group.
pub(super) enum Reference<'p> {
    Number(usize),
    /// Counted back from the last group that was opened, which is 1.
    Relative(usize),
    Name(&'p str),
}

impl<'p> Cursor<'p> {
    /// Passes `(?#comments)`, and with `(?x)` also white space and comments to the end of a line.
    pub fn skip_ignored(&mut self) -> Result<(), Error> {
        while self.options.perl {
            let start = self.at;
            if self.eat("(?#") {
                self.take_while(|c| c != ')');
                if !self.eat(")") {
                    return Err(self.error(ErrorKind::UnclosedGroup, start));
                }
            } else if self.flags.extended && self.eat("#") {
                self.take_while(|c| c != '\n');
            } else if !self.flags.extended || self.take_while(is_space).is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Reads `\h`, `\v` or their negations, if one starts here.
    pub fn space_escape(&mut self) -> Option<Class> {
        let class = match self.rest().as_bytes() {
            [b'\\', b'h', ..] if self.options.perl => horizontal_space(),
            [b'\\', b'H', ..] if self.options.perl => horizontal_space().negated(),
            [b'\\', b'v', ..] if self.options.pcre2 => vertical_space(),
            [b'\\', b'V', ..] if self.options.perl => vertical_space().negated(),
            _ => return None,
        };
        self.at += 2;
        Some(class)
    }

    /// The character of an escape whose backslash and `letter` have been read.
    pub fn perl_character(&mut self, letter: char) -> Option<char> {
        match letter {
            // Outside brackets it has been taken as a word boundary.
            'b' => Some('\x08'),
            'e' => Some('\x1B'),
            'c' => self.next().filter(char::is_ascii).map(control),
            'o' if self.eat("{") => self.braced_code_point(8),
            'N' if self.eat("{U+") => self.braced_code_point(16),
            _ => Some(letter).filter(|letter| !letter.is_ascii()),
        }
    }

    /// Reads `\1`, `\g1`, `\g{-1}`, `\k<name>` or a relative, if one starts here. `groups` have been
    /// opened so far. Several digits that are no group's number are a character in octal.
    pub fn reference(&mut self, groups: usize) -> Result<Option<Reference<'p>>, Error> {
        let start = self.at;
        let brackets = [(r"\k<", ">"), (r"\k{", "}"), (r"\k'", "'"), (r"\g{", "}"), (r"\g", "")];
        let known = if self.options.perl { &brackets[..] } else { &brackets[..1] };
        let Some((open, close)) = known.iter().find(|(open, _)| self.eat(open)) else {
            return Ok(self.plain_reference(groups));
        };
        let is_relative = open.starts_with(r"\g") && self.eat("-");
        let name = match close.is_empty() {
            true => self.take_while(|c| c.is_ascii_digit()),
            false => self.take_while(crate::captures::is_name_char),
        };
        if name.is_empty() || !self.eat(close) {
            return Err(self.error(ErrorKind::BadGroupName, start));
        }
        Ok(Some(match name.parse() {
            Ok(number) if is_relative => Reference::Relative(number),
            Ok(number) if open.starts_with(r"\g") => Reference::Number(number),
            _ => Reference::Name(name),
        }))
    }

    fn plain_reference(&mut self, groups: usize) -> Option<Reference<'p>> {
        let digits = self.rest().strip_prefix('\\')?;
        let digits = &digits[..digits.bytes().take_while(u8::is_ascii_digit).count()];
        let number = digits.parse().unwrap_or(usize::MAX);
        let (length, number) = match digits.as_bytes() {
            [] | [b'0', ..] => return None,
            _ if self.options.pcre2 && number <= groups => (digits.len(), number),
            [b'1'..=b'7', b'0'..=b'7', ..] => return None,
            [digit, ..] => (1, usize::from(digit - b'0')),
        };
        self.at += 1 + length;
        Some(Reference::Number(number))
    }

    /// Whether the rest of a `(` is one of PCRE2's forms that no matcher here has: a verb such as
    /// `(*SKIP)`, a condition, a recursion, a branch reset or a callout.
    pub fn opens_unsupported_group(&self) -> bool {
        match self.rest().as_bytes() {
            [b'?', b'R', ..] => self.options.pcre2,
            [b'*', b'A'..=b'Z' | b'a'..=b'z' | b':', ..]
            | [b'?', b'(' | b'|' | b'&' | b'C' | b'0'..=b'9', ..]
            | [b'?', b'+' | b'-', b'0'..=b'9', ..]
            | [b'?', b'P', b'>', ..] => self.options.perl,
            _ => false,
        }
    }
}

fn is_space(c: char) -> bool {
    matches!(c, '\t'..='\r' | ' ')
}

fn control(c: char) -> char {
    char::from(c.to_ascii_uppercase() as u8 ^ 0x40)
}

fn horizontal_space() -> Class {
    let singles = "\t \u{A0}\u{1680}\u{180E}\u{202F}\u{205F}\u{3000}".chars().map(|c| c..=c);
    Class::new(singles.chain(['\u{2000}'..='\u{200A}']))
}

pub(super) fn vertical_space() -> Class {
    Class::new(['\n'..='\r', '\u{85}'..='\u{85}', '\u{2028}'..='\u{2029}'])
}

/// `\Z`: the end of the text, or before a line end that ends it.
pub(super) fn last_line_end() -> Node {
    let line_end = simplify::repeat(Node::Char('\n'), 0, Some(1), true);
    let sub = Box::new(simplify::concat(vec![line_end, Node::Look(Look::EndText)]));
    Node::Around { sub, behind: false, negated: false }
}
