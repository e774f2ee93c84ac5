//! Finding lines and spans, alike for every kind of pattern.

use std::ops::Range;

use csearch_engine::{
    BacktrackMatcher, BudgetSpent, Captures, Detail, Input, Matcher, Ran, SetMatcher, line_around,
    without_line_end,
};

use crate::cancel::Cancel;
use crate::candidates::Suspect;
use crate::pattern::{Compiled, Pattern};
use crate::sink::Span;

/// A [`Pattern`] with one thread's scratch memory.
pub(crate) struct Finder {
    matcher: AnyMatcher,
    spans_lines: bool,
}

enum AnyMatcher {
    Linear(Matcher),
    Set(SetMatcher),
    Backtrack(BacktrackMatcher),
}

/// The backtracker's budget ran out on the line at this offset.
pub(crate) struct Spent(pub usize);

impl Finder {
    /// Once `cancel` is switched, every search ends early and its result is void.
    pub fn new(pattern: &Pattern, cancel: &Cancel) -> Finder {
        let mut matcher = match &pattern.compiled {
            Compiled::Linear(regex) => AnyMatcher::Linear(regex.matcher()),
            Compiled::Set(set) => AnyMatcher::Set(set.matcher()),
            Compiled::Backtrack(regex) => AnyMatcher::Backtrack(regex.matcher()),
        };
        match &mut matcher {
            AnyMatcher::Linear(matcher) => matcher.stop_on(cancel.flag()),
            AnyMatcher::Set(matcher) => matcher.stop_on(cancel.flag()),
            AnyMatcher::Backtrack(matcher) => matcher.stop_on(cancel.flag()),
        }
        Finder { matcher, spans_lines: pattern.spans_lines }
    }

    /// The algorithms that its searches have run so far.
    pub fn matchers_run(&self) -> Ran {
        match &self.matcher {
            AnyMatcher::Linear(matcher) => matcher.ran(),
            AnyMatcher::Set(matcher) => matcher.ran(),
            AnyMatcher::Backtrack(matcher) => matcher.ran(),
        }
    }

    /// About the bytes that its caches take now.
    pub fn memory_used(&self) -> usize {
        match &self.matcher {
            AnyMatcher::Linear(matcher) => matcher.memory_used(),
            AnyMatcher::Set(matcher) => matcher.memory_used(),
            AnyMatcher::Backtrack(matcher) => matcher.memory_used(),
        }
    }

    /// Appends the matching lines of `text` to `hits`, until there are `limit`. In a multi-line
    /// search, a hit is a run of lines.
    pub fn hits(
        &mut self,
        text: &[u8],
        limit: usize,
        hits: &mut Vec<Range<usize>>,
    ) -> Result<(), Spent> {
        if self.spans_lines {
            return self.runs(text, limit, hits);
        }
        let found = |line| {
            hits.push(line);
            hits.len() < limit
        };
        match &mut self.matcher {
            AnyMatcher::Linear(matcher) => matcher.matching_lines(text, found),
            AnyMatcher::Set(matcher) => matcher.matching_lines(text, found),
            AnyMatcher::Backtrack(matcher) => {
                matcher.matching_lines(text, found).map_err(|(line, _)| Spent(line))?;
            }
        }
        Ok(())
    }

    /// As [`hits`](Finder::hits), for a part of `text` that needles have singled out.
    pub fn confirm(
        &mut self,
        text: &[u8],
        Suspect { range, is_match }: Suspect,
        limit: usize,
        hits: &mut Vec<Range<usize>>,
    ) -> Result<(), Spent> {
        if is_match {
            hits.push(range);
            return Ok(());
        }
        let (known, start) = (hits.len(), range.start);
        let outcome = self.hits(&text[range], limit, hits);
        for hit in &mut hits[known..] {
            *hit = start + hit.start..start + hit.end;
        }
        outcome.map_err(|Spent(at)| Spent(start + at))
    }

    /// The leftmost match in a text that has no line end.
    pub fn find(&mut self, text: &[u8]) -> Result<Option<Range<usize>>, BudgetSpent> {
        let mut first = None;
        let outcome = self.each_match(text, 0..text.len(), Detail::Span, |found| {
            first = Some(found.span());
            false
        });
        outcome.map(|()| first).map_err(|_| BudgetSpent)
    }

    /// Appends the first `limit` matches in the hit `line` of `text`, relative to its start.
    pub fn spans(
        &mut self,
        text: &[u8],
        line: Range<usize>,
        template: Option<&str>,
        limit: usize,
        spans: &mut Vec<Span>,
    ) -> Result<(), Spent> {
        if limit == 0 {
            return Ok(());
        }
        let full = spans.len().saturating_add(limit);
        let (haystack, base) = match self.spans_lines {
            true => (text, line.start),
            false => (without_line_end(&text[line.clone()]), 0),
        };
        // An empty match at the end of a run of lines belongs to the next line.
        let is_ended = self.spans_lines && text[..line.end].ends_with(b"\n");
        let each = |found: &Captures| {
            let Range { start, end } = found.span();
            if is_ended && start >= line.end {
                return false;
            }
            let replacement = template.map(|template| {
                let mut expanded = Vec::new();
                found.expand(template, haystack, &mut expanded);
                expanded
            });
            spans.push(Span { range: start - base..end - base, replacement });
            spans.len() < full
        };
        let detail = if template.is_some() { Detail::Groups } else { Detail::Span };
        self.each_match(haystack, base..base + line.len(), detail, each)
            .map_err(|_| Spent(line.start))
    }

    fn runs(
        &mut self,
        text: &[u8],
        limit: usize,
        hits: &mut Vec<Range<usize>>,
    ) -> Result<(), Spent> {
        self.each_match(text, 0..text.len(), Detail::Span, |found| {
            // Looking only past the last run keeps many matches on one long line linear.
            let (span, known) = (found.span(), hits.last().map_or(0, |last| last.end));
            let last_byte = span.start.max(span.end.saturating_sub(1));
            if last_byte < known
                || (last_byte == text.len() && (known == text.len() || text.ends_with(b"\n")))
            {
                return true;
            }
            let start =
                if span.start < known { known } else { line_around(text, span.start).start };
            let (end, is_full) = (line_around(text, last_byte).end, hits.len() >= limit);
            match hits.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ if is_full => return false,
                _ => hits.push(start..end),
            }
            true
        })
    }

    fn each_match(
        &mut self,
        text: &[u8],
        range: Range<usize>,
        detail: Detail,
        mut each: impl FnMut(&Captures) -> bool,
    ) -> Result<(), Spent> {
        let (mut reached, input) = (range.start, Input::new(text).range(range));
        match &mut self.matcher {
            AnyMatcher::Linear(matcher) => matcher.each_match(input, detail, each),
            AnyMatcher::Set(matcher) => matcher.each_match(input, detail, each),
            AnyMatcher::Backtrack(matcher) => {
                let outcome = matcher.each_match(input, detail, |found| {
                    reached = found.span().end;
                    each(found)
                });
                outcome.map_err(|BudgetSpent| Spent(reached))?;
            }
        }
        Ok(())
    }
}
