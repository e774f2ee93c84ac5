//! What to search: a text, the part of it to look in, and where a match must lie.

use std::ops::Range;

/// Which ends of the searched range a match must touch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Anchor {
    /// Neither: the match may be anywhere.
    #[default]
    None,
    /// The match starts where the range starts.
    Start,
    /// The match is the whole range.
    Both,
}

/// A text to search. Any `&str` or `&[u8]` converts into one.
#[derive(Clone, Copy, Debug)]
pub struct Input<'t> {
    pub(crate) text: &'t [u8],
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) anchor: Anchor,
}

impl<'t> Input<'t> {
    /// All of `text`, unanchored.
    pub fn new(text: &'t (impl AsRef<[u8]> + ?Sized)) -> Input<'t> {
        let text = text.as_ref();
        Input { text, start: 0, end: text.len(), anchor: Anchor::None }
    }

    /// Looks only in `range`, cut to fit the text. `^`, `$` and `\b` still see what is around it.
    #[must_use]
    #[inline]
    pub fn range(self, range: Range<usize>) -> Input<'t> {
        let end = range.end.min(self.text.len());
        Input { start: range.start.min(end), end, ..self }
    }

    /// Ties the match to one or both ends of the range.
    #[must_use]
    #[inline]
    pub fn anchor(self, anchor: Anchor) -> Input<'t> {
        Input { anchor, ..self }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline]
    pub(crate) fn may_end_at(&self, at: usize) -> bool {
        self.anchor != Anchor::Both || at == self.end
    }

    pub(crate) fn byte_at(&self, at: usize) -> Option<u8> {
        self.text[..self.end].get(at).copied()
    }
}

impl<'t, T: AsRef<[u8]> + ?Sized> From<&'t T> for Input<'t> {
    fn from(text: &'t T) -> Input<'t> {
        Input::new(text)
    }
}

/// The rules for stepping from one match to the next, for any kind of search.
///
/// Matches do not overlap. An empty match is passed over if it touches the previous match or
/// splits a UTF-8 character.
///
/// Searches that know nothing of each other can take quadratic time in all. The matchers' own ways
/// to list matches, such as [`Matcher::find_iter`](crate::Matcher::find_iter), do not.
#[derive(Clone, Debug)]
pub struct Successive<'t> {
    rest: Input<'t>,
    is_over: bool,
    last_end: Option<usize>,
    /// Whether an empty match may fall between any two bytes.
    bytewise: bool,
}

impl<'t> Successive<'t> {
    /// Starts before the first match in the UTF-8 text `input`.
    pub fn new(input: impl Into<Input<'t>>) -> Successive<'t> {
        Successive::encoded(input.into(), false)
    }

    #[inline]
    pub(crate) fn encoded(input: Input<'t>, bytewise: bool) -> Successive<'t> {
        Successive { rest: input, is_over: false, last_end: None, bytewise }
    }

    /// The next match. `find` is asked for the leftmost match in what remains, once or more.
    #[inline(always)]
    pub fn next(
        &mut self,
        mut find: impl FnMut(Input<'t>) -> Option<Range<usize>>,
    ) -> Option<Range<usize>> {
        while !std::mem::replace(&mut self.is_over, true) {
            let input = self.rest;
            let span = find(input)?;
            let resume = span.end + usize::from(span.is_empty());
            if resume <= input.end {
                (self.rest.start, self.is_over) = (resume, false);
            }
            let splits = || !self.bytewise && splits_char(input.text, span.end);
            if !span.is_empty() || (self.last_end != Some(span.end) && !splits()) {
                self.last_end = Some(span.end);
                return Some(span);
            }
        }
        None
    }
}

/// Whether the byte at `at` continues a UTF-8 character.
#[inline]
pub(crate) fn splits_char(text: &[u8], at: usize) -> bool {
    text.get(at).is_some_and(|byte| byte & 0xC0 == 0x80)
}

/// The character that starts at `at`, if it is valid UTF-8.
#[inline]
pub(crate) fn char_at(text: &[u8], at: usize) -> Option<char> {
    if let [lead @ 0xC2..=0xDF, last @ 0x80..=0xBF, ..] = text[at..] {
        return char::from_u32(u32::from(lead & 0x1F) << 6 | u32::from(last & 0x3F));
    }
    text[at..text.len().min(at + 4)].utf8_chunks().next()?.valid().chars().next()
}

/// The last character that starts in the four bytes before `at`, if it is valid and whole by then,
/// and where it ends. Any bytes between there and `at` are stray continuation bytes.
#[inline]
pub(crate) fn last_char(text: &[u8], at: usize) -> Option<(char, usize)> {
    let start = (at.saturating_sub(4)..at).rfind(|&i| !splits_char(text, i))?;
    char_at(&text[..at], start).map(|c| (c, start + c.len_utf8()))
}
