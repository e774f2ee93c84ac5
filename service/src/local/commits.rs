//! Questions about commits: the log of a pattern, its trend, and the refs to start from.

use std::ops::ControlFlow;

use csearch_engine::Options;
use csearch_history::{LogEntry, LogOptions, Scope as Places, parse_date, parse_end_date};
use csearch_indexer::path;
use csearch_searcher::{Cancel, Request};
use rustc_hash::FxHashSet;

use super::compiler::Compiler;
use super::itinerary::{self, Itinerary};
use super::scope::Scope;
use super::view::View;
use super::visit::Visit;
use super::{compile, hits};
use crate::budget::Budget;
use crate::error::{Error, ErrorKind, QueryFault, Result, check};
use crate::excerpt::Excerpt;
use crate::log::{Change, ChangedLine, Commit, Log, LogQuery, Point, Ref, Trend};
use crate::merge::history::{self as merge, Position};
use crate::name_test::RepoTest;
use crate::paging::Size;
use crate::past::shelf::Kept;
use crate::path_text::path_to_text;
use crate::query::{Filter, Key, Query};

const LINES_IN_COMMIT: usize = 50;
/// Refs are there to choose from, so those of further repositories would only cost time.
const REPOS_FOR_REFS: usize = 50;

pub(super) fn log(view: &View, given: &LogQuery, cancel: &Cancel) -> Result<Log> {
    let limit = Size::of(&given.query)?.ok_or(Error::PageSize)?.limit;
    let (after, options) = (Position::after(given)?, log_options(view, given, cancel)?);
    let mut all = Log::default();
    let problems = in_each(view, &given.query, cancel, |visit, mut request| {
        hits::ask_for(&mut request, 0);
        let (mut part, mut order) = (Log::default(), (i64::MAX, 0));
        let mut take = |entry: LogEntry| {
            order = if entry.commit.time < order.0 {
                (entry.commit.time, 0)
            } else {
                (order.0, order.1 + 1)
            };
            if after.as_ref().is_none_or(|after| Position::new(&visit.repo, order) > *after) {
                part.commits.push(commit(visit, entry, order));
            }
            // The first that does not fit proves that there is a next page.
            if part.commits.len() > limit {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let history = &visit.past.history;
        let stats =
            history.log(&visit.revisions, &request, &Places::default(), &options, &mut take)?;
        part.problems = visit.gaps(&stats);
        all = merge::logs(limit, vec![std::mem::take(&mut all), part], Vec::new());
        Ok(())
    })?;
    Ok(merge::logs(limit, vec![all], problems))
}

pub(super) fn trend(view: &View, query: &Query, cancel: &Cancel) -> Result<Trend> {
    let mut parts = Vec::new();
    let problems = in_each(view, query, cancel, |visit, request| {
        let Some(tip) = visit.revisions.iter().rfind(|revision| !revision.is_excluded) else {
            return Ok(());
        };
        let found = visit.past.history.trend(tip, &request, &Places::default())?;
        let points = found.into_iter().map(|point| Point { time: point.time, lines: point.lines });
        parts.push(Trend { points: points.collect(), problems: Vec::new() });
        Ok(())
    })?;
    Ok(merge::trends(parts, problems))
}

/// Those of the repositories that `query` is about, newest first.
pub(super) fn refs(view: &View, query: &Query, cancel: &Cancel) -> Result<Vec<Ref>> {
    let mut all = Vec::new();
    for repo in itinerary::repositories(view, query)?.into_iter().take(REPOS_FOR_REFS) {
        check(cancel)?;
        // A search of one that cannot be opened says so.
        if let Ok(past) = view.shelf.open(&repo) {
            let own: Vec<_> = past.named_refs().map(|(named, _)| named).collect();
            all.extend(own.into_iter().rev());
        }
    }
    Ok(merge::refs(all))
}

/// Calls `work` for each repository that the query is about. Returns what could not be searched.
fn in_each(
    view: &View,
    query: &Query,
    cancel: &Cancel,
    mut work: impl FnMut(&Visit, Request) -> Result<()>,
) -> Result<Vec<String>> {
    let has_names = query.filters_of(Key::Sym).next().is_some();
    if query.terms.is_some() || query.all_words || query.lists_files() || has_names {
        let fault =
            QueryFault::Syntax("a search of commits needs one pattern for lines, and no sym:");
        return Err(Error::Query { fault, span: None });
    }
    let repos = itinerary::repositories(view, query)?;
    if repos.is_empty() {
        return Err(Error::NoHistory);
    }
    let mut wanted = itinerary::wanted(query);
    let is_from_head = wanted.is_empty();
    if is_from_head {
        wanted.push(Filter::new(Key::Rev, "HEAD"));
    }
    let mut itinerary = Itinerary::new(view, &repos, &wanted, cancel)?;
    if !is_from_head {
        itinerary.check_names()?;
    }
    for view in &itinerary.views {
        let Some(visit) = &view.visit else { continue };
        itinerary.problems.extend(view.problems()?);
        let mut compiler = Compiler { view, budget: Budget::new(), cancel };
        let scope = Scope::of(view, query, &mut compiler.budget, cancel)?;
        match work(visit, compile::query(&mut compiler, query, scope.files)?.request) {
            Err(error) if error.kind() == ErrorKind::Unavailable => {
                itinerary.problems.push(format!("{}: {error}", visit.repo));
            }
            outcome => outcome?,
        }
    }

    let lacking = without_history(view, query, &repos)?;
    if let [first, others @ ..] = &lacking[..] {
        let others =
            if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
        itinerary.problems.push(format!("no history is indexed for {first}{others}"));
    }
    Ok(itinerary.problems)
}

/// The names of the checkouts that the query is about, other than `kept`.
fn without_history(view: &View, query: &Query, kept: &[Kept]) -> Result<Vec<String>> {
    let mut test = RepoTest::of(query, &mut Budget::new())?;
    let kept: FxHashSet<_> = kept.iter().map(|repo| &repo.dir).collect();
    let mut names = Vec::new();
    for repo in view.repositories()?.filter(|repo| !kept.contains(&repo.dir)) {
        let name = path_to_text(&repo.name);
        if query.within.is_none()
            && test.as_mut().is_none_or(|test| test.admits(&name))
            && path::to_os(&repo.dir).join(".git").exists()
        {
            names.push(name);
        }
    }
    Ok(names)
}

fn log_options(view: &View, given: &LogQuery, cancel: &Cancel) -> Result<LogOptions> {
    let mut options = LogOptions::default();
    options.since = given.since.as_deref().map(parse_date).transpose()?;
    options.until = given.until.as_deref().map(parse_end_date).transpose()?;
    options.added = given.change == Some(Change::Added);
    options.removed = given.change == Some(Change::Removed);
    if let Some(author) = &given.author {
        Query::new(author).check_length()?;
        let mut compiler = Compiler { view, budget: Budget::new(), cancel };
        options.author =
            Some(compiler.pattern(&[author], Options::new().smart_case(true), None)?);
    }
    Ok(options)
}

fn commit(visit: &Visit, LogEntry { commit, lines, .. }: LogEntry, order: (i64, u64)) -> Commit {
    let id = commit.id.to_string();
    let changed = |line: &csearch_history::ChangedLine| {
        let (change, revision) = if line.is_added {
            (Change::Added, id.clone())
        } else {
            (Change::Removed, format!("{id}^"))
        };
        let spans = line.spans.iter().cloned();
        let excerpt = Excerpt::new(line.number, &line.text, spans, hits::LONGEST_LINE);
        ChangedLine { change, place: visit.place(&line.path, &revision), excerpt }
    };
    let added = lines.iter().filter(|line| line.is_added).count() as u64;
    Commit {
        repo: visit.repo.clone(),
        time: commit.time,
        author: commit.author,
        subject: commit.subject,
        lines: lines.iter().take(LINES_IN_COMMIT).map(changed).collect(),
        added,
        removed: lines.len() as u64 - added,
        order,
        id,
    }
}
