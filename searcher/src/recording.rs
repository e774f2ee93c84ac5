//! Keeping the results of a search of documents, to report them again under other names.

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};

use csearch_symbols::Definition;

use crate::documents::Document;
use crate::error::Error;
use crate::sink::{File, Found, Line, Sink, Span};

/// A [`Sink`] for [`search_documents`](crate::search_documents) that keeps all it is told.
#[derive(Default)]
pub struct Recording {
    /// What could not be searched.
    pub problems: Vec<Error>,
    /// Past this many bytes, it ends the search.
    limit: Option<usize>,
    files: Vec<RecordedFile>,
    lines: Vec<RecordedLine>,
    text: Vec<u8>,
    spans: Vec<Span>,
}

struct RecordedFile {
    document: usize,
    rank: u32,
    lines: Range<usize>,
    found: Found,
}

struct RecordedLine {
    number: u64,
    offset: u64,
    text: Range<usize>,
    is_selected: bool,
    spans: Range<usize>,
    definition: Option<Box<Definition>>,
}

impl Recording {
    /// One that ends the search once it holds more than `bytes`.
    pub fn within(bytes: usize) -> Recording {
        Recording { limit: Some(bytes), ..Recording::default() }
    }

    /// Whether it did, and so lacks some results.
    pub fn is_overfull(&self) -> bool {
        let bytes = self.text.len() + size_of_val(&self.lines[..]) + size_of_val(&self.spans[..]);
        self.limit.is_some_and(|limit| bytes > limit)
    }

    /// The document of each report, in their order. Ranking may give one document several.
    pub fn documents(&self) -> impl Iterator<Item = usize> {
        self.files.iter().map(|file| file.document)
    }

    /// Repeats the report at this place, as if it were about `document` and that were called `shown`.
    pub fn replay(
        &self,
        report: usize,
        document: &Document,
        shown: &[u8],
        sink: &mut dyn Sink,
    ) -> ControlFlow<()> {
        let recorded = &self.files[report];
        let file = File {
            path: &document.path,
            shown: Cow::Borrowed(shown),
            root: document.root(),
            rank: recorded.rank,
            document: Some(recorded.document),
        };
        for line in &self.lines[recorded.lines.clone()] {
            let line = Line {
                number: line.number,
                offset: line.offset,
                text: &self.text[line.text.clone()],
                is_selected: line.is_selected,
                spans: &self.spans[line.spans.clone()],
                definition: line.definition.as_deref(),
            };
            sink.line(&file, &line)?;
        }
        sink.end(&file, &recorded.found)
    }
}

impl Sink for Recording {
    fn line(&mut self, _: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        self.lines.push(RecordedLine {
            number: line.number,
            offset: line.offset,
            text: self.text.len()..self.text.len() + line.text.len(),
            is_selected: line.is_selected,
            spans: self.spans.len()..self.spans.len() + line.spans.len(),
            definition: line.definition.cloned().map(Box::new),
        });
        self.text.extend_from_slice(line.text);
        self.spans.extend_from_slice(line.spans);
        if self.is_overfull() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        let lines = self.files.last().map_or(0, |last| last.lines.end)..self.lines.len();
        let document = file.document.unwrap_or_default();
        self.files.push(RecordedFile { document, rank: file.rank, lines, found: *found });
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        self.problems.push(error);
    }
}
