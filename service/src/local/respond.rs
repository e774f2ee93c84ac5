//! Answering a query: one look at the disk and one compiled request serve every part that it asks for.

use std::sync::Arc;
use std::time::Instant;

use csearch_indexer::{Changes, path};
use csearch_searcher::Cancel;

use super::compiler::{Compiled, Compiler};
use super::page::Page;
use super::scope::Scope;
use super::view::View;
use super::{closeness, compile, count, extras, file_names, page, vocabulary};
use crate::answer::Answer;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::paging::{self, Size};
use crate::query::Query;
use crate::stats::Stats;

/// Searches the files on disk.
pub(super) fn answer(view: &View, query: &Query, cancel: &Cancel) -> Result<Answer> {
    let mut budget = Budget::new();
    let Scope { mut files, dir } = Scope::of(view, query, &mut budget, cancel)?;

    let start = Instant::now();
    let mut changes = view.index.changes(&dir)?;
    let freshness_time = start.elapsed();
    let mut view = view.heeding(&changes.rule_faults);
    let mut problems = view.problems()?;
    for problem in changes.problems.drain(..).filter(|problem| is_shown(&view, problem)) {
        problems.push(problem.to_string());
    }
    if !view.access.is_unlimited() {
        let unnamed = new_repositories(&view, &changes)?;
        files.test(move |_, file| !unnamed.iter().any(|dir| path::is_within(file, dir)));
    }
    view.changes = Some(Arc::new(changes));
    if !view.withheld.is_empty() {
        let withheld = view.withheld.clone();
        files.test(move |_, file| !withheld.covers(file));
    }

    let mut compiler = Compiler { view: &view, budget, cancel };
    let mut compiled = compile::query(&mut compiler, query, files)?;
    compiled.problems.splice(..0, problems);
    let mut answer = run(&mut compiler, query, compiled)?;
    if let Some(first) = answer.stats.first_mut() {
        first.ms.freshness += freshness_time.as_micros() as f64 / 1e3;
    }
    Ok(answer)
}

/// Runs the searches for the parts that `query` asks for.
pub(super) fn run(
    compiler: &mut Compiler<'_>,
    query: &Query,
    mut compiled: Compiled,
) -> Result<Answer> {
    let view = compiler.view;
    let mut answer =
        Answer { problems: std::mem::take(&mut compiled.problems), ..Answer::default() };
    let mut runs = Vec::new();
    if let Some(size) = Size::of(query)? {
        let page = full_page(compiler, query, size, &mut compiled)?;
        answer.files = page.groups;
        if page.has_more {
            answer.next_cursor = paging::cursor_after(&answer.files, size);
        }
        answer.add_problems(page.problems);
        runs.push(page.stats);
    }
    if query.file_names > 0 {
        answer.file_names = match file_names::find(compiler, query, &mut compiled.request) {
            // The totals will say that they were cut short.
            Err(Error::Cancelled) if query.totals => Vec::new(),
            found => found?,
        };
    }
    if query.totals {
        let mut count = count::all(view, &mut compiled.request)?;
        if count.totals.complete && count.totals.files == 0 {
            answer.suggestions = vocabulary::similar(view, query)?;
        }
        count.totals.complete &= answer.problems.is_empty();
        answer.totals = Some(count.totals);
        answer.add_problems(count.problems);
        runs.extend(count.stats);
    }
    let whole_index =
        Some(&*view.index).filter(|_| view.access.is_unlimited() && view.visit.is_none());
    answer.stats = runs.into_iter().map(|run| Stats::new(run, whole_index)).collect();
    answer.shorten_problems();
    Ok(answer)
}

fn full_page(
    compiler: &Compiler<'_>,
    query: &Query,
    size: Size,
    compiled: &mut Compiled,
) -> Result<Page> {
    let first = if query.is_by_words() { closeness::first } else { page::first };
    let mut page = first(compiler.view, query, size, &mut compiled.request)?;
    extras::add_definitions(compiler, query, compiled, &mut page.groups)?;
    if query.texts {
        extras::add_texts(compiler, &mut page)?;
    }
    Ok(page)
}

/// Those that were cloned since the last commit. They have no name yet by which to grant them.
fn new_repositories(view: &View, changes: &Changes) -> Result<Vec<Vec<u8>>> {
    let mut dirs = Vec::new();
    for (dir, name) in changes.fresh.iter().map(|new| path::split(&new.path)) {
        if name == b".git" && view.index.repository_of(dir)?.is_none_or(|known| known.dir != dir) {
            dirs.push(dir.to_vec());
        }
    }
    Ok(dirs)
}

fn is_shown(view: &View, problem: &csearch_indexer::Error) -> bool {
    match problem {
        csearch_indexer::Error::Io { path, .. } => view.shows(&path::from_os(path)),
        _ => view.access.is_unlimited(),
    }
}
