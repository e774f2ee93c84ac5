//! What a search must be given of each file for its output to be that of a full scan.

use csearch_engine::syntax::Node;

use crate::converter::Converter;
use crate::pattern::Pattern;

/// The default is what listing needs: every file's name.
#[derive(Clone, Copy, Default)]
pub struct Needs<'a> {
    /// Text without a match for this prints nothing. `None` if any text may print.
    pub pattern: Option<&'a Pattern>,
    /// Whether an [`Excerpt`](super::Excerpt) will do for a file, with this many lines before and
    /// after each candidate.
    pub excerpts: Option<(u64, u64)>,
    /// Whether a file without a match is printed too.
    pub prints_every_file: bool,
    /// Whether the files and bytes that were searched are counted.
    pub counts_every_file: bool,
    /// Whether reading goes on past a NUL byte.
    pub reads_binary: bool,
    /// What makes text of some binary files.
    pub converter: Option<&'a dyn Converter>,
}

impl Needs<'_> {
    /// Whether files that have a NUL byte near their start must be opened.
    ///
    /// ripgrep gives up on them before it has printed anything, with one exception: it reads three
    /// bytes first, to look for a byte order mark, and searches a line that ends within those.
    pub(super) fn opens_binary(&self) -> bool {
        self.reads_binary
            || self.prints_every_file
            || self.counts_every_file
            || self.pattern.is_none_or(|pattern| {
                pattern.spans_lines || pattern.trees().into_iter().any(|tree| shortest(tree) < 3)
            })
    }

    /// An excerpt has empty lines in place of those that it leaves out, so they must not match.
    pub(super) fn takes_excerpts(&self) -> bool {
        self.excerpts.is_some()
            && self.pattern.is_some_and(|pattern| {
                !pattern.spans_lines && pattern.trees().into_iter().all(|tree| shortest(tree) > 0)
            })
    }
}

/// No match has fewer bytes than this.
fn shortest(node: &Node) -> usize {
    match node {
        Node::Char(_) | Node::Class(_) | Node::AnyByte | Node::Bytes(_) => 1,
        Node::Group { sub, .. } | Node::Atomic(sub) => shortest(sub),
        Node::Repeat { sub, min, .. } => shortest(sub).saturating_mul(*min as usize),
        Node::Concat(subs) => subs.iter().map(shortest).fold(0, usize::saturating_add),
        Node::Alternate(subs) => subs.iter().map(shortest).min().unwrap_or(0),
        _ => 0,
    }
}
