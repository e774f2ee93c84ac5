//! The phases of a search, in order.

use std::time::{Duration, Instant};

use csearch_indexer::Index;

use crate::candidates::{Plan, explain};
use crate::definitions::Definitions;
use crate::error::{Error, Result};
use crate::jobs::{Jobs, Queries};
use crate::plan::Query;
use crate::scan::{Context, Mode};
use crate::target::Target;
use crate::{Order, Request, Sink, rank, turns};

/// How a search ran.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The trigram query, if the request asked to explain.
    pub plan: Option<Plan>,
    /// How candidates were verified, in words, if the request asked to explain.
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
    /// The roots that do not exist at present.
    pub missing_roots: Vec<Vec<u8>>,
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
    let mut stats = Stats::default();
    let mut start = Instant::now();
    let mut lap = || std::mem::replace(&mut start, Instant::now()).elapsed();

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
        changes.problems.drain(..).for_each(|problem| sink.problem(problem.into()));
        stats.missing_roots.append(&mut changes.missing_roots);
        stats.watched |= changes.watched;
        let changed = changes.fresh.iter().filter(|new| new.kind == csearch_indexer::Kind::Text);
        stats.changed_files += if index.segments().is_empty() { 0 } else { changed.count() as u64 };
    }
    stats.freshness_time = lap();

    let queries = Queries::new(request);
    stats.plan_time = lap();

    let mut jobs = Jobs::default();
    for target in &targets {
        jobs.add(target, &queries, request)?;
    }
    (stats.candidate_blocks, stats.candidate_files) =
        (jobs.candidate_blocks, jobs.list.len() as u64);
    stats.candidates_time = lap();

    let definitions = Definitions::find(request, index)?;
    if definitions.is_some() || request.order != Order::Path {
        rank::arrange(&mut jobs, request, definitions.as_ref())?;
    }
    stats.rank_time = lap();

    let context =
        Context { request, jobs: &jobs, definitions: definitions.as_ref(), mode: Mode::Search };
    stats.bytes_read = turns::run(&jobs.list, &context, sink)?;
    stats.verify_time = lap();

    if request.explain {
        stats.plan = Some(explain(&Query::and([queries.by_block, queries.by_file]), index)?);
        stats.matcher = Some(request.pattern.strategy());
    }
    Ok(stats)
}
