//! Holds Ctags' tags to the rules that our own definitions follow.

use memchr::memmem;

use super::languages::Tagged;
use super::process::Tag;
use crate::definition::{Definition, SymbolKind, as_name};

/// In the order of the text.
pub(super) fn definitions(tags: Vec<Tag>, language: Tagged, text: &[u8]) -> Vec<Definition> {
    let lines: Vec<&[u8]> = text.split(|&byte| byte == b'\n').collect();
    let mut found: Vec<_> =
        tags.iter().filter_map(|tag| definition(tag, language, &lines)).collect();
    found.sort_by(|a, b| (a.line, &a.name).cmp(&(b.line, &b.name)));
    found.dedup_by(|a, b| (a.line, &a.name) == (b.line, &b.name));
    found
}

fn definition(tag: &Tag, language: Tagged, lines: &[&[u8]]) -> Option<Definition> {
    let kind = language.kind(&tag.kind)?;
    let scope_kind = tag.scope_kind.as_deref().and_then(|kind| language.kind(kind));
    let is_value = matches!(kind, SymbolKind::Variable | SymbolKind::Constant);
    if is_value && scope_kind == Some(SymbolKind::Function) {
        return None;
    }
    let line = lines.get(usize::try_from(tag.line.checked_sub(1)?).ok()?)?;
    // For an Elm type it gives the rest of the line too, and it joins an Objective-C selector's parts.
    let word = tag.name.split_whitespace().next()?;
    let name = spelt_in(line, word).or_else(|| spelt_in(line, word.split_once(':')?.0))?;
    let innermost = tag.scope.as_deref().and_then(|scope| scope.rsplit(['.', ':', '\\']).next());
    let container = innermost.and_then(|name| as_name(name.as_bytes()));
    Some(Definition { name, kind, container, line: tag.line })
}

/// The word of `line` that a tag's `name` stands for. A search shows the line, so a name that Ctags
/// made up, such as `x=` for Ruby's `attr_accessor :x`, is of no use.
fn spelt_in(line: &[u8], name: &str) -> Option<String> {
    let is_ascii_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let (before, after) = memmem::find_iter(line, name)
        .map(|start| (&line[..start], &line[start + name.len()..]))
        .find(|(before, after)| {
            !before.last().into_iter().chain(after.first()).any(is_ascii_word)
        })?;
    // Some of its parsers break a name at a letter outside ASCII.
    let is_word = |byte: &&u8| is_ascii_word(byte) || !byte.is_ascii();
    let start = before.len() - before.iter().rev().take_while(is_word).count();
    let end = line.len() - after.len() + after.iter().take_while(is_word).count();
    as_name(&line[start..end])
}
