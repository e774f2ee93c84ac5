//! Answering a query: one look at the disk and one compiled request serve every part that it asks for.

use std::sync::Arc;
use std::time::Instant;

use csearch_indexer::path;
use csearch_searcher::Cancel;

use super::view::View;
use super::{compile, count, file_names, page, vocabulary};
use crate::answer::Answer;
use crate::error::{Error, Result};
use crate::query::Query;
use crate::stats::Stats;
use crate::{limits, paging};

/// Further problems are only counted.
const MOST_PROBLEMS: usize = 10;

pub(super) fn answer(view: &View, query: &Query, cancel: &Cancel) -> Result<Answer> {
    let (mut request, dir) = compile::request(view, query, cancel)?;
    let is_within_limits = query.limit.is_none_or(|limit| (1..=limits::RESULTS).contains(&limit))
        && query.file_names.max(query.suggestions) <= limits::RESULTS
        && query.context <= limits::CONTEXT;
    if !is_within_limits {
        return Err(Error::PageSize);
    }
    let after = query.after()?;

    let start = Instant::now();
    let mut changes = view.index.changes(&dir)?;
    let freshness_time = start.elapsed();
    let view = &view.heeding(&changes.rule_faults);
    if !view.withheld.is_empty() {
        let withheld = view.withheld.clone();
        request.files.test(move |_, file| !withheld.covers(file));
    }
    let mut answer = Answer { problems: view.problems()?, ..Answer::default() };
    for problem in changes.problems.drain(..).filter(|problem| is_shown(view, problem)) {
        answer.problems.push(problem.to_string());
    }
    request.changes = Some(Arc::new(changes));

    let mut runs = Vec::new();
    if let Some(limit) = query.limit {
        let wanted = page::Wanted { after, limit, context: query.context, quick: query.quick };
        let page = page::first(view, &mut request, wanted)?;
        answer.files = page.groups;
        if page.has_more {
            answer.next_cursor = paging::cursor_after(&answer.files);
        }
        answer.problems.extend(page.problems);
        runs.push(page.stats);
    }
    if query.file_names > 0 {
        answer.file_names = match file_names::find(view, query, &mut request) {
            // The totals will say that they were cut short.
            Err(Error::Cancelled) if query.totals => Vec::new(),
            found => found?,
        };
    }
    if query.totals {
        let mut count = count::all(view, &mut request)?;
        if count.totals.complete && count.totals.files == 0 {
            answer.suggestions = vocabulary::similar(view, query)?;
        }
        count.totals.complete &= answer.problems.is_empty();
        answer.totals = Some(count.totals);
        // The count meets again whatever the page met.
        let met_before: std::collections::HashSet<_> = answer.problems.iter().collect();
        count.problems.retain(|problem| !met_before.contains(problem));
        answer.problems.extend(count.problems);
        runs.extend(count.stats);
    }

    if let Some(first) = runs.first_mut() {
        first.freshness_time += freshness_time;
    }
    answer.stats = runs
        .into_iter()
        .map(|run| Stats::new(run, view.access.is_unlimited().then_some(&view.index)))
        .collect();
    if answer.problems.len() > MOST_PROBLEMS {
        let others = answer.problems.drain(MOST_PROBLEMS - 1..).count();
        answer.problems.push(format!("and {others} more"));
    }
    Ok(answer)
}

fn is_shown(view: &View, problem: &csearch_indexer::Error) -> bool {
    match problem {
        csearch_indexer::Error::Io { path, .. } => view.shows(&path::from_os(path)),
        _ => view.access.is_unlimited(),
    }
}
