//! Backslash escapes that stand for a character or a class. They mean the same inside brackets.

use super::class::Class;
use super::cursor::Cursor;
use crate::error::{Error, ErrorKind};

impl Cursor<'_> {
    /// Reads `\d`, `\pL`, `\p{Greek}` or a relative, if one starts here.
    pub fn class_escape(&mut self) -> Result<Option<Class>, Error> {
        if let Some(class) = self.space_escape() {
            return Ok(Some(class));
        }
        let start = self.at;
        let &[b'\\', letter, ..] = self.rest().as_bytes() else { return Ok(None) };
        let mut negated = letter.is_ascii_uppercase();
        let class = match letter.to_ascii_lowercase() {
            b's' if self.options.pcre2 && !self.flags.unicode => {
                self.at += 2;
                Class::posix("space").map(|class| self.signed(class, negated))
            }
            letter @ (b'd' | b's' | b'w') => {
                self.at += 2;
                let class = Class::perl(letter.into(), self.flags.unicode);
                class.map(|class| self.signed(class, negated))
            }
            b'p' => {
                self.at += 2;
                let name = if self.eat("{") {
                    negated ^= self.eat("^");
                    let name = self.take_while(|c| c.is_ascii_alphanumeric() || " _-=".contains(c));
                    self.eat("}").then_some(name)
                } else {
                    self.next().map(|_| &self.pattern[start + 2..self.at])
                };
                name.and_then(Class::property).map(|class| self.cased(class, negated))
            }
            _ => return Ok(None),
        };
        class.ok_or_else(|| self.error(ErrorKind::UnknownClass, start))?.map(Some)
    }

    /// Reads one character, plain or escaped.
    pub fn character(&mut self) -> Result<char, Error> {
        let start = self.at;
        let c = match self.next() {
            Some('\\') => self.escaped(),
            plain => plain,
        };
        self.spelled(c.ok_or_else(|| self.error(ErrorKind::BadEscape, start))?, start)
    }

    fn escaped(&mut self) -> Option<char> {
        let octal = self.rest().bytes().take(3).take_while(|b| (b'0'..=b'7').contains(b)).count();
        // A lone digit other than 0 would be a backreference.
        if octal > 1 || self.rest().starts_with('0') {
            return self.code_point(octal, 8);
        }
        match self.next()? {
            'a' => Some('\x07'),
            'f' => Some('\x0C'),
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            'v' => Some('\x0B'),
            'x' if self.eat("{") => self.braced_code_point(16),
            'x' if self.options.perl => self.code_point(2, 16).or_else(|| self.code_point(1, 16)),
            'x' => self.code_point(2, 16),
            c if c.is_ascii() && !c.is_ascii_alphanumeric() => Some(c),
            c if self.options.perl => self.perl_character(c),
            _ => None,
        }
    }

    /// Reads digits and the `}` after them.
    pub fn braced_code_point(&mut self, radix: u32) -> Option<char> {
        let digits = self.rest().chars().take_while(|c| c.is_digit(radix)).count();
        self.code_point(digits, radix).filter(|_| self.eat("}"))
    }

    fn code_point(&mut self, digits: usize, radix: u32) -> Option<char> {
        let text = self.rest().get(..digits).filter(|t| t.chars().all(|c| c.is_digit(radix)))?;
        self.at += digits;
        char::from_u32(u32::from_str_radix(text, radix).ok()?)
    }
}
