//! From the hits in each chunk to the lines that are reported: conditions, limits and context.

use std::collections::VecDeque;
use std::ops::Range;

use csearch_engine::{line_around, without_line_end};
use csearch_symbols::Definition;
use memchr::{memchr_iter, memmem};

use super::read::Chunk;
use super::{Finders, Halt, Mode, Step};
use crate::finder::Spent;
use crate::turns::Outlet;
use crate::{Found, Report, Request, Span, rank};

/// Which lines of a file a job may select.
pub(super) enum Lines {
    Any,
    /// Those that define these, by line.
    Only(Vec<Definition>),
    Except(Vec<u64>),
}

/// The state of one file's search, from chunk to chunk.
pub(super) struct Selection<'s, 'o> {
    request: &'s Request,
    mode: Mode,
    finders: &'s mut Finders,
    outlet: &'s mut Outlet<'o>,
    lines: Lines,
    /// Lines up to this one were on an earlier page.
    skip_to: u64,
    prints: bool,
    /// How many more lines may be selected.
    left: u64,
    /// How many more lines of context the last selected line is owed.
    owed: u64,
    /// The last lines before this chunk that were not reported: number, offset and text.
    recent: VecDeque<(u64, u64, Vec<u8>)>,
    pub found: Found,
}

/// A line start in a chunk.
#[derive(Clone, Copy)]
struct Place {
    at: usize,
    number: u64,
}

impl<'s, 'o> Selection<'s, 'o> {
    pub fn new(
        request: &'s Request,
        mode: Mode,
        finders: &'s mut Finders,
        outlet: &'s mut Outlet<'o>,
        lines: Lines,
        skip_to: u64,
    ) -> Self {
        let is_search = mode == Mode::Search;
        let left = match request.report {
            Report::Lines | Report::Counts if is_search => request.max_count.unwrap_or(u64::MAX),
            _ => request.max_count.unwrap_or(1).min(1),
        };
        let (prints, recent, found) =
            (is_search && request.report == Report::Lines, VecDeque::new(), Found::default());
        Selection {
            request,
            mode,
            finders,
            outlet,
            lines,
            skip_to,
            prints,
            left,
            owed: 0,
            recent,
            found,
        }
    }

    /// Only whether it matches is reported of a binary file.
    pub fn withhold_lines(&mut self) {
        self.found.is_binary = true;
        if std::mem::take(&mut self.prints) {
            self.left = self.left.min(1);
        }
    }

    pub fn chunk(&mut self, chunk: Chunk<'_>) -> Step {
        self.found.bytes_read += chunk.text.len() as u64;
        let mut hits = std::mem::take(&mut self.finders.hits);
        hits.clear();
        let spent = self.find(chunk, &mut hits).err();
        let text = &chunk.text[..spent
            .as_ref()
            .map_or(chunk.text.len(), |Spent(at)| line_around(chunk.text, *at).start)];
        let outcome = self
            .report(Chunk { text, ..chunk }, &hits)
            .and(spent.map_or(Ok(()), |at| Err(chunk.spent(at))));
        self.finders.hits = hits;
        outcome?;
        self.outlet.end_of_chunk()
    }

    fn find(&mut self, chunk: Chunk<'_>, hits: &mut Vec<Range<usize>>) -> Result<(), Spent> {
        let request = self.request;
        if let (Lines::Only(definitions), false) = (&self.lines, request.finds_text()) {
            let defines = |(number, _): &(u64, _)| {
                definitions.binary_search_by_key(number, |d| d.line).is_ok()
            };
            hits.extend(
                (chunk.line..)
                    .zip(lines(chunk.text, 0..chunk.text.len()))
                    .filter(defines)
                    .map(|(_, line)| line),
            );
            return Ok(());
        }
        let takes_every_hit = !request.invert
            && request.and.is_empty()
            && request.not.is_empty()
            && matches!(self.lines, Lines::Any)
            && self.mode == Mode::Search
            && self.skip_to == 0;
        let wanted = match self.left {
            0 => self.owed,
            left => left.saturating_add(request.after),
        };
        let limit = wanted.try_into().ok().filter(|_| takes_every_hit).unwrap_or(usize::MAX);
        if wanted == 0 { Ok(()) } else { self.finders.main.hits(chunk.text, limit, hits) }
    }

    fn report(&mut self, chunk: Chunk<'_>, hits: &[Range<usize>]) -> Step {
        let (start, invert) = (Place { at: 0, number: chunk.line }, self.request.invert);
        // All before `shown` has been reported or passed over; lines are counted up to `counted`.
        let (mut shown, mut counted) = (start, start);
        let mut offer = |line: Range<usize>| {
            if self.prints || !matches!(self.lines, Lines::Any) {
                let number = counted.number.saturating_add(
                    memchr_iter(b'\n', &chunk.text[counted.at..line.start]).count() as u64,
                );
                counted = Place { at: line.start, number };
            }
            self.offer(chunk, line, counted.number, &mut shown)
        };
        if invert {
            let starts = [0].into_iter().chain(hits.iter().map(|hit| hit.end));
            let ends = hits.iter().map(|hit| hit.start).chain([chunk.text.len()]);
            starts
                .zip(ends)
                .flat_map(|(start, end)| lines(chunk.text, start..end))
                .try_for_each(&mut offer)?;
        } else {
            hits.iter().cloned().try_for_each(&mut offer)?;
        }
        self.after(chunk, &mut shown, chunk.text.len())?;
        if self.left == 0 && self.owed == 0 {
            return Err(Halt::FileDone);
        }
        if self.prints && self.request.before > 0 {
            let rest = lines(chunk.text, shown.at..chunk.text.len()).count() as u64;
            self.remember(
                chunk,
                shown.at,
                Place { at: chunk.text.len(), number: shown.number.saturating_add(rest) },
            );
        }
        Ok(())
    }

    fn offer(
        &mut self,
        chunk: Chunk<'_>,
        line: Range<usize>,
        number: u64,
        shown: &mut Place,
    ) -> Step {
        // A match in the context after the last one allowed is still shown as a match.
        let is_extra = self.left == 0;
        if is_extra {
            self.after(chunk, shown, line.start)?;
        }
        if (is_extra && self.owed == 0) || !self.admits(chunk, &line, number)? {
            return Ok(());
        }
        if self.prints && (self.owed > 0 || self.request.before > 0) {
            self.after(chunk, shown, line.start)?;
            self.remember(chunk, shown.at, Place { at: line.start, number });
            for (earlier, offset, text) in std::mem::take(&mut self.recent) {
                if number.saturating_sub(earlier) <= self.request.before {
                    self.context(earlier, offset, &text)?;
                }
            }
        }
        let text = &chunk.text[line.clone()];
        let definition = match &self.lines {
            Lines::Only(all) => all
                .binary_search_by_key(&number, |definition| definition.line)
                .ok()
                .map(|at| &all[at]),
            _ => None,
        };
        let (request, batch) = (self.request, &mut self.outlet.batch);
        if let Some(definition) = definition.filter(|_| !request.finds_text()) {
            batch.spans.extend(name_in(text, &definition.name));
        } else if (request.spans || self.mode == Mode::WholeWord) && !request.invert {
            let spans = self.finders.main.spans(
                chunk.text,
                line.clone(),
                request.replace.as_deref(),
                usize::MAX,
                &mut batch.spans,
            );
            spans.map_err(|at| chunk.spent(at))?;
        }
        let counts = self.mode == Mode::Search
            || batch.new_spans().iter().any(|span| rank::is_whole_word(text, &span.range));
        let length =
            if request.pattern.spans_lines { lines(text, 0..text.len()).count() as u64 } else { 1 };
        if counts {
            self.found.matches += batch.new_spans().len() as u64;
            self.found.lines += length;
            self.left = self.left.saturating_sub(1);
        }
        if !self.prints {
            batch.drop_new_spans();
            return Ok(());
        }
        batch.line(number, chunk.offset + line.start as u64, text, true, definition);
        *shown = Place { at: line.end, number: number.saturating_add(length) };
        self.owed = if is_extra { self.owed.saturating_sub(length) } else { request.after };
        self.outlet.after_line()
    }

    fn admits(&mut self, chunk: Chunk<'_>, line: &Range<usize>, number: u64) -> Result<bool, Halt> {
        let is_allowed = match &self.lines {
            Lines::Any => true,
            Lines::Only(all) => {
                all.binary_search_by_key(&number, |definition| definition.line).is_ok()
            }
            Lines::Except(all) => all.binary_search(&number).is_err(),
        };
        if !is_allowed || number <= self.skip_to {
            return Ok(false);
        }
        for (finder, wanted) in &mut self.finders.in_line {
            let found = finder.find(without_line_end(&chunk.text[line.clone()]));
            if found.map_err(|_| chunk.spent(Spent(line.start)))?.is_some() != *wanted {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Reports the context that is owed, from `shown` and before `end`.
    fn after(&mut self, chunk: Chunk<'_>, shown: &mut Place, end: usize) -> Step {
        for line in
            lines(chunk.text, shown.at..end).take(self.owed.try_into().unwrap_or(usize::MAX))
        {
            self.context(
                shown.number,
                chunk.offset + line.start as u64,
                &chunk.text[line.clone()],
            )?;
            (*shown, self.owed) =
                (Place { at: line.end, number: shown.number.saturating_add(1) }, self.owed - 1);
        }
        Ok(())
    }

    /// Keeps the lines from `start` that may be context for a line at `end`.
    fn remember(&mut self, chunk: Chunk<'_>, start: usize, end: Place) {
        let (old, mut at) = (self.recent.len(), end.at);
        for back in 1..=self.request.before {
            if at <= start {
                break;
            }
            let line = line_around(&chunk.text[..at], at - 1);
            at = line.start;
            self.recent.push_back((
                end.number.saturating_sub(back),
                chunk.offset + at as u64,
                chunk.text[line].to_vec(),
            ));
        }
        self.recent.make_contiguous()[old..].reverse();
        self.recent
            .drain(..(self.recent.len() as u64).saturating_sub(self.request.before) as usize);
    }

    fn context(&mut self, number: u64, offset: u64, text: &[u8]) -> Step {
        let (request, batch) = (self.request, &mut self.outlet.batch);
        // The context of an inverted search is where the matches are. They only decorate it.
        if request.invert && request.spans {
            let _ = self.finders.main.spans(
                text,
                0..text.len(),
                request.replace.as_deref(),
                usize::MAX,
                &mut batch.spans,
            );
        }
        batch.line(number, offset, text, false, None);
        self.outlet.after_line()
    }
}

impl Chunk<'_> {
    pub(super) fn spent(&self, Spent(at): Spent) -> Halt {
        Halt::Budget(self.line.saturating_add(memchr_iter(b'\n', &self.text[..at]).count() as u64))
    }
}

/// The lines in `range`, with their ends.
fn lines(text: &[u8], range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let mut start = range.start;
    std::iter::from_fn(move || {
        let length =
            line_around(text.get(start..range.end).filter(|rest| !rest.is_empty())?, 0).end;
        start += length;
        Some(start - length..start)
    })
}

fn name_in(line: &[u8], name: &str) -> Option<Span> {
    let mut places = memmem::find_iter(line, name).map(|start| start..start + name.len());
    places
        .find(|range| rank::is_whole_word(line, range))
        .map(|range| Span { range, replacement: None })
}
