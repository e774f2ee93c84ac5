//! One page of ranked results. The search stops as soon as the page is known to be full.

use std::ops::ControlFlow;

use csearch_searcher::{Error, File, Found, Line, Order, Position, Report, Request, Sink, Stats};

use super::hits;
use super::view::View;
use crate::answer::Group;
use crate::error::{Result, check};
use crate::paging::{self, Size};
use crate::query::Query;

pub(super) struct Page {
    pub groups: Vec<Group>,
    pub has_more: bool,
    pub problems: Vec<String>,
    pub stats: Stats,
}

/// The first results after the query's cursor.
pub(super) fn first(view: &View, query: &Query, size: Size, request: &mut Request) -> Result<Page> {
    let mut after = query.after()?;
    if let Some(position) = &mut after {
        position.path = view.absolute(&position.path);
    }
    let mut sink = Collector {
        view,
        counts_files: size.lines_per_file.is_some() || request.report == Report::Files,
        already_listed: after.clone().filter(|position| position.line >= view.version()),
        // The first result that does not fit proves that there is a next page.
        left: size.limit + 1,
        groups: Vec::new(),
        is_in_file: false,
        problems: Vec::new(),
    };
    if let Some(position) = after.as_mut().filter(|_| size.lines_per_file.is_some()) {
        position.line = 0;
    }
    request.order = Order::Ranked { quick: query.quick, after };
    request.whole_files = size.lines_per_file.is_some();
    request.max_count = size.lines_per_file.map(|most| most as u64 + 1);
    hits::ask_for(request, size.context);
    let stats = view.search(request, &mut sink)?;
    request.max_count = None;
    check(&request.cancel)?;
    let has_more = paging::cut(&mut sink.groups, size);
    paging::shorten(&mut sink.groups, size);
    Ok(Page { groups: sink.groups, has_more, problems: sink.problems, stats })
}

struct Collector<'a> {
    view: &'a View,
    /// Whether a result is a file, rather than a line.
    counts_files: bool,
    /// A search resumes in the cursor's file, which may itself have been the last result.
    already_listed: Option<Position>,
    left: usize,
    groups: Vec<Group>,
    /// Whether the last group is the current file's.
    is_in_file: bool,
    problems: Vec<String>,
}

impl Collector<'_> {
    fn enter(&mut self, file: &File<'_>) {
        if !std::mem::replace(&mut self.is_in_file, true) {
            self.groups.push(self.view.group(file));
        }
    }

    fn is_done(&self, file: &File<'_>) -> bool {
        let is_it = |last: &Position| last.rank == file.rank && last.path == file.path;
        self.counts_files && self.already_listed.as_ref().is_some_and(is_it)
    }

    fn count_result(&mut self) -> ControlFlow<()> {
        self.left -= 1;
        if self.left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Sink for Collector<'_> {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        if self.is_done(file) {
            return ControlFlow::Continue(());
        }
        self.enter(file);
        if let Some(group) = self.groups.last_mut() {
            group.lines.extend(hits::of(line));
        }
        if line.is_selected && !self.counts_files {
            return self.count_result();
        }
        ControlFlow::Continue(())
    }

    fn end(&mut self, file: &File<'_>, _: &Found) -> ControlFlow<()> {
        let mut flow = ControlFlow::Continue(());
        if self.counts_files && !self.is_done(file) {
            self.enter(file);
            flow = self.count_result();
        }
        self.is_in_file = false;
        flow
    }

    fn problem(&mut self, error: Error) {
        self.problems.push(error.to_string());
    }
}
