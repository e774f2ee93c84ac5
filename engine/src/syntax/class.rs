//! Sets of characters, and the named ones. The Unicode data comes from `regex-syntax`.

use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;

use regex_syntax::hir::{self, ClassUnicode, ClassUnicodeRange, HirKind};

use super::byte_set::ByteSet;

/// A set of characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Class(ClassUnicode);

impl Hash for Class {
    /// A few ranges tell nearly all classes apart, and a class can have hundreds.
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.ranges().len(), self.bounds()).hash(state);
        for range in self.ranges().step_by(1 + self.ranges().len() / 16) {
            range.hash(state);
        }
    }
}

impl Class {
    /// The characters, as ascending ranges that do not touch.
    pub fn ranges(&self) -> impl ExactSizeIterator<Item = RangeInclusive<char>> + Clone {
        self.0.ranges().iter().map(|range| range.start()..=range.end())
    }

    /// How many characters there are.
    pub fn size(&self) -> usize {
        self.ranges().map(Iterator::count).sum()
    }

    pub(crate) fn new(ranges: impl IntoIterator<Item = RangeInclusive<char>>) -> Class {
        let ranges = ranges.into_iter().map(|r| ClassUnicodeRange::new(*r.start(), *r.end()));
        Class(ClassUnicode::new(ranges))
    }

    pub(crate) fn from_hir(class: &ClassUnicode) -> Class {
        Class(class.clone())
    }

    pub(crate) fn of(c: char) -> Class {
        Class::new([c..=c])
    }

    pub(crate) fn any() -> Class {
        Class::new(['\0'..=char::MAX])
    }

    /// The least and the greatest character.
    pub(crate) fn bounds(&self) -> Option<(char, char)> {
        Some((self.0.ranges().first()?.start(), self.0.ranges().last()?.end()))
    }

    pub(crate) fn contains(&self, c: char) -> bool {
        let ranges = self.0.ranges();
        let at = ranges.partition_point(|range| range.end() < c);
        ranges.get(at).is_some_and(|range| range.start() <= c)
    }

    pub(crate) fn is_ascii(&self) -> bool {
        self.0.is_ascii()
    }

    /// The bytes that the characters start with.
    pub(crate) fn first_bytes(&self, latin1: bool) -> ByteSet {
        let first =
            |c: char| if latin1 { c as u8 } else { c.encode_utf8(&mut [0; 4]).as_bytes()[0] };
        let mut set = ByteSet::EMPTY;
        for range in self.ranges() {
            let bytes = first(*range.start())..=first(*range.end());
            for byte in bytes.filter(|&byte| latin1 || !ByteSet::CONTINUATIONS.contains(byte)) {
                set.insert(byte);
            }
        }
        set
    }

    pub(crate) fn without(mut self, range: RangeInclusive<char>) -> Class {
        self.0.difference(&Class::new([range]).0);
        self
    }

    pub(crate) fn negated(mut self) -> Class {
        self.0.negate();
        self
    }

    /// With every character that simple case folding makes equal to one of these.
    pub(crate) fn folded(mut self) -> Class {
        self.0.case_fold_simple();
        self
    }

    /// With the other case of each ASCII letter.
    pub(crate) fn folded_in_ascii(mut self) -> Class {
        let letters = self.clone().without('\u{80}'..=char::MAX).folded();
        self.0.union(&letters.without('\u{80}'..=char::MAX).0);
        self
    }

    /// `\d`, `\s` or `\w`, by its letter.
    pub(crate) fn perl(letter: char, unicode: bool) -> Option<Class> {
        match letter {
            _ if unicode => Class::from_tables(&format!("\\{letter}")),
            'd' => Class::posix("digit"),
            'w' => Class::posix("word"),
            _ => Some(Class::new(['\t'..='\n', '\x0C'..='\r', ' '..=' '])),
        }
    }

    /// `[:name:]`
    pub(crate) fn posix(name: &str) -> Option<Class> {
        let pairs: &[u8] = match name {
            "alnum" => b"09AZaz",
            "alpha" => b"AZaz",
            "ascii" => b"\0\x7F",
            "blank" => b"\t\t  ",
            "cntrl" => b"\0\x1F\x7F\x7F",
            "digit" => b"09",
            "graph" => b"!~",
            "lower" => b"az",
            "print" => b" ~",
            "punct" => b"!/:@[`{~",
            "space" => b"\t\r  ",
            "upper" => b"AZ",
            "word" => b"09AZ__az",
            "xdigit" => b"09AFaf",
            _ => return None,
        };
        Some(Class::new(pairs.chunks(2).map(|pair| char::from(pair[0])..=char::from(pair[1]))))
    }

    /// `[:name:]` over all of Unicode, as PCRE2 has it.
    pub(crate) fn unicode_posix(name: &str) -> Option<Class> {
        Class::from_tables(match name {
            "alnum" => r"[\pL\pN]",
            "alpha" => r"\pL",
            "blank" => r"[\t\p{Zs}]",
            "cntrl" => r"\p{Cc}",
            "digit" => r"\d",
            "graph" => r"[\pL\pM\pN\pP\pS\p{Cf}]",
            "lower" => r"\p{Ll}",
            "print" => r"[\pL\pM\pN\pP\pS\p{Cf}\p{Zs}]",
            "punct" => r"[\pP[:punct:]]",
            "space" => r"\s",
            "upper" => r"\p{Lu}",
            "word" => r"\w",
            _ => return Class::posix(name),
        })
    }

    /// `\p{name}`: a general category, a script or another Unicode property.
    pub(crate) fn property(name: &str) -> Option<Class> {
        match name {
            // Surrogates are a category, but no text holds one.
            "Cs" => Some(Class::new([])),
            _ => Class::from_tables(&format!("\\p{{{name}}}")),
        }
    }

    /// `regex-syntax` offers its tables only through its parser.
    fn from_tables(escape: &str) -> Option<Class> {
        match regex_syntax::parse(escape).ok()?.into_kind() {
            HirKind::Class(hir::Class::Unicode(class)) => Some(Class(class)),
            HirKind::Literal(one) => str::from_utf8(&one.0).ok()?.chars().next().map(Class::of),
            _ => None,
        }
    }
}
