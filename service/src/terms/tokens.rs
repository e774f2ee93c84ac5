//! Cutting a query in Zoekt's language into tokens.
//!
//! Brackets are the subtle part, as they belong both to the language and to regexes. One opens a
//! group only if a space comes before its partner: `(a or b)` is a group, and `(a|b)` is a regex.

use std::ops::Range;

use crate::error::{Error, QueryFault, Result};

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Token {
    Open,
    Close,
    Minus,
    Or,
    /// Without its quotes.
    Word(String),
}

/// Each token of `text`, with its place.
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, Range<usize>)>> {
    let (mut all, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let (token, length) = match first {
            ' ' | '\t' | '\n' | '\r' => {
                at += 1;
                continue;
            }
            '-' => (Token::Minus, 1),
            ')' => (Token::Close, 1),
            _ => word(&text[at..]).ok_or(Error::Query {
                fault: QueryFault::Syntax("this quote is never closed"),
                span: Some(at..text.len()),
            })?,
        };
        all.push((token, at..at + length));
        at += length;
    }
    Ok(all)
}

/// The token that `text` starts with, and its length. `None` if it ends inside quotes.
fn word(text: &str) -> Option<(Token, usize)> {
    let (mut value, mut depth, mut rest) = (String::new(), 0, text.chars());
    loop {
        let length = text.len() - rest.as_str().len();
        match rest.next() {
            None | Some(' ' | '\t' | '\n' | '\r') if depth > 0 && text.starts_with('(') => {
                return Some((Token::Open, 1));
            }
            None | Some(' ' | '\t' | '\n' | '\r') => return Some(ended(value, &text[..length])),
            Some(')') if depth == 0 => return Some(ended(value, &text[..length])),
            Some('"') => loop {
                // In quotes a backslash is dropped, so the regex `\.` is written `"\\."`.
                match rest.next()? {
                    '"' => break,
                    '\\' => value.push(rest.next()?),
                    c => value.push(c),
                }
            },
            Some('\\') => value.extend(std::iter::once('\\').chain(rest.next())),
            Some(c) => {
                depth += i32::from(c == '(') - i32::from(c == ')');
                value.push(c);
            }
        }
    }
}

fn ended(value: String, written: &str) -> (Token, usize) {
    (if written == "or" { Token::Or } else { Token::Word(value) }, written.len())
}
