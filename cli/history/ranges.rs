//! For a terminal: each line once, with the range of revisions that have it.
//!
//! A line is known by its file and its text, and among equal ones in a file by its turn. It is
//! shown with the number that it has in the first revision of its range.

use std::collections::HashMap;
use std::ops::{ControlFlow, RangeInclusive};

use csearch_history::{Revision, RevisionSink};
use csearch_indexer::path;
use csearch_searcher::{Document, Error, File, Found, Line, Recording, Sink};

use crate::print::Printer;

pub(super) struct Ranges {
    /// In version order.
    revisions: Vec<Revision>,
    /// How many of them have begun.
    begun: usize,
    files: Vec<SharedFile>,
    /// Each file's place in `files`.
    by_path: HashMap<Vec<u8>, usize>,
    /// The place of the file that is being reported.
    current: Option<usize>,
    /// It has one report for each line.
    recording: Recording,
    reports: usize,
}

struct SharedFile {
    document: Document,
    lines: HashMap<Vec<u8>, Vec<SharedLine>>,
}

struct SharedLine {
    report: usize,
    number: u64,
    /// Places in `revisions`.
    ranges: Vec<RangeInclusive<usize>>,
}

impl Ranges {
    pub fn new(revisions: &[Revision]) -> Ranges {
        let mut revisions = revisions.to_vec();
        Revision::sort_by_version(&mut revisions);
        let (files, by_path, recording) = Default::default();
        Ranges { revisions, begun: 0, files, by_path, current: None, recording, reports: 0 }
    }

    /// What is to be searched, in this order.
    pub fn revisions(&self) -> Vec<Revision> {
        self.revisions.clone()
    }

    /// Notes that the current revision has `line` in `file`, or with none, that the file matches.
    fn note(&mut self, file: &File<'_>, line: Option<&Line<'_>>, found: &Found) {
        let revision = self.begun - 1;
        let place = *self.current.get_or_insert_with(|| {
            *self.by_path.entry(file.path.to_vec()).or_insert_with(|| {
                let mut document = Document::new(
                    file.root,
                    path::relative(file.path, file.root).unwrap_or_default(),
                );
                document.shown = file.shown[self.revisions[revision].name.len() + 1..].to_vec();
                self.files.push(SharedFile { document, lines: HashMap::new() });
                self.files.len() - 1
            })
        });
        let equals = self.files[place]
            .lines
            .entry(line.map_or(&[][..], |line| line.text).to_vec())
            .or_default();
        let turn = equals.partition_point(|known| {
            known.ranges.last().is_some_and(|last| *last.end() == revision)
        });
        if turn == equals.len() {
            let number = line.map_or(0, |line| line.number);
            equals.push(SharedLine { report: self.reports, number, ranges: Vec::new() });
            if let Some(line) = line {
                let _ = self.recording.line(file, line);
            }
            let _ = self.recording.end(file, found);
            self.reports += 1;
        }
        let ranges = &mut equals[turn].ranges;
        match ranges.last_mut() {
            Some(last) if *last.end() + 1 == revision => *last = *last.start()..=revision,
            _ => ranges.push(revision..=revision),
        }
    }

    /// File by file; within each, the oldest lines first, under one heading if they share a range.
    pub fn print(mut self, printer: &mut Printer) {
        for problem in self.recording.problems.drain(..) {
            printer.problem(problem);
        }
        self.files.sort_by(|a, b| path::compare(&a.document.path, &b.document.path));
        for SharedFile { document, lines } in &self.files {
            let mut lines: Vec<_> = lines.values().flatten().collect();
            let ends = |line: &SharedLine| {
                line.ranges.iter().map(|range| range.clone().into_inner()).collect::<Vec<_>>()
            };
            lines.sort_by_cached_key(|line| (ends(line), line.number));
            for group in lines.chunk_by(|a, b| a.ranges == b.ranges) {
                let label = self.label(&group[0].ranges);
                let shown = [label.as_bytes(), b":", &document.shown].concat();
                printer.set_revision(&label);
                for (count, line) in (1..).zip(group) {
                    let mut part = Part { printer, is_last: count == group.len() };
                    if self.recording.replay(line.report, document, &shown, &mut part).is_break() {
                        return;
                    }
                }
            }
        }
    }

    /// Such as `v1.0..v1.4,v2.0`.
    fn label(&self, ranges: &[RangeInclusive<usize>]) -> String {
        let name = |place: &usize| &self.revisions[*place].name;
        let describe = |range: &RangeInclusive<usize>| match range.start() == range.end() {
            true => name(range.start()).clone(),
            false => format!("{}..{}", name(range.start()), name(range.end())),
        };
        ranges.iter().map(describe).collect::<Vec<_>>().join(",")
    }
}

impl Sink for Ranges {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        let mut found = Found::default();
        found.lines = 1;
        self.note(file, Some(line), &found);
        ControlFlow::Continue(())
    }

    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        if self.current.is_none() {
            self.note(file, None, found);
        }
        self.current = None;
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        self.recording.problem(error);
    }
}

impl RevisionSink for Ranges {
    fn revision(&mut self, _: &Revision) {
        self.begun += 1;
    }
}

/// Passes on one line of a group. Only the last ends the file.
struct Part<'p> {
    printer: &'p mut Printer,
    is_last: bool,
}

impl Sink for Part<'_> {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        self.printer.line(file, line)
    }

    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        if self.is_last { self.printer.end(file, found) } else { ControlFlow::Continue(()) }
    }

    fn problem(&mut self, error: Error) {
        self.printer.problem(error);
    }
}
