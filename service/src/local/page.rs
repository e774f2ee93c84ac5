//! One page of ranked results. The search stops as soon as the page is known to be full.

use std::ops::ControlFlow;

use csearch_searcher::{
    Error, File, Found, Line, Order, Position, Report, Request, Sink, Stats, search,
};

use super::view::View;
use crate::answer::{Group, Hit, Symbol};
use crate::error::{Result, check};
use crate::excerpt::{self, Excerpt};
use crate::paging;

/// A longer line is cut, and marked.
const LONGEST_LINE: usize = 600;

pub(super) struct Wanted {
    pub after: Option<Position>,
    pub limit: usize,
    pub context: u64,
    pub quick: bool,
}

pub(super) struct Page {
    pub groups: Vec<Group>,
    pub has_more: bool,
    pub problems: Vec<String>,
    pub stats: Stats,
}

pub(super) fn first(view: &View, request: &mut Request, wanted: Wanted) -> Result<Page> {
    let Wanted { after, limit, context, quick } = wanted;
    let mut sink = Collector {
        view,
        lists_files: request.report == Report::Files,
        already_listed: after.as_ref().map(|position| position.path.clone()),
        // The first result that does not fit proves that there is a next page.
        left: limit + 1,
        groups: Vec::new(),
        is_in_file: false,
        problems: Vec::new(),
    };
    request.order = Order::Ranked { quick, after };
    (request.before, request.after) = (context, context);
    (request.spans, request.most_spans) = (true, Some(excerpt::most_spans(LONGEST_LINE)));
    let stats = search(Some(&view.index), request, &mut sink)?;
    check(&request.cancel)?;
    let has_more = paging::cut(&mut sink.groups, limit, context);
    Ok(Page { groups: sink.groups, has_more, problems: sink.problems, stats })
}

struct Collector<'a> {
    view: &'a View,
    lists_files: bool,
    /// A search resumes in the cursor's file, which in a list of files was the last result.
    already_listed: Option<Vec<u8>>,
    left: usize,
    groups: Vec<Group>,
    /// Whether the last group is the current file's.
    is_in_file: bool,
    problems: Vec<String>,
}

impl Collector<'_> {
    fn start_group(&mut self, file: &File<'_>) {
        self.groups.push(Group {
            place: self.view.place(file.path),
            rank: file.rank,
            lines: Vec::new(),
        });
    }

    fn count_result(&mut self) -> ControlFlow<()> {
        self.left -= 1;
        if self.left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Sink for Collector<'_> {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        if !self.is_in_file {
            self.start_group(file);
            self.is_in_file = true;
        }
        let spans = line.spans.iter().map(|span| span.range.clone());
        if let Some(group) = self.groups.last_mut() {
            group.lines.push(Hit {
                excerpt: Excerpt::new(line.number, line.text, spans, LONGEST_LINE),
                context: !line.is_selected,
                definition: line.definition.cloned().map(Symbol::from),
            });
        }
        if line.is_selected { self.count_result() } else { ControlFlow::Continue(()) }
    }

    fn end(&mut self, file: &File<'_>, _: &Found) -> ControlFlow<()> {
        self.is_in_file = false;
        if !self.lists_files || self.already_listed.as_deref() == Some(file.path) {
            return ControlFlow::Continue(());
        }
        self.start_group(file);
        self.count_result()
    }

    fn problem(&mut self, error: Error) {
        self.problems.push(error.to_string());
    }
}
