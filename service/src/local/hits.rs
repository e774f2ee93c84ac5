//! From the lines that the searcher reports to those in a page.

use std::ops::Range;

use csearch_searcher::{Line, Request};

use crate::answer::{Hit, Symbol};
use crate::excerpt::{self, Excerpt};

/// A longer line is cut, and marked.
pub(super) const LONGEST_LINE: usize = 600;

/// Has `request` report what a page shows.
pub(super) fn ask_for(request: &mut Request, context: u64) {
    (request.before, request.after) = (context, context);
    (request.spans, request.most_spans) = (true, Some(excerpt::most_spans(LONGEST_LINE)));
}

pub(super) fn of<'l>(line: &'l Line<'_>) -> impl Iterator<Item = Hit> + 'l {
    split(line).map(|(number, text, spans)| Hit {
        excerpt: Excerpt::new(number, text, spans, LONGEST_LINE),
        context: !line.is_selected,
        definition: line.definition.cloned().map(Symbol::from),
    })
}

/// The number, text and matches of each line of `run`. A match across lines makes it several.
pub(super) fn split<'l>(
    run: &'l Line<'_>,
) -> impl Iterator<Item = (u64, &'l [u8], impl Iterator<Item = Range<usize>> + Clone)> {
    let mut end = 0;
    let lines = run.text.split_inclusive(|&byte| byte == b'\n');
    (run.number..).zip(lines).map(move |(number, text)| {
        let start = end;
        end += text.len();
        let later = &run.spans[run.spans.partition_point(|span| span.range.end < start)..];
        let end = end;
        let spans = later.iter().take_while(move |span| span.range.start <= end);
        let clip = move |at: usize| at.clamp(start, end) - start;
        (number, text, spans.map(move |span| clip(span.range.start)..clip(span.range.end)))
    })
}
