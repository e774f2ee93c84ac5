//! Bracketed classes: `[a-z]`, `[^\d.]`, `[[:alpha:]_]`. They do not nest, so `[[]` is a bracket.

use super::class::Class;
use super::cursor::Cursor;
use crate::error::{Error, ErrorKind};

impl Cursor<'_> {
    /// Reads the class whose `[` is here.
    pub fn bracket(&mut self) -> Result<Class, Error> {
        let open = self.at;
        self.at += 1;
        let negated = self.eat("^");
        let first = self.at;
        let (mut spelled, mut named) = (Vec::new(), Vec::new());
        while self.at == first || !self.eat("]") {
            if self.rest().is_empty() {
                return Err(Error::new(ErrorKind::UnclosedClass, self.pattern, open..open + 1));
            }
            if self.options.perl && self.eat(r"\Q") {
                while !self.eat(r"\E")
                    && let Some(c) = self.next()
                {
                    spelled.push(self.spelled(c, open)?..=c);
                }
                continue;
            }
            if let Some(class) = self.named_class()? {
                named.extend(class.ranges());
                continue;
            }
            let start = self.at;
            let low = self.character()?;
            let is_range = matches!(self.rest().as_bytes(), [b'-', next, ..] if *next != b']');
            let high = if is_range && self.eat("-") { self.character()? } else { low };
            if high < low {
                return Err(self.error(ErrorKind::BadRange, start));
            }
            spelled.push(low..=high);
        }
        named.extend(self.cased(Class::new(spelled), false)?.ranges());
        self.signed(Class::new(named), negated)
    }

    fn named_class(&mut self) -> Result<Option<Class>, Error> {
        let start = self.at;
        if self.eat("[:") {
            let negated = self.eat("^");
            let name = self.take_while(|c| c.is_ascii_alphabetic());
            if self.eat(":]") {
                let class = match self.options.pcre2 && self.flags.unicode {
                    true => Class::unicode_posix(name),
                    false => Class::posix(name),
                };
                let class = class.ok_or_else(|| self.error(ErrorKind::UnknownClass, start))?;
                return self.cased(class, negated).map(Some);
            }
            self.at = start;
        }
        self.class_escape()
    }
}
