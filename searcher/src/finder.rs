//! Finding lines and spans, alike for every kind of pattern.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use csearch_engine::{
    BacktrackMatcher, BudgetSpent, Captures, Input, Matcher, SetMatcher, Successive, line_around,
    without_line_end,
};

use crate::pattern::Compiled;
use crate::{Cancel, Pattern, Span};

/// A [`Pattern`] with one thread's scratch memory.
pub(crate) struct Finder {
    engine: Engine,
    spans_lines: bool,
    cancelled: Arc<AtomicBool>,
}

enum Engine {
    Linear(Matcher),
    Set(SetMatcher),
    /// With the matcher of its regular over-approximation.
    Backtrack(Box<(BacktrackMatcher, Matcher)>),
}

/// The backtracker's budget ran out on the line at this offset.
pub(crate) struct Spent(pub usize);

impl Finder {
    /// Once `cancel` is switched, every search ends early and its result is void.
    pub fn new(pattern: &Pattern, cancel: &Cancel) -> Finder {
        let engine = match &pattern.compiled {
            Compiled::Linear(regex) => Engine::Linear(regex.matcher()),
            Compiled::Set(set) => Engine::Set(set.matcher()),
            Compiled::Backtrack(both) => {
                Engine::Backtrack(Box::new((both.0.matcher(), both.0.relaxed().matcher())))
            }
        };
        Finder { engine, spans_lines: pattern.spans_lines, cancelled: cancel.flag() }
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
        let mut found = |line| {
            hits.push(line);
            hits.len() < limit
        };
        let mut outcome = Ok(());
        match &mut self.engine {
            Engine::Linear(matcher) => matcher.matching_lines(text, found),
            Engine::Set(matcher) => matcher.matching_lines(text, found),
            Engine::Backtrack(both) => {
                let (exact, relaxed) = &mut **both;
                relaxed.matching_lines(text, |line| {
                    match exact.captures(without_line_end(&text[line.clone()])) {
                        Ok(captures) => captures.is_none() || found(line),
                        Err(BudgetSpent) => {
                            outcome = Err(Spent(line.start));
                            false
                        }
                    }
                });
            }
        }
        outcome
    }

    /// The leftmost match in a text that has no line end.
    pub fn find(&mut self, text: &[u8]) -> Result<Option<Range<usize>>, BudgetSpent> {
        let members = self.members(text);
        Ok(self.next(text.into(), &members, false)?.map(|(span, _)| span))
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
        let end = if self.spans_lines && text[..line.end].ends_with(b"\n") {
            line.end
        } else {
            usize::MAX
        };
        let each = |span: Range<usize>, captures: Option<Captures>| {
            let replacement = template.zip(captures).map(|(template, captures)| {
                let mut expanded = Vec::new();
                captures.expand(template, haystack, &mut expanded);
                expanded
            });
            spans.extend(
                (span.start < end)
                    .then(|| Span { range: span.start - base..span.end - base, replacement }),
            );
            spans.len() < full
        };
        self.each_match(haystack, base..base + line.len(), template.is_some(), each)
            .map_err(|_| Spent(line.start))
    }

    fn runs(
        &mut self,
        text: &[u8],
        limit: usize,
        hits: &mut Vec<Range<usize>>,
    ) -> Result<(), Spent> {
        self.each_match(text, 0..text.len(), false, |span, _| {
            // Looking only past the last run keeps many matches on one long line linear.
            let known = hits.last().map_or(0, |last| last.end);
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
        groups: bool,
        mut each: impl FnMut(Range<usize>, Option<Captures>) -> bool,
    ) -> Result<(), Spent> {
        let (members, mut at) = (self.members(text), range.start);
        let mut matches = Successive::new(Input::new(text).range(range));
        loop {
            let mut last = Ok(None);
            let span = matches.next(|rest| {
                last = self.next(rest, &members, groups);
                Some(last.as_ref().ok()?.as_ref()?.0.clone())
            });
            let (Some(span), Some((_, captures))) = (span, last.map_err(|BudgetSpent| Spent(at))?)
            else {
                return Ok(());
            };
            at = span.end;
            if !each(span, captures) || self.cancelled.load(Relaxed) {
                return Ok(());
            }
        }
    }

    fn members(&mut self, text: &[u8]) -> Vec<usize> {
        match &mut self.engine {
            Engine::Set(set) => set.matches(text),
            _ => Vec::new(),
        }
    }

    fn next(
        &mut self,
        input: Input<'_>,
        members: &[usize],
        groups: bool,
    ) -> Result<Option<Match>, BudgetSpent> {
        let with_groups = |captures: Captures| (captures.span(), Some(captures));
        let find = |matcher: &mut Matcher| match groups {
            true => matcher.captures(input).map(with_groups),
            false => matcher.find(input).map(|span| (span, None)),
        };
        Ok(match &mut self.engine {
            Engine::Linear(matcher) => find(matcher),
            Engine::Set(set) => members
                .iter()
                .filter_map(|&at| find(set.member(at)?))
                .min_by_key(|(span, _)| span.start),
            Engine::Backtrack(both) => both.0.captures(input)?.map(with_groups),
        })
    }
}

type Match = (Range<usize>, Option<Captures>);
