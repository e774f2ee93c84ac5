//! The tools that an agent can call.
//!
//! Answers are plain text, which costs an agent the fewest tokens: the true total, one page of
//! results, and the cursor for the next.

use std::sync::Arc;

use csearch_service::{
    Access, Address, Answer, Answerer, Asker, Case, Filter, Hit, Key, Passage, Query,
};
use rmcp::handler::server::wrapper::Parameters;
use rmcp::service::RequestContext;
use rmcp::{RoleServer, ServerHandler, tool, tool_handler, tool_router};
use schemars::JsonSchema;
use serde::Deserialize;
use tokio::sync::Semaphore;

use crate::work::{Result, within_limit};

const USUAL_RESULTS: usize = 40;
const USUAL_LINES: u64 = 200;
const SUGGESTIONS: usize = 5;
/// Further calls wait, so that a large batch takes no more memory than this many searches.
const CALLS_AT_ONCE: usize = 16;

#[derive(Clone)]
pub(crate) struct Tools {
    answerer: Arc<dyn Answerer>,
    access: Access,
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
    /// The path, as the other tools give it.
    path: String,
    /// The first line, from 1.
    #[schemars(range(min = 1))]
    start: Option<u64>,
    /// How many lines, up to 5000. The default is 200.
    #[schemars(range(max = 5000))]
    count: Option<u64>,
}

#[tool_router]
impl Tools {
    /// Search all indexed code with a regex, as the files are on disk now. Definitions come first.
    #[tool(annotations(read_only_hint = true))]
    async fn search(
        &self,
        Parameters(given): Parameters<Search>,
        call: Call,
    ) -> Result<String, String> {
        let mut query = Query::new(given.pattern);
        (query.literal, query.word) = (given.literal, given.whole_word);
        query.case = if given.ignore_case { Case::No } else { Case::Yes };
        query.context = given.context;
        self.run(call, move |asker| given.scope.results(asker, query)).await
    }

    /// Find where a function, type, macro, constant or variable is defined.
    #[tool(annotations(read_only_hint = true))]
    async fn find_definitions(
        &self,
        Parameters(given): Parameters<FindDefinitions>,
        call: Call,
    ) -> Result<String, String> {
        let mut query = Query::default();
        query.filters.push(Filter::new(Key::Sym, given.name));
        query.word = true;
        self.run(call, move |asker| given.scope.results(asker, query)).await
    }

    /// Find indexed files by their path.
    #[tool(annotations(read_only_hint = true))]
    async fn find_files(
        &self,
        Parameters(given): Parameters<FindFiles>,
        call: Call,
    ) -> Result<String, String> {
        let mut query = Query::default();
        query.filters.push(Filter::new(Key::File, given.pattern));
        self.run(call, move |asker| given.scope.results(asker, query)).await
    }

    /// Read a range of lines of an indexed file.
    #[tool(annotations(read_only_hint = true))]
    async fn read_file(
        &self,
        Parameters(given): Parameters<ReadFile>,
        call: Call,
    ) -> Result<String, String> {
        self.run(call, move |asker| {
            let mut passage = Passage::new(Address::new(given.path));
            passage.start = given.start.unwrap_or(1);
            passage.count = given.count.unwrap_or(USUAL_LINES);
            let window = asker.read(passage)?;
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
impl ServerHandler for Tools {}

impl Tools {
    pub fn new(answerer: Arc<dyn Answerer>) -> Tools {
        Tools {
            answerer,
            access: Access::default(),
            places: Arc::new(Semaphore::new(CALLS_AT_ONCE)),
        }
    }

    pub fn limited_to(&self, access: Access) -> Tools {
        Tools { access: self.access.clone().and(access), ..self.clone() }
    }

    /// rmcp only tells a handler that its call is cancelled. Dropping the answer ends the search.
    async fn run(
        &self,
        call: Call,
        work: impl FnOnce(&Asker<'_>) -> Result<String> + Send + 'static,
    ) -> Result<String, String> {
        let Tools { answerer, access, .. } = self.clone();
        let answer = async {
            let _place = self.places.acquire().await;
            within_limit(move |cancel| {
                work(&Asker::new(&answerer).limited_to(access).until(cancel))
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
    fn results(self, asker: &Asker<'_>, mut query: Query) -> Result<String> {
        for (key, value) in
            [(Key::File, self.path), (Key::Lang, self.language), (Key::Repo, self.repo)]
        {
            query.filters.extend(value.map(|value| Filter::new(key, value)));
        }
        (query.limit, query.cursor) = (Some(self.limit.unwrap_or(USUAL_RESULTS)), self.cursor);
        (query.quick, query.totals, query.suggestions) = (true, true, SUGGESTIONS);
        Ok(render(&asker.search(&query)?, query.lists_files()))
    }
}

fn render(answer: &Answer, lists_files: bool) -> String {
    let mut text = String::new();
    if let Some(totals) = &answer.totals {
        let lines = if lists_files { String::new() } else { format!("lines: {}, ", totals.lines) };
        let bound = if totals.complete { "" } else { " or more, as the count was cut short" };
        text += &format!("{lines}files: {}{bound}; shown: {}\n", totals.files, answer.results());
    }
    for group in &answer.files {
        text.extend([&*group.place.path, "\n"]);
        text.extend(group.lines.iter().map(row));
    }
    text.extend(answer.problems.iter().map(|problem| format!("not searched: {problem}\n")));
    text.extend(answer.next_cursor.iter().map(|cursor| format!("cursor: {cursor}\n")));
    text.extend(answer.suggestions.iter().map(|name| format!("similar name: {name}\n")));
    text
}

fn row(Hit { excerpt, context, definition, .. }: &Hit) -> String {
    let note = definition.as_ref().map_or(String::new(), |found| match &found.container {
        Some(container) => format!("  [{} in {container}]", found.kind),
        None => format!("  [{}]", found.kind),
    });
    format!("{}{}{excerpt}{note}\n", excerpt.number, if *context { '-' } else { ':' })
}
