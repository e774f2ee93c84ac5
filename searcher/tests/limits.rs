//! A request's limits on memory and matches, tried on texts that are not files.

use std::io;
use std::ops::ControlFlow;

use csearch_engine::Options;
use csearch_searcher::{
    Document, Documents, Error, File, Line, Pattern, Request, Sink, search_documents,
};

struct OneText(Vec<Document>, String);

impl Documents for OneText {
    fn list(&self) -> &[Document] {
        &self.0
    }

    fn read(&self, _: usize) -> io::Result<Vec<u8>> {
        Ok(self.1.clone().into_bytes())
    }
}

struct SpanCounts(Vec<usize>);

impl Sink for SpanCounts {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        assert_eq!((file.path, file.document), (&b"/root/name"[..], Some(0)));
        self.0.push(line.spans.len());
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        panic!("{error}");
    }
}

/// How many matches are found in each line of `text`, with 32 MB of memory.
fn spans(text: String, most_spans: Option<usize>) -> Result<Vec<usize>, Error> {
    let mut request = Request::new(Pattern::new(&["x"], Options::new())?);
    (request.spans, request.most_spans, request.memory) = (true, most_spans, Some(32 << 20));
    let (documents, mut counts) =
        (OneText(vec![Document::new(b"/root", b"name")], text), SpanCounts(Vec::new()));
    search_documents(&documents, &request, &mut counts)?;
    Ok(counts.0)
}

#[test]
fn matches_are_cut_off_or_refused() {
    let text = format!("xx\n{}\n", "x".repeat(1 << 20));
    assert_eq!(spans(text.clone(), Some(5)).unwrap(), [2, 5]);
    assert!(matches!(spans(text, None), Err(Error::Memory { .. })));
}

#[test]
fn a_line_that_does_not_fit_is_refused() {
    let refusal = spans("y".repeat(40 << 20), Some(5)).unwrap_err();
    assert!(refusal.to_string().contains("32 MB"), "{refusal}");
}
