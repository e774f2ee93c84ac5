//! The dialect of `-P`: PCRE2's, read by the engine's own parser.

use csearch_engine::BacktrackRegex;
use csearch_engine::syntax::Syntax;
use grep_matcher::LineTerminator;

use super::error::RipgrepError;
use super::reading::Reading;
use super::settings::{Case, RipgrepSettings};

pub(super) fn read(
    patterns: &[impl AsRef<str>],
    settings: &RipgrepSettings,
) -> Result<Reading, RipgrepError> {
    let mut pattern = settings.join(patterns);
    let ignore_case = match settings.case {
        Case::Sensitive => false,
        Case::Insensitive => true,
        Case::Smart => !has_capital(&pattern),
    };
    if !settings.unicode {
        // Each byte of the pattern is then a character, as each byte of the text is.
        pattern = pattern.bytes().map(char::from).collect();
    }
    let is_by_line = !settings.multi_line && !settings.null_data;
    let options = (settings.options().perl(true).pcre2(true).multi_line(true))
        .ignore_case(ignore_case)
        .unicode(settings.unicode)
        .latin1(!settings.unicode)
        .dot_all(settings.multi_line && settings.dotall)
        .whole_word(settings.word)
        .whole_line(settings.line)
        .line_mode(is_by_line)
        .crlf(settings.crlf)
        .keep_cr(!settings.crlf);
    let joined = if patterns.is_empty() { &[] } else { std::slice::from_ref(&pattern) };
    let regex = Syntax::parse(joined, options).and_then(BacktrackRegex::new);
    let terminator =
        if settings.crlf { LineTerminator::crlf() } else { LineTerminator::byte(b'\n') };
    Ok(Reading {
        regex: regex.map_err(RipgrepError::Pcre2)?,
        line_terminator: is_by_line.then_some(terminator),
        non_matching_bytes: None,
        is_by_line,
    })
}

/// Whether a capital stands anywhere but after a backslash. ripgrep looks no closer for `-P`.
fn has_capital(pattern: &str) -> bool {
    let mut is_escaped = false;
    for c in pattern.chars() {
        if c.is_uppercase() && !is_escaped {
            return true;
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    false
}
