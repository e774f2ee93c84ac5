//! A request's matching, for a caller that keeps text and trigram lists of its own.

use std::ops::Range;

use csearch_engine::syntax::Node;
use csearch_engine::{BudgetSpent, Options, without_line_end};
use csearch_indexer::Decoder;

use crate::documents::Document;
use crate::filter::Judge;
use crate::finder::Finder;
use crate::pattern::Pattern;
use crate::plan::{Query, plan};
use crate::request::Request;

/// Which trigrams a text must hold. One is three bytes, first highest, with ASCII in lower case.
/// The text counts as having two line ends before it and two after.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trigrams {
    /// Some trigram from the first to the second.
    Between(u32, u32),
    /// With no parts, any text will do.
    All(Vec<Trigrams>),
    /// With no parts, none will.
    Any(Vec<Trigrams>),
}

impl Trigrams {
    fn of(query: &Query) -> Trigrams {
        match query {
            Query::Keys(least, greatest) if *greatest < 1 << 24 => {
                Trigrams::Between(*least, *greatest)
            }
            Query::And(parts) => Trigrams::All(parts.iter().map(Trigrams::of).collect()),
            Query::Or(parts) => Trigrams::Any(parts.iter().map(Trigrams::of).collect()),
            _ => Trigrams::All(Vec::new()),
        }
    }
}

/// A test of single lines, which some line passes in each file that a request reports.
pub struct Clue {
    request: Request,
    is_exact: bool,
}

impl Clue {
    /// `None` if the request gives none, or asks that every file be read.
    pub fn of(request: &Request) -> Option<Clue> {
        if request.brute || request.reports_every_file() || request.formula.is_some() {
            return None;
        }
        let by_lines = request.finds_text() && !request.pattern.spans_lines;
        let mut own = Request::new(match by_lines {
            true => request.pattern.clone(),
            false if request.invert => return None,
            false => part_within_a_line(&request.pattern)?,
        });
        own.cancel = request.cancel.clone();
        if by_lines {
            (own.and, own.not, own.invert) =
                (request.and.clone(), request.not.clone(), request.invert);
        }
        let is_exact = by_lines && request.has.is_empty() && request.lacks.is_empty();
        Some(Clue { request: own, is_exact })
    }

    /// Whether the lines that pass are just those that the request selects.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// What a text holds if some line of it passes.
    pub fn trigrams(&self) -> Trigrams {
        let Request { pattern, and, invert, .. } = &self.request;
        let needed = and.iter().chain(Some(pattern).filter(|_| !invert));
        Trigrams::of(&Query::and(needed.map(|pattern| plan(pattern, true))))
    }

    /// The test, for one thread.
    pub fn sieve(&self) -> Sieve<'_> {
        Sieve::new(&self.request)
    }
}

/// A pattern with a match in some line of every text that has one for `pattern`.
fn part_within_a_line(pattern: &Pattern) -> Option<Pattern> {
    let parts: Option<Vec<_>> = pattern.trees().into_iter().map(required_runs).collect();
    let runs = parts?.into_iter().flatten();
    let texts: Vec<_> = runs.map(|run| Node::Concat(run.to_vec()).to_string()).collect();
    Pattern::new(&texts, Options::new()).ok()
}

/// Runs of characters without a line end, one of which is in every match of `node`. For
/// `struct \{\n\s*(int|long)` that is `struct {`, as it is longer than `int`.
fn required_runs(node: &Node) -> Option<Vec<&[Node]>> {
    let is_line_end = |c: char| c == '\n' || c == '\r';
    let stays_in_line = |node: &Node| match node {
        Node::Char(c) => !is_line_end(*c),
        Node::Class(class) => class.size() <= 16 && !class.ranges().flatten().any(is_line_end),
        _ => false,
    };
    match node {
        _ if stays_in_line(node) => Some(vec![std::slice::from_ref(node)]),
        Node::Group { sub, .. } | Node::Repeat { sub, min: 1.., .. } => required_runs(sub),
        Node::Alternate(subs) => {
            Some(subs.iter().map(required_runs).collect::<Option<Vec<_>>>()?.concat())
        }
        Node::Concat(subs) => {
            let runs = subs.split(|sub| !stays_in_line(sub)).filter(|run| !run.is_empty());
            let choices = runs.map(|run| vec![run]).chain(subs.iter().filter_map(required_runs));
            choices.max_by_key(|runs| runs.iter().map(|run| run.len()).min())
        }
        _ => None,
    }
}

/// One thread's means of selecting files and lines as a request would.
pub struct Sieve<'r> {
    request: &'r Request,
    judge: Judge<'r>,
    main: Finder,
    /// Each with whether it must have a match.
    in_line: Vec<(Finder, bool)>,
    in_file: Vec<(Finder, bool)>,
}

impl<'r> Sieve<'r> {
    /// The request's context, limits and order play no part.
    pub fn new(request: &'r Request) -> Sieve<'r> {
        let finder = |pattern| Finder::new(pattern, &request.cancel);
        let conditions = |wanted: &'r [Pattern], unwanted: &'r [Pattern]| {
            let wanted = wanted.iter().map(|pattern| (finder(pattern), true));
            wanted.chain(unwanted.iter().map(|pattern| (finder(pattern), false))).collect()
        };
        Sieve {
            request,
            judge: request.files.judge(),
            main: finder(&request.pattern),
            in_line: conditions(&request.and, &request.not),
            in_file: conditions(&request.has, &request.lacks),
        }
    }

    /// Whether the request's filter takes a file of this name.
    pub fn accepts(&mut self, document: &Document) -> bool {
        self.judge.accepts(document, &document.path)
    }

    /// A file's text, each line in the reading that matches, if one does. `None` if it is binary.
    pub fn decode(&mut self, bytes: &[u8]) -> std::io::Result<Option<Vec<u8>>> {
        let mut decoder = Decoder::of_bytes(bytes, &self.request.unindexed);
        let mut text = Vec::with_capacity(bytes.len());
        let mut is_wanted = |line: &[u8]| {
            matches!(self.main.find(line), Ok(Some(_))) && self.admits(line) == Ok(true)
        };
        while decoder.read_preferring(&mut text, &mut is_wanted)? && !decoder.is_binary() {}
        Ok(Some(text).filter(|_| !decoder.is_binary()))
    }

    /// The selected lines of `text`, one by one, each with its line end.
    pub fn lines(&mut self, text: &[u8]) -> Result<Vec<Range<usize>>, BudgetSpent> {
        let (mut hits, mut selected) = (Vec::new(), Vec::new());
        for (finder, is_wanted) in &mut self.in_file {
            finder.hits(text, 1, &mut hits).map_err(|_| BudgetSpent)?;
            if hits.pop().is_some() != *is_wanted {
                return Ok(selected);
            }
        }
        self.main.hits(text, usize::MAX, &mut hits).map_err(|_| BudgetSpent)?;
        if self.request.invert {
            let starts = std::iter::once(0).chain(hits.iter().map(|hit| hit.end));
            let ends = hits.iter().map(|hit| hit.start).chain([text.len()]);
            hits = starts.zip(ends).flat_map(|(start, end)| lines_in(text, start..end)).collect();
        }
        for hit in hits {
            if self.admits(without_line_end(&text[hit.clone()]))? {
                selected.extend(lines_in(text, hit));
            }
        }
        Ok(selected)
    }

    /// Where in one line the matches are, as far as they can be found.
    pub fn spans(&mut self, line: &[u8]) -> Vec<Range<usize>> {
        let (limit, mut spans) = (self.request.most_spans.unwrap_or(usize::MAX), Vec::new());
        let _ = self.main.spans(line, 0..line.len(), None, limit, &mut spans);
        spans.into_iter().map(|span| span.range).collect()
    }

    fn admits(&mut self, line: &[u8]) -> Result<bool, BudgetSpent> {
        for (finder, is_wanted) in &mut self.in_line {
            if finder.find(line)?.is_some() != *is_wanted {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn lines_in(text: &[u8], range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let mut end = range.start;
    text[range].split_inclusive(|&byte| byte == b'\n').map(move |line| {
        end += line.len();
        end - line.len()..end
    })
}
