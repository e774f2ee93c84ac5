//! Conditions on the characters to each side of a position.

use crate::input::{char_at, char_before, splits_char};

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
}

/// All that a [`Look`] needs to know of one neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Other,
    Word,
    Lf,
    Cr,
    Edge,
}

impl Side {
    pub const ALL: [Side; 5] = [Side::Other, Side::Word, Side::Lf, Side::Cr, Side::Edge];

    pub fn of(byte: Option<u8>) -> Side {
        match byte {
            None => Side::Edge,
            Some(b'\n') => Side::Lf,
            Some(b'\r') => Side::Cr,
            Some(b'0'..=b'9' | b'A'..=b'Z' | b'_' | b'a'..=b'z') => Side::Word,
            Some(_) => Side::Other,
        }
    }

    pub fn before(text: &[u8], at: usize) -> Side {
        Side::of(text[..at].last().copied())
    }

    pub fn after(text: &[u8], at: usize) -> Side {
        Side::of(text.get(at).copied())
    }
}

impl Look {
    /// Whether one byte to each side is too little to decide, where that byte is not ASCII.
    pub(crate) fn is_unicode(self) -> bool {
        use Look::*;
        matches!(self, UnicodeBoundary | NotUnicodeBoundary | NoWordBefore | NoWordAfter)
    }

    pub(crate) fn holds_between(self, before: Side, after: Side) -> bool {
        use Side::*;
        match self {
            Look::StartText => before == Edge,
            Look::EndText => after == Edge,
            Look::StartLine => matches!(before, Edge | Lf),
            Look::EndLine => matches!(after, Edge | Lf),
            Look::StartCrlf => matches!(before, Edge | Lf) || (before == Cr && after != Lf),
            Look::EndCrlf => matches!(after, Edge | Cr) || (after == Lf && before != Cr),
            Look::Boundary | Look::UnicodeBoundary => (before == Word) != (after == Word),
            Look::NotBoundary | Look::NotUnicodeBoundary => (before == Word) == (after == Word),
            Look::NoWordBefore => before != Word,
            Look::NoWordAfter => after != Word,
        }
    }

    pub(crate) fn holds_at(self, text: &[u8], at: usize, latin1: bool) -> bool {
        if !self.is_unicode() {
            return self.holds_between(Side::before(text, at), Side::after(text, at));
        }
        let (before, after) = if latin1 {
            (text[..at].last().map(|&b| b.into()), text.get(at).map(|&b| b.into()))
        } else {
            (char_before(text, at), char_at(text, at))
        };
        let inside_char = !latin1 && at > 0 && !text[at - 1].is_ascii() && splits_char(text, at);
        let side = |c: Option<char>| match c {
            Some(c) if regex_syntax::is_word_character(c) => Side::Word,
            _ => Side::Other,
        };
        // Bytes that are no character are no place for a match to sit.
        let by_stray_byte = (at > 0 && before.is_none()) || (at < text.len() && after.is_none());
        if self == Look::NotUnicodeBoundary && by_stray_byte {
            return false;
        }
        !inside_char && self.holds_between(side(before), side(after))
    }
}
