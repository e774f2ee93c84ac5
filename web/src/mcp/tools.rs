//! The tools that an agent can call.

use std::sync::Arc;

use csearch_service::{
    Access, Address, Answerer, Asker, Case, Change, Filter, Key, LogQuery, Passage, Query,
};
use rmcp::handler::server::wrapper::Parameters;
use rmcp::service::RequestContext;
use rmcp::{RoleServer, ServerHandler, tool, tool_handler, tool_router};
use schemars::JsonSchema;
use serde::Deserialize;
use tokio::sync::Semaphore;

use super::text;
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
    /// A branch, a tag, a commit, or a glob such as `refs/tags/*`, in place of the files as they are now. It needs an indexed history.
    rev: Option<String>,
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
struct SearchHistory {
    /// A regex in RE2's syntax, matched against each line.
    pattern: String,
    /// Take the pattern as plain text.
    #[serde(default)]
    literal: bool,
    /// Ignore case.
    #[serde(default)]
    ignore_case: bool,
    /// The earliest commit, such as `2024-01-31` or `2 weeks ago`.
    since: Option<String>,
    /// The latest commit.
    until: Option<String>,
    /// Only commits whose author matches this regex.
    author: Option<String>,
    /// Only lines that were added.
    #[serde(default)]
    added: bool,
    /// Only lines that were removed.
    #[serde(default)]
    removed: bool,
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
    /// A branch, a tag or a commit to read it at.
    rev: Option<String>,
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

    /// Find the commits that added or removed a matching line, newest first, back from `rev` or HEAD.
    #[tool(annotations(read_only_hint = true))]
    async fn search_history(
        &self,
        Parameters(given): Parameters<SearchHistory>,
        call: Call,
    ) -> Result<String, String> {
        let mut query = Query::new(given.pattern);
        query.literal = given.literal;
        query.case = if given.ignore_case { Case::No } else { Case::Yes };
        let mut log = LogQuery::new(given.scope.narrow(query));
        (log.since, log.until, log.author) = (given.since, given.until, given.author);
        log.change = match (given.added, given.removed) {
            (true, false) => Some(Change::Added),
            (false, true) => Some(Change::Removed),
            _ => None,
        };
        self.run(call, move |asker| Ok(text::log(&asker.log(log)?))).await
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
            passage.file.rev = given.rev;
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
    fn narrow(self, mut query: Query) -> Query {
        let filters = [
            (Key::File, self.path),
            (Key::Lang, self.language),
            (Key::Repo, self.repo),
            (Key::Rev, self.rev),
        ];
        for (key, value) in filters {
            query.filters.extend(value.map(|value| Filter::new(key, value)));
        }
        (query.limit, query.cursor) = (Some(self.limit.unwrap_or(USUAL_RESULTS)), self.cursor);
        query
    }

    fn results(self, asker: &Asker<'_>, query: Query) -> Result<String> {
        let mut query = self.narrow(query);
        (query.quick, query.totals, query.suggestions) = (true, true, SUGGESTIONS);
        Ok(text::results(&asker.search(&query)?, query.lists_files()))
    }
}
