//! One page of ranked results.

use std::ops::ControlFlow;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use csearch_searcher::{
    Error, File, Found, Line, Order, Position, Report, Request, Sink, Stats, search,
};
use csearch_symbols::Definition;
use serde::Serialize;

use super::text::Excerpt;
use super::{Place, Refusal, Result, View};

pub(crate) const MOST_RESULTS: usize = 1000;
pub(crate) const MOST_CONTEXT: u64 = 10;
const LONGEST_LINE: usize = 600;
const MOST_PROBLEMS: usize = 10;

#[derive(Serialize)]
pub(crate) struct Page {
    pub files: Vec<Group>,
    pub next_cursor: Option<String>,
    /// What could not be searched.
    pub problems: Vec<String>,
    /// Matching lines, or files if there is no pattern.
    #[serde(skip)]
    pub results: usize,
    #[serde(skip)]
    pub stats: Stats,
}

/// Lines of one file. A file's definitions and its other matches are separate groups.
#[derive(Serialize)]
pub(crate) struct Group {
    #[serde(flatten)]
    pub place: Place,
    pub lines: Vec<Hit>,
}

#[derive(Serialize)]
pub(crate) struct Hit {
    #[serde(flatten)]
    pub excerpt: Excerpt,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub context: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub definition: Option<Symbol>,
}

#[derive(Serialize)]
pub(crate) struct Symbol {
    pub name: String,
    pub kind: &'static str,
    pub container: Option<String>,
    pub line: u64,
}

impl From<Definition> for Symbol {
    fn from(Definition { name, kind, container, line, .. }: Definition) -> Symbol {
        Symbol { name, kind: kind.name(), container, line }
    }
}

/// The `limit` results after `cursor`.
pub(crate) fn page(
    view: &View,
    mut request: Request,
    limit: usize,
    context: u64,
    cursor: Option<&str>,
) -> Result<Page> {
    if !(1..=MOST_RESULTS).contains(&limit) || context > MOST_CONTEXT {
        return Err(Refusal::BadRequest(format!(
            "limit goes from 1 to {MOST_RESULTS}, and context up to {MOST_CONTEXT}"
        )));
    }
    let bad_cursor = || Refusal::BadRequest("the cursor is not one that a search gave".to_owned());
    let after = cursor
        .filter(|text| !text.is_empty())
        .map(|text| read_cursor(text).ok_or_else(bad_cursor))
        .transpose()?;
    let page = Page {
        files: Vec::new(),
        next_cursor: None,
        problems: Vec::new(),
        results: 0,
        stats: Stats::default(),
    };
    let lists_files = request.report == Report::Files;
    let mut sink = Pager { view, limit, lists_files, page, last: after.clone(), is_open: false };
    request.order = Order::Ranked { quick: true, after };
    (request.spans, request.before, request.after) = (true, context, context);
    let stats = search(Some(&view.index), &request, &mut sink)?;

    // Context that led up to the first line of the next page belongs there.
    if let Some(group) = sink.page.files.last_mut().filter(|_| !lists_files) {
        let last = group.lines.iter().rfind(|hit| !hit.context).map(|hit| hit.excerpt.number);
        group.lines.retain(|hit| last.is_some_and(|last| hit.excerpt.number <= last + context));
        sink.page.files.pop_if(|group| group.lines.is_empty());
    }
    Ok(Page { stats, ..sink.page })
}

struct Pager<'a> {
    view: &'a View,
    limit: usize,
    lists_files: bool,
    page: Page,
    last: Option<Position>,
    /// Whether the last group is the current file's.
    is_open: bool,
}

impl Pager<'_> {
    /// Breaks at the first result that does not fit, which proves that there is a next page.
    fn take(&mut self, file: &File<'_>, line: u64) -> ControlFlow<()> {
        if self.page.results == self.limit {
            self.page.next_cursor = self.last.as_ref().map(write_cursor);
            return ControlFlow::Break(());
        }
        self.page.results += 1;
        self.last = Some(Position { rank: file.rank, path: file.path.to_vec(), line });
        ControlFlow::Continue(())
    }

    fn open(&mut self, file: &File<'_>) {
        if !std::mem::replace(&mut self.is_open, true) {
            self.page
                .files
                .push(Group { place: self.view.repos.place(file.path), lines: Vec::new() });
        }
    }
}

impl Sink for Pager<'_> {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        if line.is_selected {
            self.take(file, line.number)?;
        }
        self.open(file);
        let excerpt = Excerpt::new(
            line.number,
            line.text,
            line.spans.iter().map(|span| span.range.clone()),
            LONGEST_LINE,
        );
        let hit = Hit {
            excerpt,
            context: !line.is_selected,
            definition: line.definition.cloned().map(Symbol::from),
        };
        self.page
            .files
            .last_mut()
            .into_iter()
            .zip([hit])
            .for_each(|(group, hit)| group.lines.push(hit));
        ControlFlow::Continue(())
    }

    fn end(&mut self, file: &File<'_>, _: &Found) -> ControlFlow<()> {
        if self.lists_files && self.last.as_ref().is_none_or(|last| last.path != file.path) {
            self.take(file, 0)?;
            self.open(file);
        }
        self.is_open = false;
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        self.page
            .problems
            .extend((self.page.problems.len() < MOST_PROBLEMS).then(|| error.to_string()));
    }
}

fn write_cursor(position: &Position) -> String {
    BASE64.encode(
        [&position.rank.to_le_bytes()[..], &position.line.to_le_bytes(), &position.path].concat(),
    )
}

fn read_cursor(text: &str) -> Option<Position> {
    let bytes = BASE64.decode(text).ok()?;
    let (rank, rest) = bytes.split_first_chunk()?;
    let (line, path) = rest.split_first_chunk()?;
    Some(Position {
        rank: u32::from_le_bytes(*rank),
        line: u64::from_le_bytes(*line),
        path: path.to_vec(),
    })
}
