//! Collects a file's definitions as ranges of its text, and gives them their names and lines.

use std::ops::Range;

use crate::definition::{Definition, SymbolKind, as_name};

/// Where a name is in the text.
pub(super) type Span = Range<usize>;

#[derive(Default)]
pub(super) struct Found(Vec<(Span, SymbolKind, Option<Span>)>);

impl Found {
    pub fn add(&mut self, name: Span, kind: SymbolKind, container: Option<Span>) {
        self.0.push((name, kind, container));
    }

    /// In the order of the text. If a name was added twice, the first stands.
    pub fn into_definitions(mut self, text: &[u8]) -> Vec<Definition> {
        self.0.sort_by_key(|(name, ..)| name.start);
        self.0.dedup_by_key(|(name, ..)| name.start);
        let mut definitions = Vec::with_capacity(self.0.len());
        let (mut line, mut counted) = (1, 0);
        for (name, kind, container) in self.0 {
            line += memchr::memchr_iter(b'\n', &text[counted..name.start]).count() as u64;
            counted = name.start;
            if let Some(name) = as_name(&text[name]) {
                let container = container.and_then(|span| as_name(&text[span]));
                definitions.push(Definition { name, kind, container, line });
            }
        }
        definitions
    }
}
