//! A page of the files that hold all of some words, with those first where they stand closest.
//!
//! That takes two searches: one of every file, to rank them, and one for the lines of the page.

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

pub(super) fn first(view: &View, query: &Query, size: Size, request: &mut Request) -> Result<Page> {
    let words: Vec<_> = query.words().iter().map(|word| word.to_lowercase()).collect();
    let mut ranker = Ranker {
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
    let order = |a: (u32, &[u8]), b: (u32, &[u8])| a.0.cmp(&b.0).then(path::compare(a.1, b.1));
    if let Some(after) = query.after()? {
        let last = view.absolute(&after.path);
        files.retain(|file| order((file.rank, &file.path), (after.rank, &last)).is_gt());
    }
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

struct Ranked {
    rank: u32,
    path: Vec<u8>,
    /// Where the closest words start.
    line: u64,
    matching_lines: u64,
}

struct Ranker {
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
        let rank = file.rank.max(FIRST_RANK_OF_USES) + 2 * (u64::BITS - distance.leading_zeros());
        self.files.push(Ranked {
            rank,
            path: file.path.to_vec(),
            line,
            matching_lines: found.lines,
        });
        self.last_seen.fill(None);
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
