//! The parser's place in one pattern, with the flags in force there.

use super::class::Class;
use crate::error::{Error, ErrorKind};
use crate::limits;
use crate::options::Options;

#[derive(Clone, Copy)]
pub(super) struct Flags {
    pub ignore_case: bool,
    pub multi_line: bool,
    pub dot_all: bool,
    pub lazy: bool,
    pub unicode: bool,
    pub crlf: bool,
    pub extended: bool,
}

/// What the patterns read so far add up to.
#[derive(Default)]
pub(super) struct Tally {
    /// The memory and work that their classes took, in bytes.
    pub cost: usize,
    pub any_literal: bool,
    pub any_upper_case: bool,
}

pub(super) struct Cursor<'p> {
    pub pattern: &'p str,
    pub at: usize,
    pub flags: Flags,
    pub options: Options,
    pub tally: Tally,
}

impl<'p> Cursor<'p> {
    pub fn new(pattern: &'p str, options: Options, tally: Tally) -> Cursor<'p> {
        let Options { ignore_case, multi_line, unicode, dot_all, .. } = options;
        let crlf = options.crlf && options.pcre2;
        let flags =
            Flags { ignore_case, multi_line, unicode, dot_all, crlf, lazy: false, extended: false };
        Cursor { pattern, at: 0, flags, options, tally }
    }

    pub fn rest(&self) -> &'p str {
        &self.pattern[self.at..]
    }

    pub fn next(&mut self) -> Option<char> {
        let c = self.rest().chars().next()?;
        self.at += c.len_utf8();
        Some(c)
    }

    pub fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    pub fn take_while(&mut self, accept: impl Fn(char) -> bool) -> &'p str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !accept(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// An error that covers the pattern from `start` to here.
    pub fn error(&self, kind: ErrorKind, start: usize) -> Error {
        Error::new(kind, self.pattern, start..self.at)
    }

    /// Records a character that the pattern spells out, from `start` to here.
    pub fn spelled(&mut self, c: char, start: usize) -> Result<char, Error> {
        self.tally.any_literal = true;
        self.tally.any_upper_case |= c.is_uppercase();
        if self.options.latin1 && c > '\u{FF}' {
            return Err(self.error(ErrorKind::NotLatin1, start));
        }
        Ok(c)
    }

    /// Applies `(?i)`, then negation. In that order, `(?i)[^a]` leaves out `A` too.
    pub fn cased(&mut self, mut class: Class, negated: bool) -> Result<Class, Error> {
        if self.flags.ignore_case {
            // Folding visits every character of the class.
            self.charge(class.size() / 8)?;
            class = self.folded(class);
        }
        self.signed(class, negated)
    }

    pub fn folded(&self, class: Class) -> Class {
        if self.options.is_bytes() { class.folded_in_ascii() } else { class.folded() }
    }

    pub fn signed(&mut self, class: Class, negated: bool) -> Result<Class, Error> {
        self.charge(class.ranges().len() * size_of::<[char; 2]>())?;
        Ok(if negated { class.negated() } else { class })
    }

    pub fn charge(&mut self, bytes: usize) -> Result<(), Error> {
        self.tally.cost += bytes;
        if self.tally.cost > limits::PROGRAM_BYTES {
            return Err(Error::whole(ErrorKind::TooBig, self.pattern));
        }
        Ok(())
    }
}
