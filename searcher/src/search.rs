//! The stages of a search, in a line: candidates, order, verify, deliver.

use std::sync::Arc;
use std::time::{Duration, Instant};

use csearch_indexer::{Index, Kind, RuleFault};

use crate::candidates::{Plan, explain};
use crate::documents::Documents;
use crate::error::{Error, Result};
use crate::gather::{self, Queries};
use crate::job::Jobs;
use crate::memory::Budget;
use crate::order::definitions::Definitions;
use crate::order::stored::Stored;
use crate::plan::Query;
use crate::request::{Order, Request};
use crate::sink::Sink;
use crate::target::Target;
use crate::{order, verify};

/// How a search ran.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The trigram query, if the request asked to explain.
    pub plan: Option<Plan>,
    /// The matchers that ran, in words, if the request asked to explain.
    pub matcher: Option<String>,
    /// The blocks that the index could not rule out.
    pub candidate_blocks: u64,
    /// The files that they are in, and those that were read directly.
    pub candidate_files: u64,
    /// The files under a root that are new or changed since the index was written.
    pub changed_files: u64,
    /// How much text was read.
    pub bytes_read: u64,
    /// Whether a watcher spared the sweep.
    pub watched: bool,
    /// How many paths under a root were looked at to find what has changed.
    pub swept: u64,
    /// The roots that do not exist at present.
    pub missing_roots: Vec<Vec<u8>>,
    /// The ignore files that could not be used, so that more may have been searched than was meant.
    pub rule_faults: Vec<RuleFault>,
    /// Finding what has changed on disk.
    pub freshness_time: Duration,
    /// Deriving the trigram query.
    pub plan_time: Duration,
    /// Reading its lists, and filtering files.
    pub candidates_time: Duration,
    /// Looking up definitions, and ranking.
    pub rank_time: Duration,
    /// Reading and matching the candidates, and whatever the sink does.
    pub verify_time: Duration,
}

/// Runs `request` and tells `sink` what it finds. Paths that `index` lacks are scanned directly.
pub fn search(index: Option<&Index>, request: &Request, sink: &mut dyn Sink) -> Result<Stats> {
    search_files(index, request, Stored::find, sink)
}

/// As [`search`], for a request that has no [`symbols`](Request::symbols). A program that calls
/// only this links neither the parsers nor the definitions index.
pub fn search_text(index: Option<&Index>, request: &Request, sink: &mut dyn Sink) -> Result<Stats> {
    let find_none: FindDefinitions = |request, _| match request.finds_text() {
        true => Ok(None),
        false => Err(csearch_symbols::Error::Absent.into()),
    };
    search_files(index, request, find_none, sink)
}

/// As [`search`], in `documents` rather than in the request's paths. Those that a search for
/// definitions is about are parsed, so it needs no [`symbols`](Request::symbols).
pub fn search_documents(
    documents: &dyn Documents,
    request: &Request,
    sink: &mut dyn Sink,
) -> Result<Stats> {
    let jobs = gather::from_documents(documents, request);
    let mut stats = Stats { candidate_files: jobs.list.len() as u64, ..Stats::default() };
    let definitions = if request.finds_text() { None } else { Some(Stored::none()) };
    order_and_verify(jobs, request, definitions.as_deref(), sink, &mut stats)?;
    Ok(stats)
}

type FindDefinitions = fn(&Request, Option<&Index>) -> Result<Option<Box<dyn Definitions>>>;

fn search_files(
    index: Option<&Index>,
    request: &Request,
    find_definitions: FindDefinitions,
    sink: &mut dyn Sink,
) -> Result<Stats> {
    let mut stats = Stats::default();
    let mut start = Instant::now();
    let mut lap = || std::mem::replace(&mut start, Instant::now()).elapsed();

    let targets = open_targets(index, request, sink, &mut stats)?;
    stats.freshness_time = lap();

    let queries = Queries::new(request);
    stats.plan_time = lap();

    let mut jobs = Jobs::default();
    for target in &targets {
        gather::from_target(target, &queries, request, &mut jobs)?;
    }
    stats.candidate_blocks = jobs.candidate_blocks;
    stats.candidate_files = jobs.list.len() as u64;
    stats.candidates_time = lap();

    let definitions = find_definitions(request, index)?;
    stats.rank_time = lap();
    order_and_verify(jobs, request, definitions.as_deref(), sink, &mut stats)?;

    if request.explain {
        stats.plan = Some(explain(&Query::and([queries.by_block, queries.by_file]), index)?);
    }
    Ok(stats)
}

fn open_targets<'a>(
    index: Option<&'a Index>,
    request: &Request,
    sink: &mut dyn Sink,
    stats: &mut Stats,
) -> Result<Vec<Target<'a>>> {
    let mut targets = Vec::new();
    if let Some(index) = index.filter(|_| request.paths.is_empty()) {
        targets.push(Target::whole(index, request)?);
    }
    for path in &request.paths {
        match Target::named(path, index, request) {
            Ok(target) => targets.push(target),
            Err(error @ (Error::Special(_) | Error::Index(csearch_indexer::Error::Io { .. }))) => {
                sink.problem(error)
            }
            Err(error) => return Err(error),
        }
    }
    for Target { index, changes, .. } in &mut targets {
        if let Some(own) = Arc::get_mut(changes) {
            for problem in own.problems.drain(..) {
                sink.problem(problem.into());
            }
        }
        stats.missing_roots.extend_from_slice(&changes.missing_roots);
        stats.rule_faults.extend_from_slice(&changes.rule_faults);
        stats.swept += changes.swept;
        stats.watched |= changes.watched;
        if !index.segments().is_empty() {
            let changed = changes.fresh.iter().filter(|new| new.kind == Kind::Text);
            stats.changed_files += changed.count() as u64;
        }
    }
    Ok(targets)
}

fn order_and_verify(
    mut jobs: Jobs<'_>,
    request: &Request,
    definitions: Option<&dyn Definitions>,
    sink: &mut dyn Sink,
    stats: &mut Stats,
) -> Result<()> {
    let (start, budget) = (Instant::now(), Budget::new(request.memory));
    let mut first = match definitions {
        Some(definitions) => order::take_definitions(&mut jobs.list, request, definitions)?,
        None => Vec::new(),
    };
    if let Order::Ranked { quick, .. } = request.order {
        first.sort_by_key(|job| job.rank);
        order::by_paths(&mut jobs.list, request);
        let count = order::worth_reading(&jobs.list, quick);
        let has_whole_word = verify::whole_words(&jobs, count, request, &budget)?;
        order::by_whole_words(&mut jobs.list, &has_whole_word);
    }
    jobs.list.splice(..0, first);
    if let Order::Ranked { after: Some(after), .. } = &request.order {
        order::resume(&mut jobs.list, after);
    }
    stats.rank_time += start.elapsed();

    let start = Instant::now();
    let effort = verify::all(&jobs, request, definitions, &budget, sink)?;
    stats.verify_time = start.elapsed();
    stats.bytes_read = effort.bytes_read;
    if request.explain {
        stats.matcher = Some(effort.matchers.to_string());
    }
    Ok(())
}
