//! Conditions on the characters to each side of a position.

use std::sync::LazyLock;

use super::class::Class;
use crate::input::{char_at, last_char, splits_char};

/// A condition that matches no text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Look {
    /// `\A`
    StartText,
    /// `\z`
    EndText,
    /// `(?m:^)`
    StartLine,
    /// `(?m:$)`
    EndLine,
    /// `(?mR:^)`: after LF, or after a CR that no LF follows.
    StartCrlf,
    /// `(?mR:$)`: before CR, or before an LF that follows no CR.
    EndCrlf,
    /// `\b`
    Boundary,
    /// `\B`
    NotBoundary,
    /// `(?u:\b)`
    UnicodeBoundary,
    /// `(?u:\B)`
    NotUnicodeBoundary,
    /// No Unicode word character ends here.
    NoWordBefore,
    /// No Unicode word character starts here.
    NoWordAfter,
    /// `(?-u:\b{start})`
    WordStart,
    /// `(?-u:\b{end})`
    WordEnd,
    /// `\b{start}`, or `\<`
    UnicodeWordStart,
    /// `\b{end}`, or `\>`
    UnicodeWordEnd,
    /// `(?-u:\b{start-half})`
    HalfStart,
    /// `(?-u:\b{end-half})`
    HalfEnd,
    /// `\b{start-half}`: as [`NoWordBefore`](Look::NoWordBefore), but never after invalid UTF-8.
    UnicodeHalfStart,
    /// `\b{end-half}`: as [`NoWordAfter`](Look::NoWordAfter), but never before invalid UTF-8.
    UnicodeHalfEnd,
    /// The `regex` crate's `\b`. It differs from [`UnicodeBoundary`](Look::UnicodeBoundary), as its
    /// `\<` and the like do, in taking stray continuation bytes as part of the word before them.
    UnicodeWordEdge,
    /// The `regex` crate's `\B`.
    NotUnicodeWordEdge,
}

/// All that a [`Look`] needs to know of one neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Other,
    Word,
    Lf,
    Cr,
    Edge,
    /// A word character beyond ASCII.
    WideWord,
    WideOther,
    /// Bytes that are no whole character.
    Stray,
    /// Stray continuation bytes that follow a word character.
    StrayAfterWord,
    /// A byte that can only continue a character. Only the side after a position is this.
    Continuation,
}

impl Side {
    pub const ALL: [Side; 10] = {
        use Side::*;
        [Other, Word, Lf, Cr, Edge, WideWord, WideOther, Stray, StrayAfterWord, Continuation]
    };

    /// What one byte shows. It is enough for the conditions that are not Unicode's.
    #[inline]
    pub fn of(byte: Option<u8>) -> Side {
        const SIDES: [Side; 256] = {
            let (mut sides, mut byte) = ([Side::Other; 256], 0);
            while byte < 128 {
                sides[byte] = match byte as u8 {
                    b'\n' => Side::Lf,
                    b'\r' => Side::Cr,
                    b'0'..=b'9' | b'A'..=b'Z' | b'_' | b'a'..=b'z' => Side::Word,
                    _ => Side::Other,
                };
                byte += 1;
            }
            sides
        };
        byte.map_or(Side::Edge, |byte| SIDES[usize::from(byte)])
    }

    #[inline(always)]
    pub fn before(text: &[u8], at: usize, latin1: bool) -> Side {
        match text[..at].last() {
            Some(0x80..) => Side::decode_before(text, at, latin1),
            byte => Side::of(byte.copied()),
        }
    }

    #[inline(always)]
    pub fn after(text: &[u8], at: usize, latin1: bool) -> Side {
        match text.get(at) {
            Some(0x80..) => Side::decode_after(text, at, latin1),
            byte => Side::of(byte.copied()),
        }
    }

    fn decode_before(text: &[u8], at: usize, latin1: bool) -> Side {
        match text[at - 1] {
            byte if latin1 => Side::wide(Some(byte.into())),
            0xC0.. => Side::Stray,
            _ => match last_char(text, at) {
                Some((c, end)) if end == at => Side::wide(Some(c)),
                None | Some(('\n', _)) => Side::Stray,
                Some((c, _)) if is_word_character(c) => Side::StrayAfterWord,
                Some(_) => Side::WideOther,
            },
        }
    }

    fn decode_after(text: &[u8], at: usize, latin1: bool) -> Side {
        match text[at] {
            byte if latin1 => Side::wide(Some(byte.into())),
            _ if splits_char(text, at) => Side::Continuation,
            _ => Side::wide(char_at(text, at)),
        }
    }

    fn wide(c: Option<char>) -> Side {
        match c {
            Some(c) if is_word_character(c) => Side::WideWord,
            Some(_) => Side::WideOther,
            None => Side::Stray,
        }
    }

    fn is_word(self) -> bool {
        matches!(self, Side::Word | Side::WideWord)
    }

    fn ends_word(self) -> bool {
        self.is_word() || self == Side::StrayAfterWord
    }

    fn is_broken(self) -> bool {
        matches!(self, Side::Stray | Side::Continuation)
    }
}

fn is_word_character(c: char) -> bool {
    /// A bit for each character up to U+FFFF, which spares most texts a binary search.
    static COMMON: LazyLock<Vec<u64>> = LazyLock::new(|| {
        let mut bits = vec![0; 0x10000 / 64];
        for range in Class::perl('w', true).iter().flat_map(Class::ranges) {
            for code in *range.start() as usize..=(*range.end() as usize).min(0xFFFF) {
                bits[code / 64] |= 1 << (code % 64);
            }
        }
        bits
    });
    match COMMON.get(c as usize / 64) {
        Some(bits) => bits >> (c as usize % 64) & 1 != 0,
        None => regex_syntax::is_word_character(c),
    }
}

impl Look {
    /// Whether one byte to each side is too little to decide, where that byte is not ASCII.
    pub(crate) fn is_unicode(self) -> bool {
        use Look::*;
        matches!(self, UnicodeBoundary | NotUnicodeBoundary | NoWordBefore | NoWordAfter)
            || matches!(self, UnicodeWordStart | UnicodeWordEnd | UnicodeHalfStart | UnicodeHalfEnd)
            || matches!(self, UnicodeWordEdge | NotUnicodeWordEdge)
    }

    #[inline]
    pub(crate) fn holds_between(self, before: Side, after: Side) -> bool {
        use Side::*;
        let inside_char = || {
            after == Continuation && matches!(before, WideWord | WideOther | Stray | StrayAfterWord)
        };
        match self {
            Look::StartText => before == Edge,
            Look::EndText => after == Edge,
            Look::StartLine => matches!(before, Edge | Lf),
            Look::EndLine => matches!(after, Edge | Lf),
            Look::StartCrlf => matches!(before, Edge | Lf) || (before == Cr && after != Lf),
            Look::EndCrlf => matches!(after, Edge | Cr) || (after == Lf && before != Cr),
            Look::Boundary => (before == Word) != (after == Word),
            Look::NotBoundary => (before == Word) == (after == Word),
            Look::WordStart => before != Word && after == Word,
            Look::WordEnd => before == Word && after != Word,
            Look::HalfStart => before != Word,
            Look::HalfEnd => after != Word,
            Look::UnicodeBoundary => before.is_word() != after.is_word(),
            // Bytes that are no character are no place for a match to sit.
            Look::NotUnicodeBoundary => {
                before.is_word() == after.is_word() && !before.is_broken() && !after.is_broken()
            }
            Look::UnicodeWordEdge => before.ends_word() != after.is_word(),
            Look::NotUnicodeWordEdge => {
                before.ends_word() == after.is_word() && !before.is_broken() && !after.is_broken()
            }
            Look::NoWordBefore => !before.is_word() && !inside_char(),
            Look::NoWordAfter => !after.is_word() && !inside_char(),
            Look::UnicodeWordStart => !before.ends_word() && after.is_word(),
            Look::UnicodeWordEnd => before.ends_word() && !after.is_word(),
            Look::UnicodeHalfStart => !before.ends_word() && !before.is_broken(),
            Look::UnicodeHalfEnd => !after.is_word() && !after.is_broken(),
        }
    }

    #[inline]
    pub(crate) fn holds_at(self, text: &[u8], at: usize, latin1: bool) -> bool {
        self.holds_between(Side::before(text, at, latin1), Side::after(text, at, latin1))
    }
}
