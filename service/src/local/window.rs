//! Some lines of a file, with a query's matches marked in them.

use std::ops::{ControlFlow, Range};

use csearch_indexer::path;
use csearch_searcher::{Cancel, File, Line, Report, Sink};
use rustc_hash::FxHashMap;

use super::compiler::Compiler;
use super::files::Opened;
use super::scope::Scope;
use super::view::View;
use super::{compile, hits};
use crate::budget::Budget;
use crate::contents::{Passage, Window};
use crate::error::{Error, Result};
use crate::excerpt::{self, Excerpt};
use crate::limits;
use crate::query::Query;

/// A longer line is cut, and marked.
const LONGEST_LINE: usize = 4000;
const MOST_MATCH_LINES: usize = 50_000;
/// A match is held as it is found, again in its excerpt, and once more when that is serialised.
const BYTES_PER_MATCH: usize = 3 * size_of::<Range<usize>>();

pub(super) fn read(view: &View, passage: &Passage, cancel: &Cancel) -> Result<Window> {
    let Passage { start, count, ref marked, .. } = *passage;
    if start == 0 || count > limits::WINDOW_LINES {
        return Err(Error::WindowSize);
    }
    let view = &view.at(&passage.file)?;
    let file = &view.locate(&passage.file)?;
    let source = Opened::new(view, file)?;
    let (origin, has_history) = view.origin(file)?;
    let mut marks = Marks::new(start..start.saturating_add(count));
    if let Some(query) = marked {
        let as_text = query.with_revisions_as_text().filter(|_| !has_history);
        marks.find(view, file, as_text.as_ref().unwrap_or(query), cancel)?;
    }

    let (mut lines, mut total_lines, mut current) = (Vec::new(), 0, Clipped::default());
    let mut is_in_line = false;
    source.read(cancel, |text| {
        for piece in text.split_inclusive(|&byte| byte == b'\n') {
            total_lines += u64::from(!is_in_line);
            is_in_line = !piece.ends_with(b"\n");
            if marks.wanted.contains(&total_lines) {
                current.push(piece, marks.of(total_lines));
                if !is_in_line {
                    lines.push(
                        std::mem::take(&mut current).excerpt(total_lines, marks.of(total_lines)),
                    );
                }
            }
        }
        Ok(())
    })?;
    if !current.kept.is_empty() {
        lines.push(current.excerpt(total_lines, marks.of(total_lines)));
    }
    Ok(Window {
        place: view.place(file),
        bytes: source.size(),
        total_lines,
        lines,
        match_lines: marks.numbers,
        total_match_lines: marks.total,
        forge: origin.link(file),
        forge_permalink: origin.permalink(file),
        commit: origin.commit.filter(|_| has_history),
    })
}

/// A line that arrives in pieces. Of what lies well past its first match, only the line end is kept.
#[derive(Default)]
struct Clipped {
    kept: Vec<u8>,
    dropped: usize,
}

impl Clipped {
    fn push(&mut self, piece: &[u8], spans: &[Range<usize>]) {
        self.kept.extend_from_slice(piece);
        let enough = spans.first().map_or(0, |first| first.start) + 2 * LONGEST_LINE;
        let line_end = self.kept.len().saturating_sub(b"\r\n".len());
        if enough < line_end {
            self.dropped += self.kept.drain(enough..line_end).len();
        }
    }

    fn excerpt(self, number: u64, spans: &[Range<usize>]) -> Excerpt {
        // The file may have changed since the matches were found.
        let spans = spans.iter().filter(|span| span.end <= self.kept.len() + self.dropped);
        let mut excerpt = Excerpt::new(number, &self.kept, spans.cloned(), LONGEST_LINE);
        if let Some([_, after]) = &mut excerpt.cut {
            *after += self.dropped;
        }
        excerpt
    }
}

/// Which lines of the file match, and where in those that are wanted.
struct Marks {
    wanted: Range<u64>,
    spans: FxHashMap<u64, Vec<Range<usize>>>,
    numbers: Vec<u64>,
    total: u64,
    budget: Budget,
    outcome: Result<()>,
}

impl Marks {
    fn new(wanted: Range<u64>) -> Marks {
        let spans = FxHashMap::default();
        Marks {
            wanted,
            spans,
            numbers: Vec::new(),
            total: 0,
            budget: Budget::new(),
            outcome: Ok(()),
        }
    }

    fn find(&mut self, view: &View, file: &[u8], query: &Query, cancel: &Cancel) -> Result<()> {
        let mut compiler = Compiler { view, budget: Budget::new(), cancel };
        let compiled =
            Scope::of(view, query, &mut compiler.budget, cancel).and_then(|mut scope| {
                scope.files.within([file.to_vec()]);
                compile::query(&mut compiler, query, scope.files)
            });
        let mut request = match compiled {
            Ok(compiled) if compiled.request.report == Report::Lines => compiled.request,
            _ => return Ok(()),
        };
        request.paths = vec![path::to_os(file).into_owned()];
        (request.spans, request.most_spans) = (true, Some(excerpt::most_spans(LONGEST_LINE)));
        request.explain = false;
        // The search and the matches that are kept share what the patterns have left.
        self.budget.left = request.memory.unwrap_or(0) / 2;
        request.memory = Some(self.budget.left);
        view.search(&request, self)?;
        std::mem::replace(&mut self.outcome, Ok(()))
    }

    fn of(&self, line: u64) -> &[Range<usize>] {
        self.spans.get(&line).map_or(&[], Vec::as_slice)
    }
}

impl Sink for Marks {
    fn line(&mut self, _: &File<'_>, run: &Line<'_>) -> ControlFlow<()> {
        for (number, _, spans) in hits::split(run) {
            self.total += 1;
            if self.numbers.len() < MOST_MATCH_LINES {
                self.numbers.push(number);
            }
            if self.wanted.contains(&number) {
                let spans: Vec<_> = spans.collect();
                self.outcome = self.budget.spend(spans.len() * BYTES_PER_MATCH);
                self.spans.insert(number, spans);
            }
            if self.outcome.is_err() {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    /// Reading the lines meets the same problem.
    fn problem(&mut self, _: csearch_searcher::Error) {}
}
