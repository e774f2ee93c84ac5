//! The groups of a match, and replacement templates that refer to them.

use std::ops::Range;
use std::sync::Arc;

/// The value of a slot whose group took no part in the match. Group `n` has slots `2n` and `2n+1`.
pub(crate) const UNSET: usize = usize::MAX;

/// Each group's name, by number. Group 0 is the whole match.
pub(crate) type GroupNames = Arc<[Option<String>]>;

/// How much a search finds out about each match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Only [`Captures::span`], which is quicker. Other groups may read as absent.
    Span,
    /// Every group.
    Groups,
}

/// Where a match and each of its groups lie in the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Captures {
    pub(crate) slots: Vec<usize>,
    names: GroupNames,
}

impl Captures {
    pub(crate) fn unset(names: &GroupNames) -> Captures {
        Captures { slots: vec![UNSET; 2 * names.len()], names: names.clone() }
    }

    #[inline]
    pub(crate) fn set_span(&mut self, span: Range<usize>) {
        self.slots[..2].copy_from_slice(&[span.start, span.end]);
        if self.slots.len() > 2 {
            self.slots[2..].fill(UNSET);
        }
    }

    /// The whole match.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.slots[0]..self.slots[1]
    }

    /// The group of this number, if it took part. Group 0 is the whole match.
    #[inline]
    pub fn get(&self, group: usize) -> Option<Range<usize>> {
        let &[start, end] = self.slots.as_chunks().0.get(group)?;
        (start != UNSET && end != UNSET).then_some(start..end)
    }

    /// The group of this name, if it took part.
    pub fn name(&self, name: &str) -> Option<Range<usize>> {
        self.get(self.names.iter().position(|known| known.as_deref() == Some(name))?)
    }

    /// Every group in order, starting with the whole match.
    pub fn iter(&self) -> impl Iterator<Item = Option<Range<usize>>> {
        (0..self.names.len()).map(|group| self.get(group))
    }

    /// Appends `template` to `out`, with groups filled in from `text`, the text that was searched.
    ///
    /// `$1`, `$name`, `${1}` and `${name}` stand for a group, or for nothing if there is no such
    /// group. Without braces the name runs as far as it can: `$1a` means `${1a}`. `$$` is `$`.
    pub fn expand(&self, template: &str, text: &[u8], out: &mut Vec<u8>) {
        let mut rest = template;
        while let Some((plain, after)) = rest.split_once('$') {
            out.extend_from_slice(plain.as_bytes());
            if let Some((name, after)) = group_reference(after) {
                let span = name.parse().map_or_else(|_| self.name(name), |group| self.get(group));
                out.extend_from_slice(span.and_then(|span| text.get(span)).unwrap_or_default());
                rest = after;
            } else {
                out.push(b'$');
                rest = after.strip_prefix('$').unwrap_or(after);
            }
        }
        out.extend_from_slice(rest.as_bytes());
    }
}

/// Splits what follows a `$` into a group's name and the rest.
fn group_reference(text: &str) -> Option<(&str, &str)> {
    let braced = text.strip_prefix('{');
    let text = braced.unwrap_or(text);
    let (name, rest) = text.split_at(text.find(|c| !is_name_char(c)).unwrap_or(text.len()));
    let rest = if braced.is_some() { rest.strip_prefix('}')? } else { rest };
    (!name.is_empty()).then_some((name, rest))
}

pub(crate) fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}
