//! Our matchers behind the interface that the `grep` crates search and print with.

use std::cell::Cell;
use std::ops::Range;

use csearch_engine::{BacktrackMatcher, BudgetSpent, Captures, Detail, Input};
use grep_matcher::{ByteSet, LineMatchKind, LineTerminator, Match, Matcher};

use super::reading::Reading;

/// A [`RipgrepPattern`](super::RipgrepPattern) with one thread's scratch memory.
pub struct RipgrepMatcher<'p> {
    reading: &'p Reading,
    /// It is taken out for each search, as the interface lends us only a shared reference.
    idle: Cell<Option<Box<BacktrackMatcher>>>,
}

/// The groups of a match, in storage that the next search reuses.
pub struct RipgrepCaptures(Vec<Option<Match>>);

impl grep_matcher::Captures for RipgrepCaptures {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn get(&self, group: usize) -> Option<Match> {
        *self.0.get(group)?
    }
}

impl RipgrepCaptures {
    fn set(&mut self, found: Option<&Captures>) {
        for (number, group) in self.0.iter_mut().enumerate() {
            *group = found.and_then(|found| found.get(number)).map(to_match);
        }
    }
}

fn to_match(span: Range<usize>) -> Match {
    Match::new(span.start, span.end)
}

fn tail(haystack: &[u8], at: usize) -> Input<'_> {
    Input::new(haystack).range(at..haystack.len())
}

impl<'p> RipgrepMatcher<'p> {
    pub(super) fn new(reading: &'p Reading) -> RipgrepMatcher<'p> {
        RipgrepMatcher { reading, idle: Cell::new(None) }
    }

    #[inline]
    fn with<T>(&self, search: impl FnOnce(&mut BacktrackMatcher) -> T) -> T {
        let idle = self.idle.take();
        let mut matcher = idle.unwrap_or_else(|| Box::new(self.reading.regex.matcher()));
        let answer = search(&mut matcher);
        self.idle.set(Some(matcher));
        answer
    }

    /// All the matches of one call take linear time together, which separate searches may not.
    fn each_match<E>(
        &self,
        input: Input<'_>,
        detail: Detail,
        mut each: impl FnMut(&Captures) -> Result<bool, E>,
    ) -> Result<Result<(), E>, BudgetSpent> {
        let mut last = Ok(true);
        self.with(|matcher| {
            matcher.each_match(input, detail, |found| {
                last = each(found);
                matches!(last, Ok(true))
            })
        })?;
        Ok(last.map(drop))
    }
}

impl Matcher for RipgrepMatcher<'_> {
    type Captures = RipgrepCaptures;
    type Error = BudgetSpent;

    fn find_at(&self, haystack: &[u8], at: usize) -> Result<Option<Match>, BudgetSpent> {
        self.with(|matcher| {
            let found = matcher.first_match(tail(haystack, at), Detail::Span)?;
            Ok(found.map(|found| to_match(found.span())))
        })
    }

    fn is_match_at(&self, haystack: &[u8], at: usize) -> Result<bool, BudgetSpent> {
        self.with(|matcher| matcher.is_match(tail(haystack, at)))
    }

    fn try_find_iter_at<F, E>(
        &self,
        haystack: &[u8],
        at: usize,
        mut matched: F,
    ) -> Result<Result<(), E>, BudgetSpent>
    where
        F: FnMut(Match) -> Result<bool, E>,
    {
        self.each_match(tail(haystack, at), Detail::Span, |found| matched(to_match(found.span())))
    }

    fn new_captures(&self) -> Result<RipgrepCaptures, BudgetSpent> {
        Ok(RipgrepCaptures(vec![None; self.capture_count()]))
    }

    fn capture_count(&self) -> usize {
        self.reading.regex.syntax().group_names().len()
    }

    fn capture_index(&self, name: &str) -> Option<usize> {
        let names = self.reading.regex.syntax().group_names();
        names.iter().position(|known| known.as_deref() == Some(name))
    }

    fn captures_at(
        &self,
        haystack: &[u8],
        at: usize,
        captures: &mut RipgrepCaptures,
    ) -> Result<bool, BudgetSpent> {
        self.with(|matcher| {
            let found = matcher.first_match(tail(haystack, at), Detail::Groups)?;
            captures.set(found);
            Ok(found.is_some())
        })
    }

    fn try_captures_iter_at<F, E>(
        &self,
        haystack: &[u8],
        at: usize,
        captures: &mut RipgrepCaptures,
        mut matched: F,
    ) -> Result<Result<(), E>, BudgetSpent>
    where
        F: FnMut(&RipgrepCaptures) -> Result<bool, E>,
    {
        self.each_match(tail(haystack, at), Detail::Groups, |found| {
            captures.set(Some(found));
            matched(captures)
        })
    }

    fn non_matching_bytes(&self) -> Option<&ByteSet> {
        self.reading.non_matching_bytes.as_ref()
    }

    fn line_terminator(&self) -> Option<LineTerminator> {
        self.reading.line_terminator
    }

    fn find_candidate_line(&self, haystack: &[u8]) -> Result<Option<LineMatchKind>, BudgetSpent> {
        let place = match self.reading.is_by_line {
            true => self.with(|matcher| matcher.first_matching_line(haystack))?,
            false => self.shortest_match(haystack)?,
        };
        Ok(place.map(LineMatchKind::Confirmed))
    }
}
