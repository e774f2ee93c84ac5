//! Cuts C or C++ into tokens, leaving out comments and directives.
//!
//! Every branch of an `#if` is kept, as each may hold definitions. The exception is a branch that
//! opens or closes a bracket for the code after it:
//!
//! ```c
//! #ifdef WIDE
//! int f(long x) {
//! #else
//! int f(int x) {
//! #endif
//! ```
//!
//! To keep both would leave a brace open, so the branches after such a one are dropped.

use memchr::memmem;

use super::tokens::{Kind, Token};
use crate::definition::SymbolKind;
use crate::extract::found::Found;

/// The tokens of `text`. Its macros are added to `found`.
pub(super) fn lex(text: &[u8], found: &mut Found) -> Vec<Token> {
    let mut lexer = Lexer { text, tokens: Vec::new(), depth: 0, branches: Vec::new() };
    let mut at = if text.starts_with("\u{FEFF}".as_bytes()) { 3 } else { 0 };
    while let Some(&byte) = text.get(at) {
        at = match byte {
            ..=b' ' | b'\\' => at + 1,
            b'#' => lexer.directive(at + 1, found),
            _ => match comment_end(text, at) {
                Some(end) => end,
                None => lexer.token(at),
            },
        };
    }
    lexer.tokens
}

struct Lexer<'t> {
    text: &'t [u8],
    tokens: Vec<Token>,
    /// Brackets opened less brackets closed.
    depth: i32,
    /// The current branch of each `#if` that has not ended.
    branches: Vec<Branch>,
}

struct Branch {
    first_token: usize,
    depth_at_start: i32,
    /// It is under `#if 0`, and may be prose.
    is_disabled: bool,
    /// An earlier branch of the same `#if` left brackets unbalanced.
    is_dropped: bool,
}

impl Lexer<'_> {
    /// Adds the token that starts at `start`, and returns its end.
    fn token(&mut self, start: usize) -> usize {
        let text = self.text;
        let (kind, end) = match (text[start], text.get(start + 1)) {
            (b'0'..=b'9', _) => (Kind::Literal, number_end(text, start)),
            (b'"' | b'\'', _) => (Kind::Literal, quoted_end(text, start)),
            (byte, _) if is_word_byte(byte) => {
                let end = word_end(text, start);
                match raw_string_end(text, start, end) {
                    Some(end) => (Kind::Literal, end),
                    None => (Kind::Word, end),
                }
            }
            (b':', Some(b':'))
            | (b'-', Some(b'>'))
            | (b'<', Some(b'<'))
            | (b'<' | b'>' | b'=' | b'!', Some(b'=')) => (Kind::Operator, start + 2),
            (mark, _) => (Kind::Mark(mark), start + 1),
        };
        match kind {
            Kind::Mark(b'(' | b'{') => self.depth += 1,
            Kind::Mark(b')' | b'}') => self.depth -= 1,
            _ => {}
        }
        self.tokens.push(Token { kind, start: start as u32, end: end as u32 });
        end
    }

    /// Obeys the directive whose `#` is just before `at`, and returns its end.
    fn directive(&mut self, at: usize, found: &mut Found) -> usize {
        let text = self.text;
        let next_word = |at| {
            let start = blanks_end(text, at);
            start..word_end(text, start)
        };
        let keyword = next_word(at);
        let argument = next_word(keyword.end);
        let is_disabled = text[argument.clone()] == *b"0";
        match &text[keyword] {
            b"define" => found.add(argument.clone(), SymbolKind::Macro, None),
            b"if" | b"ifdef" | b"ifndef" => self.start_branch(is_disabled, false),
            b"else" | b"elif" | b"elifdef" | b"elifndef" => {
                let is_dropped = self.end_branch();
                self.start_branch(is_disabled, is_dropped);
            }
            b"endif" => _ = self.end_branch(),
            _ => {}
        }
        directive_end(text, argument.end)
    }

    fn start_branch(&mut self, is_disabled: bool, is_dropped: bool) {
        let (first_token, depth_at_start) = (self.tokens.len(), self.depth);
        self.branches.push(Branch { first_token, depth_at_start, is_disabled, is_dropped });
    }

    /// Returns whether the next branch must be dropped.
    fn end_branch(&mut self) -> bool {
        let Some(branch) = self.branches.pop() else { return false };
        let is_balanced = self.depth == branch.depth_at_start;
        let last = self.tokens.last().map(|token| token.kind);
        let is_code = is_balanced && matches!(last, Some(Kind::Mark(b';' | b'}' | b',')));
        if branch.is_dropped || (branch.is_disabled && !is_code) {
            self.tokens.truncate(branch.first_token);
            self.depth = branch.depth_at_start;
            return branch.is_dropped;
        }
        !is_balanced
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

fn word_end(text: &[u8], start: usize) -> usize {
    start + text[start..].iter().take_while(|&&byte| is_word_byte(byte)).count()
}

/// A quote may separate digits: `1'000`.
fn number_end(text: &[u8], start: usize) -> usize {
    let mut end = word_end(text, start);
    while matches!(text[end..], [b'\'', digit, ..] if digit.is_ascii_hexdigit()) {
        end = word_end(text, end + 1);
    }
    end
}

/// An unclosed quote, as in `#error don't`, ends with its line.
fn quoted_end(text: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    loop {
        at += match text[at..] {
            [] | [b'\n', ..] => return at,
            [byte, ..] if byte == text[start] => return at + 1,
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', _, ..] => 2,
            _ => 1,
        };
    }
}

/// The end of `R"tag( ... )tag"`, if the word from `start` to `quote` begins one.
fn raw_string_end(text: &[u8], start: usize, quote: usize) -> Option<usize> {
    const LONGEST_TAG: usize = 16;
    let rest = text[quote..].strip_prefix(b"\"")?;
    if !matches!(&text[start..quote], b"R" | b"LR" | b"uR" | b"UR" | b"u8R") {
        return None;
    }
    let tag = &rest[..rest.iter().take(LONGEST_TAG + 1).position(|&byte| byte == b'(')?];
    let closer = [b")", tag, b"\""].concat();
    Some(memmem::find(rest, &closer).map_or(text.len(), |at| quote + 1 + at + closer.len()))
}

/// The end of the comment that starts at `start`, if one does.
fn comment_end(text: &[u8], start: usize) -> Option<usize> {
    match &text[start..] {
        [b'/', b'*', rest @ ..] => {
            let slash = memchr::memchr_iter(b'/', rest).find(|&at| rest[..at].ends_with(b"*"));
            Some(slash.map_or(text.len(), |at| start + at + 3))
        }
        [b'/', b'/', rest @ ..] => {
            let end = memchr::memchr_iter(b'\n', rest).find(|&at| !is_continued(&rest[..at]));
            Some(end.map_or(text.len(), |at| start + 2 + at))
        }
        _ => None,
    }
}

fn is_continued(line: &[u8]) -> bool {
    line.ends_with(b"\\") || line.ends_with(b"\\\r")
}

/// Skips spaces, comments and escaped line ends within a directive.
fn blanks_end(text: &[u8], mut at: usize) -> usize {
    loop {
        at = match text[at..] {
            [b' ' | b'\t', ..] => at + 1,
            [b'\\', b'\n', ..] => at + 2,
            [b'\\', b'\r', b'\n', ..] => at + 3,
            _ => match comment_end(text, at) {
                Some(end) => end,
                None => return at,
            },
        };
    }
}

fn directive_end(text: &[u8], mut at: usize) -> usize {
    while let Some(skipped) = memchr::memchr3(b'\n', b'/', b'"', &text[at..]) {
        at += skipped;
        at = match text[at] {
            b'\n' if !is_continued(&text[..at]) => return at,
            b'"' if !text[..at].ends_with(b"'") => quoted_end(text, at),
            _ => comment_end(text, at).unwrap_or(at + 1),
        };
    }
    text.len()
}
