//! From the hits in each chunk to the lines that are selected.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use csearch_engine::line_around;
use memchr::memchr_iter;

use super::conditions::Matchers;
use super::context::{Context, Place};
use super::emit::Emitter;
use super::halt::{Halt, Step};
use super::portion::Portion;
use super::read::{Chunk, Consumer};
use crate::candidates::NeedleMap;
use crate::error::Result;
use crate::finder::Spent;
use crate::job::{Job, Origin};
use crate::request::{Binary, Report, Request};
use crate::sink::Found;

/// The state of one file's search, from chunk to chunk.
pub(super) struct Selection<'s, 'm, 'e, 't, 'a> {
    request: &'s Request,
    job: &'s Job<'s>,
    needle_map: Option<&'s NeedleMap>,
    matchers: &'s mut Matchers<'m>,
    emitter: &'s mut Emitter<'e, 't, 'a>,
    hits: &'s mut Vec<Range<usize>>,
    portion: Portion,
    context: Context,
    /// Whether lines are reported, or only counted.
    prints: bool,
    /// How many more lines may be selected.
    left: u64,
    /// The number of the line after the last selected one.
    next: Option<u64>,
    /// Whether the file has turned out to be binary, and so is not searched.
    pub is_left_out: bool,
    pub found: Found,
}

impl<'s, 'm, 'e: 's, 't, 'a> Selection<'s, 'm, 'e, 't, 'a> {
    /// `hits` is scratch memory.
    pub fn new(
        (job, needle_map): (&'s Job<'s>, Option<&'s NeedleMap>),
        portion: Portion,
        matchers: &'s mut Matchers<'m>,
        emitter: &'s mut Emitter<'e, 't, 'a>,
        hits: &'s mut Vec<Range<usize>>,
    ) -> Self {
        let request = emitter.request;
        let left = match request.report {
            Report::Lines | Report::Counts => request.max_count.unwrap_or(u64::MAX),
            _ => request.max_count.unwrap_or(1).min(1),
        };
        let prints = request.report == Report::Lines;
        let mut context = Context::new(if prints { request.before } else { 0 });
        if prints && request.passthru {
            context.owed = u64::MAX;
        }
        Selection {
            request,
            job,
            needle_map,
            matchers,
            emitter,
            hits,
            portion,
            context,
            prints,
            left,
            next: None,
            is_left_out: false,
            found: Found::default(),
        }
    }

    /// Finds the lines that the main pattern matches, or no more of them than can be used. Says
    /// where it gave up, if it did.
    fn find(&mut self, chunk: Chunk<'_>, hits: &mut Vec<Range<usize>>) -> Result<Option<Spent>> {
        if !self.request.finds_text() {
            for (number, line) in (chunk.line..).zip(chunk.lines(0..chunk.text.len())) {
                if self.portion.definition(number).is_some() {
                    hits.push(line);
                }
            }
            return Ok(None);
        }
        let usable = match self.left {
            0 => self.context.owed,
            _ if self.request.passthru => u64::MAX,
            left => left.saturating_add(self.request.after),
        };
        let limit = match usable {
            0 => return Ok(None),
            _ if self.request.invert || self.matchers.has_line_conditions() => usize::MAX,
            _ => usize::try_from(usable).unwrap_or(usize::MAX),
        };
        let finder = &mut self.matchers.main.finder;
        let (Some(map), Some(first), Some((segment, number))) =
            (self.needle_map, chunk.block, self.job.known)
        else {
            return Ok(finder.hits(chunk.text, limit, hits).err());
        };
        let confirm = |suspect| match finder.confirm(chunk.text, suspect, limit, hits) {
            Ok(()) if hits.len() < limit => Continue(()),
            outcome => Break(outcome.err()),
        };
        Ok(map.suspects((segment, &segment.entry(number)?), first, chunk.text, confirm)?.flatten())
    }

    fn offer_all(&mut self, chunk: Chunk<'_>, hits: &[Range<usize>]) -> Step {
        self.context.start_chunk(chunk);
        let invert = self.request.invert;
        let is_numbered =
            self.prints || self.portion.goes_by_number() || self.request.stop_on_nonmatch;
        let is_only_counted = !is_numbered
            && !invert
            && !self.request.spans
            && !self.request.pattern.spans_lines
            && self.left == u64::MAX
            && !self.matchers.has_line_conditions();
        let mut counted = Place { at: 0, number: chunk.line };
        let mut offer = |line: Range<usize>| {
            if is_numbered {
                let passed = memchr_iter(b'\n', &chunk.text[counted.at..line.start]).count();
                let number = counted.number.saturating_add(passed as u64);
                counted = Place { at: line.start, number };
            }
            self.offer(chunk, line, counted.number)
        };
        if is_only_counted {
            self.found.lines += hits.len() as u64;
        } else if invert {
            let starts = [0].into_iter().chain(hits.iter().map(|hit| hit.end));
            let ends = hits.iter().map(|hit| hit.start).chain([chunk.text.len()]);
            for (start, end) in starts.zip(ends) {
                chunk.lines(start..end).try_for_each(&mut offer)?;
            }
        } else {
            hits.iter().cloned().try_for_each(&mut offer)?;
        }
        self.pay_context(chunk, chunk.text.len())?;
        if (self.left == 0 && self.context.owed == 0) || self.has_run_ended(chunk) {
            return Err(Halt::FileDone);
        }
        self.context.end_chunk(chunk);
        Ok(())
    }

    fn offer(&mut self, chunk: Chunk<'_>, line: Range<usize>, number: u64) -> Step {
        if self.request.stop_on_nonmatch && self.next.is_some_and(|next| next != number) {
            self.pay_context(chunk, line.start)?;
            return Err(Halt::FileDone);
        }
        // A match in the context after the last one allowed is still shown as a match.
        let is_extra = self.left == 0;
        if is_extra {
            self.pay_context(chunk, line.start)?;
            if self.context.owed == 0 {
                return Err(Halt::FileDone);
            }
        }
        if !self.matchers.admit_line(chunk, &line)? {
            return Ok(());
        }
        self.left = self.left.saturating_sub(1);
        if !self.portion.holds(number) {
            return Ok(());
        }
        let length = self.report(chunk, line.clone(), number)?;
        self.next = Some(number.saturating_add(length));
        if self.prints {
            let owed = match is_extra {
                _ if self.request.passthru => u64::MAX,
                true => self.context.owed.saturating_sub(length),
                false if self.request.stop_on_nonmatch => self.request.after.min(1),
                false => self.request.after,
            };
            self.context
                .follow(Place { at: line.end, number: number.saturating_add(length) }, owed);
        }
        Ok(())
    }

    /// Counts a selected line and prints it if lines are printed. Returns how many lines it is.
    fn report(&mut self, chunk: Chunk<'_>, line: Range<usize>, number: u64) -> Result<u64, Halt> {
        let Selection { request, emitter, context, .. } = self;
        let finder = &mut self.matchers.main.finder;
        context.lead_up_to(
            chunk,
            Place { at: line.start, number },
            &mut |number, offset, text| emitter.context_line(finder, number, offset, text),
        )?;
        let (text, definition) = (&chunk.text[line.clone()], self.portion.definition(number));
        let matches = match definition {
            Some(definition) if !request.finds_text() => emitter.find_name(text, &definition.name),
            _ if request.spans && !request.invert => {
                emitter.find_spans(finder, chunk, line.clone())?
            }
            _ => 0,
        };
        let length = match request.pattern.spans_lines {
            true => chunk.lines(line.clone()).count() as u64,
            false => 1,
        };
        self.found.matches += matches as u64;
        self.found.lines += length;
        if self.prints {
            emitter.line((number, chunk.offset + line.start as u64), text, true, definition)?;
        } else {
            emitter.outlet.parcel.drop_new_spans();
        }
        Ok(length)
    }

    /// Whether `--stop-on-nonmatch` has met its line in `chunk`.
    fn has_run_ended(&self, chunk: Chunk<'_>) -> bool {
        let end = || chunk.line + chunk.lines(0..chunk.text.len()).count() as u64;
        self.request.stop_on_nonmatch && self.next.is_some_and(|next| next < end())
    }

    fn pay_context(&mut self, chunk: Chunk<'_>, end: usize) -> Step {
        let (emitter, finder) = (&mut *self.emitter, &mut self.matchers.main.finder);
        self.context.pay(chunk, end, &mut |number, offset, text| {
            emitter.context_line(finder, number, offset, text)
        })
    }
}

impl<'s, 'e: 's> Consumer for Selection<'s, '_, 'e, '_, '_> {
    fn take(&mut self, chunk: Chunk<'_>) -> Step {
        self.found.bytes_read += chunk.text.len() as u64;
        let mut hits = std::mem::take(self.hits);
        hits.clear();
        let outcome = match self.find(chunk, &mut hits)? {
            None => self.offer_all(chunk, &hits),
            // The lines before the one that was too hard are reported all the same.
            Some(Spent(at)) => {
                let text = &chunk.text[..line_around(chunk.text, at).start];
                self.offer_all(Chunk { text, ..chunk }, &hits).and(Err(chunk.spent(Spent(at))))
            }
        };
        *self.hits = hits;
        self.matchers.main.charge()?;
        outcome?;
        let outlet = &mut *self.emitter.outlet;
        if matches!(self.job.origin, Origin::Stream(_)) {
            // The input may pause now, so nothing is held back.
            outlet.parcel.flush();
            outlet.pass_on()?;
        }
        Ok(outlet.check()?)
    }

    fn prefers(&mut self, line: &[u8]) -> bool {
        self.matchers.prefer(line)
    }

    fn meet_binary(&mut self) -> Step {
        match self.request.binary {
            Binary::AsText => return Ok(()),
            Binary::Skip if !self.job.is_named() => {
                self.is_left_out = true;
                return Err(Halt::FileDone);
            }
            _ => self.found.is_binary = true,
        }
        if self.prints {
            (self.prints, self.left, self.context) = (false, self.left.min(1), Context::new(0));
        }
        Ok(())
    }
}
