//! The tools that an agent can call.
//!
//! Answers are plain text, which costs an agent the fewest tokens: the true total, one page of
//! results, and the cursor for the next.

use std::path::PathBuf;
use std::sync::Arc;

use csearch_searcher::{Cancel, Report, Request};
use rmcp::handler::server::wrapper::Parameters;
use rmcp::service::RequestContext;
use rmcp::{RoleServer, ServerHandler, tool, tool_handler, tool_router};
use schemars::JsonSchema;
use serde::Deserialize;
use tokio::sync::Semaphore;

use crate::service::count::{Count, count};
use crate::service::page::{Hit, Page, page};
use crate::service::query::{Case, Key, Query};
use crate::service::{Result, Service, View, files, path_from_text, within_limit};

const USUAL_RESULTS: usize = 40;
const USUAL_LINES: u64 = 200;
/// Further calls wait, so that a large batch takes no more memory than this many searches.
const CALLS_AT_ONCE: usize = 16;

#[derive(Clone)]
pub(super) struct Server {
    service: Arc<Service>,
    places: Arc<Semaphore>,
}

type Call = RequestContext<RoleServer>;

#[derive(Deserialize, JsonSchema)]
struct Scope {
    /// Only files whose path within their repository matches this regex.
    path: Option<String>,
    /// Only files in this language, such as `rust` or `c`.
    language: Option<String>,
    /// Only repositories whose name matches this regex.
    repo: Option<String>,
    /// The most results to return, up to 1000. The default is 40.
    #[schemars(range(min = 1, max = 1000))]
    limit: Option<usize>,
    /// From the end of the previous page, with the other arguments as they were.
    cursor: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
struct Search {
    /// A regex in RE2's syntax, matched against each line.
    pattern: String,
    /// Take the pattern as plain text.
    #[serde(default)]
    literal: bool,
    /// Ignore case.
    #[serde(default)]
    ignore_case: bool,
    /// Match whole words only.
    #[serde(default)]
    whole_word: bool,
    /// Lines of context around each match, up to 10.
    #[serde(default)]
    #[schemars(range(max = 10))]
    context: u64,
    #[serde(flatten)]
    scope: Scope,
}

#[derive(Deserialize, JsonSchema)]
struct FindDefinitions {
    /// The name, or a regex that matches the whole name.
    name: String,
    #[serde(flatten)]
    scope: Scope,
}

#[derive(Deserialize, JsonSchema)]
struct FindFiles {
    /// A regex, matched against each file's path within its repository.
    pattern: String,
    #[serde(flatten)]
    scope: Scope,
}

#[derive(Deserialize, JsonSchema)]
struct ReadFile {
    /// An absolute path, as the other tools give it.
    path: String,
    /// The first line, from 1.
    #[schemars(range(min = 1))]
    start: Option<u64>,
    /// How many lines, up to 5000. The default is 200.
    #[schemars(range(max = 5000))]
    count: Option<u64>,
}

#[tool_router]
impl Server {
    /// Search all indexed code with a regex, as the files are on disk now. Definitions come first.
    #[tool(annotations(read_only_hint = true))]
    async fn search(
        &self,
        Parameters(given): Parameters<Search>,
        call: Call,
    ) -> Result<String, String> {
        let mut query = Query::plain(given.pattern);
        (query.literal, query.word) = (given.literal, given.whole_word);
        query.case = if given.ignore_case { Case::No } else { Case::Yes };
        self.run(call, move |view, cancel| given.scope.results(view, query, given.context, cancel))
            .await
    }

    /// Find where a function, type, macro, constant or variable is defined.
    #[tool(annotations(read_only_hint = true))]
    async fn find_definitions(
        &self,
        Parameters(given): Parameters<FindDefinitions>,
        call: Call,
    ) -> Result<String, String> {
        let mut query = Query::default();
        query.add(Key::Sym, Some(given.name));
        query.word = true;
        self.run(call, move |view, cancel| given.scope.results(view, query, 0, cancel)).await
    }

    /// Find indexed files by their path.
    #[tool(annotations(read_only_hint = true))]
    async fn find_files(
        &self,
        Parameters(given): Parameters<FindFiles>,
        call: Call,
    ) -> Result<String, String> {
        let mut query = Query::default();
        query.add(Key::File, Some(given.pattern));
        self.run(call, move |view, cancel| given.scope.results(view, query, 0, cancel)).await
    }

    /// Read a range of lines of an indexed file.
    #[tool(annotations(read_only_hint = true))]
    async fn read_file(
        &self,
        Parameters(given): Parameters<ReadFile>,
        call: Call,
    ) -> Result<String, String> {
        self.run(call, move |view, _| {
            let (start, count) = (given.start.unwrap_or(1), given.count.unwrap_or(USUAL_LINES));
            let window = files::window(view, &path_from_text(&given.path), start, count, None)?;
            let rows = window.lines.iter().map(|line| format!("{}:{line}\n", line.number));
            Ok(format!(
                "{} has {} lines\n{}",
                window.place.path,
                window.total_lines,
                rows.collect::<String>()
            ))
        })
        .await
    }
}

#[tool_handler(
    name = "csearch",
    instructions = "Fast regex search over the directories that `csindex` has indexed."
)]
impl ServerHandler for Server {}

impl Server {
    pub fn new(index_dir: PathBuf) -> Server {
        Server {
            service: Arc::new(Service::new(index_dir)),
            places: Arc::new(Semaphore::new(CALLS_AT_ONCE)),
        }
    }

    /// rmcp only tells a handler that its call is cancelled. Dropping the answer ends the search.
    async fn run(
        &self,
        call: Call,
        work: impl FnOnce(&View, Cancel) -> Result<String> + Send + 'static,
    ) -> Result<String, String> {
        let service = self.service.clone();
        let answer = async {
            let _place = self.places.acquire().await;
            within_limit(move |cancel| {
                service.reload_symbols()?;
                work(&service.view()?, cancel)
            })
            .await
        };
        match call.ct.run_until_cancelled(answer).await {
            Some(answer) => answer.map_err(|refusal| refusal.to_string()),
            None => Err("the call was cancelled".to_owned()),
        }
    }
}

impl Scope {
    fn results(
        self,
        view: &View,
        mut query: Query,
        context: u64,
        cancel: Cancel,
    ) -> Result<String> {
        query.add(Key::File, self.path);
        query.add(Key::Lang, self.language);
        query.add(Key::Repo, self.repo);
        let request = || -> Result<Request> { query.request(view, cancel.clone()) };
        let page = page(
            view,
            request()?,
            self.limit.unwrap_or(USUAL_RESULTS),
            context,
            self.cursor.as_deref(),
        )?;
        let (lists_files, count) = (request()?.report == Report::Files, count(view, request()?)?);
        let mut text = render(&page, &count, lists_files);
        if let Some((name, symbols)) =
            query.name().zip(view.symbols.as_ref()).filter(|_| count.files == 0)
        {
            text.extend(
                symbols.similar(name, 5)?.iter().map(|other| format!("similar name: {other}\n")),
            );
        }
        Ok(text)
    }
}

fn render(page: &Page, count: &Count, lists_files: bool) -> String {
    let lines = if lists_files { String::new() } else { format!("lines: {}, ", count.lines) };
    let bound = if count.complete { "" } else { " or more, as the count was cut short" };
    let mut text = format!("{lines}files: {}{bound}; shown: {}\n", count.files, page.results);
    for group in &page.files {
        text.extend([&*group.place.path, "\n"]);
        for Hit { excerpt, context, definition } in &group.lines {
            let owner = definition
                .iter()
                .flat_map(|found| &found.container)
                .map(|name| format!(" in {name}"))
                .collect::<String>();
            let note = definition
                .as_ref()
                .map_or(String::new(), |found| format!("  [{}{owner}]", found.kind));
            text +=
                &format!("{}{}{excerpt}{note}\n", excerpt.number, if *context { '-' } else { ':' });
        }
    }
    text.extend(page.problems.iter().map(|problem| format!("not searched: {problem}\n")));
    text.extend(page.next_cursor.iter().map(|cursor| format!("cursor: {cursor}\n")));
    text
}
