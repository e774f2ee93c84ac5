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

/// Random letters, on which `[ab]*a[ab]{20}c` fills the DFA's cache.
fn hard_line() -> OneText {
    let mut rng = fastrand::Rng::with_seed(1);
    let text: String = (0..200_000).map(|_| if rng.bool() { 'a' } else { 'b' }).collect();
    OneText(vec![Document::new(b"/root", b"name")], text + "a" + &"b".repeat(20) + "c\n")
}

#[test]
fn the_caches_of_all_patterns_share_the_budget() {
    let pattern = || Pattern::new(&["[ab]*a[ab]{12}[^ab]|[^ab]"], Options::new()).unwrap();
    let mut request = Request::new(pattern());
    request.memory = Some(16 << 20);
    search_documents(&hard_line(), &request, &mut SpanCounts(Vec::new())).unwrap();
    request.and = (0..40).map(|_| pattern()).collect();
    let refusal = search_documents(&hard_line(), &request, &mut SpanCounts(Vec::new()));
    assert!(matches!(refusal, Err(Error::Memory { .. })), "{refusal:?}");
}

#[test]
fn explain_names_the_matchers_that_ran() {
    for (pattern, expected) in [
        ("bbbc", "literal search"),
        ("b+c", "literal search, lazy DFA"),
        ("[ab]*a[ab]{20}[^ab]", "literal search, lazy DFA, Glushkov automaton"),
    ] {
        let mut request = Request::new(Pattern::new(&[pattern], Options::new()).unwrap());
        request.explain = true;
        let stats = search_documents(&hard_line(), &request, &mut SpanCounts(Vec::new())).unwrap();
        assert_eq!(stats.matcher.unwrap(), expected, "{pattern}");
    }
}
