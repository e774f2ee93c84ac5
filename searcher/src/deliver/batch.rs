//! Results on their way from a worker to the sink.

use std::ops::{ControlFlow, Range};

use csearch_symbols::Definition;

use super::turns::Parcel;
use crate::error::Error;
use crate::job::Job;
use crate::sink::{Found, Line, Sink, Span};

#[derive(Default)]
pub(crate) struct Batch {
    events: Vec<Event>,
    text: Vec<u8>,
    pub spans: Vec<Span>,
    /// How many of `spans` belong to lines that have been added.
    spans_taken: usize,
    replaced_bytes: usize,
}

enum Event {
    /// What follows is about the job of this number.
    Job(usize),
    Line {
        number: u64,
        offset: u64,
        text: Range<usize>,
        spans: Range<usize>,
        is_selected: bool,
        definition: Option<Box<Definition>>,
    },
    End(Found),
    Problem(Box<Error>),
    Flush,
}

impl Batch {
    pub fn start_job(&mut self, number: usize) {
        self.events.pop_if(|event| matches!(event, Event::Job(_)));
        self.events.push(Event::Job(number));
    }

    /// Adds a line, with the spans that were pushed since the last.
    pub fn line(
        &mut self,
        number: u64,
        offset: u64,
        text: &[u8],
        is_selected: bool,
        definition: Option<&Definition>,
    ) {
        let spans = std::mem::replace(&mut self.spans_taken, self.spans.len())..self.spans.len();
        self.replaced_bytes += self.spans[spans.clone()]
            .iter()
            .flat_map(|span| &span.replacement)
            .map(Vec::len)
            .sum::<usize>();
        self.text.extend_from_slice(text);
        let (text, definition) =
            (self.text.len() - text.len()..self.text.len(), definition.cloned().map(Box::new));
        self.events.push(Event::Line { number, offset, text, spans, is_selected, definition });
    }

    /// The spans that were pushed since the last line.
    pub fn new_spans(&self) -> &[Span] {
        &self.spans[self.spans_taken..]
    }

    pub fn drop_new_spans(&mut self) {
        self.spans.truncate(self.spans_taken);
    }

    pub fn end(&mut self, found: Found) {
        self.events.push(Event::End(found));
    }

    pub fn problem(&mut self, error: Error) {
        self.drop_new_spans();
        self.events.push(Event::Problem(Box::new(error)));
    }

    pub fn flush(&mut self) {
        self.events.push(Event::Flush);
    }

    /// Tells `sink` all that is here. The batch is left empty, and still about the same job.
    pub fn deliver(&mut self, jobs: &[Job<'_>], sink: &mut dyn Sink) -> ControlFlow<()> {
        self.deliver_if(jobs, sink, |_, _| ControlFlow::Continue(true))
    }

    /// As [`deliver`](Batch::deliver), but asks `admit` before the results of each job.
    pub fn deliver_if(
        &mut self,
        jobs: &[Job<'_>],
        sink: &mut dyn Sink,
        mut admit: impl FnMut(&Job<'_>, &mut dyn Sink) -> ControlFlow<(), bool>,
    ) -> ControlFlow<()> {
        let (mut current, mut is_admitted) = (None, true);
        for event in self.events.drain(..) {
            match (event, &current) {
                (Event::Job(number), _) => {
                    is_admitted = admit(&jobs[number], sink)?;
                    current = Some((number, jobs[number].file()));
                }
                _ if !is_admitted => {}
                (
                    Event::Line { number, offset, text, spans, is_selected, definition },
                    Some((_, file)),
                ) => {
                    let (text, spans, definition) =
                        (&self.text[text], &self.spans[spans], definition.as_deref());
                    sink.line(
                        file,
                        &Line { number, offset, text, is_selected, spans, definition },
                    )?;
                }
                (Event::End(found), Some((_, file))) => sink.end(file, &found)?,
                (Event::Problem(error), _) => sink.problem(*error),
                _ => sink.flush()?,
            }
        }
        self.text.clear();
        self.spans.clear();
        (self.spans_taken, self.replaced_bytes) = (0, 0);
        self.events.extend(current.map(|(number, _)| Event::Job(number)));
        ControlFlow::Continue(())
    }
}

impl Parcel for Batch {
    fn is_empty(&self) -> bool {
        self.events.iter().all(|event| matches!(event, Event::Job(_)))
    }

    fn bytes(&self) -> usize {
        self.text.len()
            + self.replaced_bytes
            + size_of_val(&self.events[..])
            + size_of_val(&self.spans[..])
    }
}
