//! Putting lines and their matches into a worker's batch, within the search's memory.

use std::ops::Range;

use csearch_symbols::Definition;
use memchr::memmem;

use super::halt::{Halt, Step};
use super::read::Chunk;
use crate::deliver::Batch;
use crate::deliver::turns::{Outlet, Parcel};
use crate::finder::Finder;
use crate::memory::{Budget, Share};
use crate::order::score::is_whole_word;
use crate::request::Request;
use crate::sink::Span;

/// A vector may take twice what it holds.
const BYTES_PER_SPAN: usize = 2 * size_of::<Span>();

pub(super) struct Emitter<'e, 't, 'a> {
    pub request: &'e Request,
    pub outlet: &'e mut Outlet<'t, 'a, Batch>,
    pub budget: &'e Budget,
    pub memory: Share<'e>,
}

impl Emitter<'_, '_, '_> {
    /// Finds the matches in this line of `chunk`, for the next line that is added. Returns how many.
    pub fn find_spans(
        &mut self,
        finder: &mut Finder,
        chunk: Chunk<'_>,
        line: Range<usize>,
    ) -> Result<usize, Halt> {
        let wanted = self.request.most_spans.unwrap_or(usize::MAX);
        let affordable = self.budget.left() / BYTES_PER_SPAN;
        let (batch, template) = (&mut self.outlet.parcel, self.request.replace.as_deref());
        finder
            .spans(chunk.text, line, template, wanted.min(affordable), &mut batch.spans)
            .map_err(|at| chunk.spent(at))?;
        match batch.new_spans().len() {
            count if count == affordable && count < wanted => Err(self.budget.refusal().into()),
            count => Ok(count),
        }
    }

    /// As `find_spans`, for the name that `line` defines.
    pub fn find_name(&mut self, line: &[u8], name: &str) -> usize {
        let mut places = memmem::find_iter(line, name).map(|start| start..start + name.len());
        let Some(range) = places.find(|range| is_whole_word(line, range)) else { return 0 };
        self.outlet.parcel.spans.push(Span { range, replacement: None });
        1
    }

    #[inline]
    pub fn line(
        &mut self,
        (number, offset): (u64, u64),
        text: &[u8],
        is_selected: bool,
        definition: Option<&Definition>,
    ) -> Step {
        self.memory.grow_to(self.outlet.parcel.bytes() + text.len())?;
        self.outlet.parcel.line(number, offset, text, is_selected, definition);
        Ok(self.outlet.relieve()?)
    }

    pub fn context_line(
        &mut self,
        finder: &mut Finder,
        number: u64,
        offset: u64,
        text: &[u8],
    ) -> Step {
        // The context of an inverted search is where the matches are. They only decorate it, so
        // one that is too hard to find is no failure.
        if self.request.invert && self.request.spans {
            let chunk = Chunk { text, line: number, offset, block: None };
            match self.find_spans(finder, chunk, 0..text.len()) {
                Ok(_) | Err(Halt::Budget(_)) => {}
                Err(halt) => return Err(halt),
            }
        }
        self.line((number, offset), text, false, None)
    }
}
