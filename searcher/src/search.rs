//! The stages of a search, in a line: candidates, order, verify, deliver.

use std::sync::Arc;
use std::time::Instant;

use csearch_indexer::{Index, path};

use crate::candidates::explain;
use crate::documents::Documents;
use crate::error::{Error, Result};
use crate::gather;
use crate::job::Jobs;
use crate::memory::Budget;
use crate::order::definitions::Definitions;
use crate::order::stored::Stored;
use crate::overlap::{self, Outcome};
use crate::plan::Query;
use crate::queries::Queries;
use crate::request::{Order, Request};
use crate::sink::Sink;
use crate::stats::Stats;
use crate::target::Target;
use crate::{order, verify};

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
    stats.matcher = request.explain.then(|| stats.matchers.to_string());
    Ok(stats)
}

type FindDefinitions = fn(&Request, Option<&Index>) -> Result<Option<Box<dyn Definitions>>>;

fn search_files(
    index: Option<&Index>,
    request: &Request,
    find_definitions: FindDefinitions,
    sink: &mut dyn Sink,
) -> Result<Stats> {
    let (start, mut stats) = (Instant::now(), Stats::default());
    let queries = Queries::new(request);
    if let Some(index) = index {
        request.pattern.choose_literals(index);
    }
    stats.plan_time = start.elapsed();

    let mut targets = Vec::new();
    if let Some(presumed) = Target::presumed(index, request)? {
        let before = stats.clone();
        match overlap::search(&presumed, (request, &queries), sink, &mut stats)? {
            Outcome::Done => return explained(stats, queries, index, request),
            Outcome::Abandoned(changes) => targets.extend(presumed.corrected(changes)),
        }
        stats = Stats { freshness_time: stats.freshness_time, ..before };
    }

    let mut start = Instant::now();
    let mut lap = || std::mem::replace(&mut start, Instant::now()).elapsed();
    if targets.is_empty() {
        targets = open_targets(index, request, sink)?;
    }
    report_changes(&mut targets, sink, &mut stats);
    stats.freshness_time += lap();

    let mut jobs = Jobs::default();
    for target in &targets {
        gather::from_target(target, &queries, request, &mut jobs)?;
    }
    stats.count_candidates(&jobs);
    stats.candidates_time = lap();

    let definitions = find_definitions(request, index)?;
    stats.rank_time = lap();
    order_and_verify(jobs, request, definitions.as_deref(), sink, &mut stats)?;
    explained(stats, queries, index, request)
}

fn explained(
    mut stats: Stats,
    queries: Queries,
    index: Option<&Index>,
    request: &Request,
) -> Result<Stats> {
    if request.explain {
        stats.plan = Some(explain(&Query::and([queries.by_block, queries.by_file]), index)?);
        stats.matcher = Some(stats.matchers.to_string());
    }
    Ok(stats)
}

fn open_targets<'a>(
    index: Option<&'a Index>,
    request: &Request,
    sink: &mut dyn Sink,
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
    Ok(targets)
}

fn report_changes(targets: &mut [Target<'_>], sink: &mut dyn Sink, stats: &mut Stats) {
    for Target { index, changes, .. } in targets {
        if let Some(own) = Arc::get_mut(changes) {
            for problem in own.problems.drain(..) {
                sink.problem(problem.into());
            }
        }
        stats.count_changes(index, changes);
    }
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
    if let Order::Sorted { key, reversed } = request.order {
        key.sort(&mut jobs.list, reversed, |job| path::to_os(job.path).into_owned());
    }
    stats.rank_time += start.elapsed();

    let start = Instant::now();
    let effort = verify::all(&jobs, request, definitions, &budget, sink)?;
    stats.verify_time = start.elapsed();
    stats.count_effort(effort);
    Ok(())
}
