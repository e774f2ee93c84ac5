//! A page of the files that hold all of some words, with those first where they stand closest.
//!
//! That takes two searches: one to rank the files, and one for the lines of the page.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use csearch_indexer::path;
use csearch_searcher::{Error, FIRST_RANK_OF_USES, File, Found, Line, Order, Request, Sink};

use super::hits;
use super::page::Page;
use super::view::View;
use crate::answer::Group;
use crate::error::{Result, check};
use crate::paging::{self, Size};
use crate::query::Query;

/// Only this many of a file's matching lines bear on its rank.
const LINES_WEIGHED: u64 = 2000;
/// A quick ranking weighs files until it has seen this many lines. The rest follow in the usual order.
const QUICK_LINES: u64 = 50_000;
/// More than any distance costs.
const NOT_WEIGHED: u32 = 256;

pub(super) fn first(view: &View, query: &Query, size: Size, request: &mut Request) -> Result<Page> {
    let words: Vec<_> = query.words().iter().map(|word| word.to_lowercase()).collect();
    let mut ranker = Ranker {
        after: query.after()?.map(|after| (after.rank, view.absolute(&after.path))),
        lines_left: if query.quick { QUICK_LINES } else { u64::MAX },
        limit: size.limit,
        last_seen: vec![None; words.len()],
        words,
        closest: None,
        files: Vec::new(),
        problems: Vec::new(),
    };
    // That one word is defined in a file says little.
    let symbols = request.symbols.take();
    request.order = Order::Ranked { quick: query.quick, after: None };
    request.max_count = Some(LINES_WEIGHED);
    let stats = view.search(request, &mut ranker)?;

    let Ranker { mut files, problems, .. } = ranker;
    files.sort_by(|a, b| order((a.rank, &a.path), (b.rank, &b.path)));
    let has_more = files.len() > size.limit;
    files.truncate(size.limit);

    let scope = request.files.clone();
    request.files.within(files.iter().map(|file| file.path.clone()));
    request.order = Order::Path;
    hits::ask_for(request, size.context);
    let most = size.lines_per_file.unwrap_or(usize::MAX);
    let mut sink = Collector { view, files, most, context: size.context, groups: Vec::new() };
    view.search(request, &mut sink)?;
    (request.files, request.symbols, request.max_count) = (scope, symbols, None);
    check(&request.cancel)?;

    let mut groups = sink.groups;
    groups.sort_by_key(|group| group.rank);
    paging::shorten(&mut groups, size);
    Ok(Page { groups, has_more, problems, stats })
}

fn order(a: (u32, &[u8]), b: (u32, &[u8])) -> Ordering {
    a.0.cmp(&b.0).then_with(|| path::compare(a.1, b.1))
}

struct Ranked {
    rank: u32,
    path: Vec<u8>,
    /// Where the closest words start.
    line: u64,
    matching_lines: u64,
}

struct Ranker {
    /// The last file of the page before.
    after: Option<(u32, Vec<u8>)>,
    lines_left: u64,
    limit: usize,
    words: Vec<String>,
    /// For each word, the latest line of this file that holds it.
    last_seen: Vec<Option<u64>>,
    /// The length less one, and the start, of the shortest run of lines that holds every word.
    closest: Option<(u64, u64)>,
    files: Vec<Ranked>,
    problems: Vec<String>,
}

impl Sink for Ranker {
    fn line(&mut self, _: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        let text = String::from_utf8_lossy(line.text).to_lowercase();
        for (word, seen) in self.words.iter().zip(&mut self.last_seen) {
            if text.contains(word) {
                *seen = Some(line.number);
            }
        }
        if let Some(&Some(start)) = self.last_seen.iter().min() {
            let run = (line.number - start, start);
            self.closest = Some(self.closest.map_or(run, |best| best.min(run)));
        }
        ControlFlow::Continue(())
    }

    /// Each doubling of the distance costs as much as a file's name that does not match.
    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        let (distance, line) = self.closest.take().unwrap_or((u64::MAX, 0));
        self.last_seen.fill(None);
        let cost = match self.lines_left {
            0 => NOT_WEIGHED,
            _ => 2 * (u64::BITS - distance.leading_zeros()),
        };
        self.lines_left = self.lines_left.saturating_sub(found.lines);
        let rank = file.rank.max(FIRST_RANK_OF_USES) + cost;
        if self
            .after
            .as_ref()
            .is_none_or(|last| order((rank, file.path), (last.0, &last.1)).is_gt())
        {
            let path = file.path.to_vec();
            self.files.push(Ranked { rank, path, line, matching_lines: found.lines });
        }
        // No later file can come before these.
        if self.lines_left == 0 && self.files.len() > self.limit {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        self.problems.push(error.to_string());
    }
}

struct Collector<'a> {
    view: &'a View,
    files: Vec<Ranked>,
    most: usize,
    context: u64,
    groups: Vec<Group>,
}

impl Sink for Collector<'_> {
    /// A file with more lines than are shown starts where its words are closest.
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        let Some(ranked) = self.files.iter().find(|ranked| ranked.path == file.path) else {
            return ControlFlow::Continue(());
        };
        let has_more = ranked.matching_lines > self.most as u64;
        if has_more && line.number + self.context < ranked.line {
            return ControlFlow::Continue(());
        }
        let new = Group { rank: ranked.rank, has_more, ..self.view.group(file) };
        if self.groups.last().is_none_or(|group| group.place != new.place) {
            self.groups.push(new);
        }
        if let Some(group) = self.groups.last_mut().filter(|group| group.results() <= self.most) {
            group.lines.extend(hits::of(line));
        }
        ControlFlow::Continue(())
    }

    /// The first search has met it too.
    fn problem(&mut self, _: Error) {}
}
