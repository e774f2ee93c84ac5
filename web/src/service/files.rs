//! Reading files and directories: only those that the index's rules include, as the disk is now.

use std::collections::HashMap;
use std::ops::{ControlFlow, Range};

use csearch_indexer::{Kind, Source, Verdict, path};
use csearch_searcher::{Error, File, Line, Report, Request, Sink, search};
use csearch_symbols::{MOST_BYTES, extract};
use serde::Serialize;

use super::page::Symbol;
use super::text::Excerpt;
use super::{Place, Refusal, Result, View, forge, path_to_text};

pub(crate) const MOST_LINES: u64 = 5000;
const LONGEST_LINE: usize = 4000;
const MOST_MATCH_LINES: usize = 50_000;
const MOST_ENTRIES: usize = 10_000;

/// Some lines of a file.
#[derive(Serialize)]
pub(crate) struct Window {
    #[serde(flatten)]
    pub place: Place,
    pub bytes: u64,
    pub total_lines: u64,
    pub lines: Vec<Excerpt>,
    /// The numbers of the first lines that match, in all the file.
    pub match_lines: Vec<u64>,
    pub total_match_lines: u64,
    pub forge: Option<forge::Link>,
}

#[derive(Serialize)]
pub(crate) struct Listing {
    /// Absent for the list of roots.
    #[serde(flatten)]
    place: Option<Place>,
    entries: Vec<Child>,
    total_entries: usize,
}

#[derive(Serialize)]
struct Child {
    name: String,
    path: String,
    directory: bool,
}

/// Reads `count` lines from `start`, and marks the matches of `request` in them.
pub(crate) fn window(
    view: &View,
    file: &[u8],
    start: u64,
    count: u64,
    request: Option<Request>,
) -> Result<Window> {
    if start == 0 || count > MOST_LINES {
        return Err(Refusal::BadRequest(format!(
            "start is 1 or more, and count at most {MOST_LINES}"
        )));
    }
    let source = open(view, file)?;
    let mut marks = Marks {
        wanted: start..start.saturating_add(count),
        spans: HashMap::new(),
        numbers: Vec::new(),
        total: 0,
    };
    if let Some(mut request) = request.filter(|request| request.report == Report::Lines) {
        let only = file.to_vec();
        request.files.test(move |_, found| found == only);
        (request.paths, request.spans) = (vec![path::to_os(file).into_owned()], true);
        search(Some(&view.index), &request, &mut marks)?;
    }

    let (mut decoder, mut text, mut lines, mut total_lines) =
        (source.text(), Vec::new(), Vec::new(), 0);
    let mut add = |line: &[u8]| {
        total_lines += 1;
        if marks.wanted.contains(&total_lines) {
            let spans = marks.spans.remove(&total_lines).unwrap_or_default();
            lines.push(Excerpt::new(
                total_lines,
                line,
                spans.into_iter().filter(|span| span.end <= line.len()),
                LONGEST_LINE,
            ));
        }
    };
    let mut searched = 0;
    while decoder.read(&mut text).map_err(|cause| csearch_indexer::Error::at(file, cause))? {
        let ends = memchr::memchr_iter(b'\n', &text[searched..]).map(|at| searched + at + 1);
        let taken = ends.fold(0, |start, end| {
            add(&text[start..end]);
            end
        });
        text.drain(..taken);
        searched = text.len();
    }
    if !text.is_empty() {
        add(&text);
    }
    let (place, bytes, forge) = (view.repos.place(file), source.size(), forge::link(file));
    Ok(Window {
        place,
        bytes,
        total_lines,
        lines,
        match_lines: marks.numbers,
        total_match_lines: marks.total,
        forge,
    })
}

/// The file's definitions. `None` if it is in no known language or past the limits.
pub(crate) fn outline(view: &View, file: &[u8]) -> Result<Option<Vec<Symbol>>> {
    let source = open(view, file)?;
    let text = (source.size() <= MOST_BYTES).then(|| source.text().read_all().ok()?).flatten();
    Ok(text
        .and_then(|text| extract(file, &text))
        .map(|all| all.into_iter().map(Symbol::from).collect()))
}

/// With an empty path, the roots.
pub(crate) fn listing(view: &View, dir: &[u8]) -> Result<Listing> {
    let child =
        |name: String, full: &[u8], directory| Child { name, path: path_to_text(full), directory };
    let mut entries: Vec<_> = if dir.is_empty() {
        let roots = view.index.roots().iter();
        roots
            .map(|root| {
                child(
                    view.repos.of(&root.path).0.to_owned(),
                    &root.path,
                    path::to_os(&root.path).is_dir(),
                )
            })
            .collect()
    } else if verdict(view, dir)? == Verdict::Directory {
        let searched = view
            .index
            .list(dir)?
            .into_iter()
            .filter(|entry| !matches!(entry.kind, Kind::Skipped(_)));
        searched
            .map(|entry| {
                child(
                    path_to_text(path::split(&entry.path).1),
                    &entry.path,
                    entry.kind == Kind::Directory,
                )
            })
            .collect()
    } else {
        return Err(Refusal::NotFound);
    };
    let total_entries = entries.len();
    entries.sort_by_key(|child| !child.directory);
    entries.truncate(MOST_ENTRIES);
    Ok(Listing { place: (!dir.is_empty()).then(|| view.repos.place(dir)), entries, total_entries })
}

/// The rules say yes first; then opening refuses any link that has been swapped in since.
fn open<'v>(view: &'v View, file: &[u8]) -> Result<Source<'v>> {
    let is_searched = matches!(verdict(view, file)?, Verdict::Text { .. });
    let root = view.index.root_of(file).filter(|_| is_searched);
    root.and_then(|root| Source::open(file, root).ok()?).ok_or(Refusal::NotFound)
}

fn verdict(view: &View, path: &[u8]) -> Result<Verdict> {
    match view.index.why(path) {
        Err(csearch_indexer::Error::Io { .. }) => Err(Refusal::NotFound),
        verdict => Ok(verdict?),
    }
}

struct Marks {
    wanted: Range<u64>,
    spans: HashMap<u64, Vec<Range<usize>>>,
    numbers: Vec<u64>,
    total: u64,
}

impl Sink for Marks {
    fn line(&mut self, _: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        self.total += 1;
        self.numbers.extend((self.numbers.len() < MOST_MATCH_LINES).then_some(line.number));
        if self.wanted.contains(&line.number) {
            self.spans.insert(
                line.number,
                line.spans.iter().take(LONGEST_LINE).map(|span| span.range.clone()).collect(),
            );
        }
        ControlFlow::Continue(())
    }

    /// Reading the lines meets the same problem.
    fn problem(&mut self, _: Error) {}
}
