//! Searching several revisions of a repository, with each version of a file shown once.
//!
//! Revisions count as having the same version if the file's matching lines are the same, wherever
//! they stand. One search finds the versions, and another gets the lines of those on the page, from
//! the newest revision that has each.

use std::cmp::Reverse;
use std::hash::{DefaultHasher, Hasher};
use std::ops::ControlFlow;

use csearch_history::{Revision, RevisionSink};
use csearch_indexer::path;
use csearch_searcher::{FIRST_RANK_OF_USES, File, Found, Line, Report, Request, Sink, language_of};
use rustc_hash::FxHashMap;

use super::compiler::{Compiled, Compiler};
use super::page::Page;
use super::visit::Visit;
use super::{extras, hits};
use crate::answer::{Answer, Facet, Group, Totals};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::paging::{self, Size};
use crate::query::Query;
use crate::stats::Stats;

struct Version {
    path: Vec<u8>,
    /// Places in the visit's revisions, newest first.
    revisions: Vec<usize>,
    lines: u64,
}

impl Version {
    /// As [`Group::version`].
    fn number(&self) -> u64 {
        1 + self.revisions[0] as u64
    }
}

pub(super) fn answer(
    compiler: &Compiler<'_>,
    visit: &Visit,
    query: &Query,
    Compiled { mut request, problems, .. }: Compiled,
) -> Result<Answer> {
    let newest_first: Vec<_> = visit.revisions.iter().rev().cloned().collect();
    let mut census = Census {
        revisions: 0,
        hasher: DefaultHasher::new(),
        versions: FxHashMap::default(),
        budget: Budget { left: compiler.budget.left / 2 },
        outcome: Ok(()),
        problems,
    };
    request.memory = Some(census.budget.left);
    let stats = match visit.search_each(&newest_first, &request, &mut census) {
        Err(Error::Cancelled) if query.limit.is_none() => None,
        stats => Some(stats?),
    };
    census.outcome?;
    let mut versions: Vec<_> = census.versions.into_values().collect();
    versions
        .sort_by(|a, b| path::compare(&a.path, &b.path).then(a.revisions[0].cmp(&b.revisions[0])));

    let mut answer = Answer { problems: census.problems, ..Answer::default() };
    if query.totals {
        let complete = stats.is_some() && answer.problems.is_empty();
        answer.totals = Some(Totals { complete, ..totals(visit, &versions) });
    }
    answer.stats.extend(stats.clone().map(|stats| Stats::new(stats, None)));
    let Some(size) = Size::of(query)? else { return Ok(answer) };

    if let Some(after) = query.after()? {
        let last = compiler.view.absolute(&after.path);
        versions.retain(|version| {
            let by_file =
                FIRST_RANK_OF_USES.cmp(&after.rank).then(path::compare(&version.path, &last));
            by_file.then(version.number().cmp(&after.line)).is_gt()
        });
    }
    let has_more = versions.len() > size.limit;
    versions.truncate(size.limit);
    let groups = groups(visit, &newest_first, &versions, size, &mut request)?;
    let mut page =
        Page { groups, has_more, problems: Vec::new(), stats: stats.unwrap_or_default() };
    if query.texts {
        extras::add_texts(compiler, &mut page)?;
    }
    answer.next_cursor = paging::cursor_after(&page.groups, size).filter(|_| page.has_more);
    answer.files = page.groups;
    answer.add_problems(page.problems);
    Ok(answer)
}

fn totals(visit: &Visit, versions: &[Version]) -> Totals {
    let (mut totals, mut languages) = (Totals::default(), FxHashMap::<_, u64>::default());
    for version in versions {
        totals.files += 1;
        totals.lines += version.lines;
        *languages.entry(language_of(&version.path)).or_default() += version.lines.max(1);
    }
    if !versions.is_empty() {
        totals.repos.push(Facet { name: visit.repo.clone(), count: languages.values().sum() });
    }
    let facet = |(name, count): (&str, u64)| Facet { name: name.to_owned(), count };
    totals.languages = languages.into_iter().map(facet).collect();
    Facet::tidy(&mut totals.languages);
    totals
}

fn groups(
    visit: &Visit,
    newest_first: &[Revision],
    versions: &[Version],
    size: Size,
    request: &mut Request,
) -> Result<Vec<Group>> {
    let group = |version: &Version| {
        let newest = &newest_first[version.revisions[0]];
        Group {
            place: visit.place(&version.path, &newest.name),
            rank: FIRST_RANK_OF_USES,
            version: version.number(),
            commit: Some(newest.id.to_string()),
            revisions: version
                .revisions
                .iter()
                .rev()
                .map(|&at| newest_first[at].name.clone())
                .collect(),
            ..Group::default()
        }
    };
    let mut groups: Vec<_> = versions.iter().map(group).collect();
    if versions.is_empty() || request.report == Report::Files {
        return Ok(groups);
    }
    let mut needed: Vec<_> = versions.iter().map(|version| version.revisions[0]).collect();
    needed.sort_by_key(|&at| Reverse(at));
    needed.dedup();
    let revisions: Vec<_> = needed.iter().rev().map(|&at| newest_first[at].clone()).collect();
    request.files.within(versions.iter().map(|version| version.path.clone()));
    request.max_count = size.lines_per_file.map(|most| most as u64 + 1);
    hits::ask_for(request, size.context);
    let mut filler = Filler { versions, groups: &mut groups, to_come: needed, revision: None };
    visit.search_each(&revisions, request, &mut filler)?;
    paging::shorten(&mut groups, size);
    Ok(groups)
}

/// Finds the versions.
struct Census {
    /// How many revisions have begun.
    revisions: usize,
    /// Of the current file's matching lines.
    hasher: DefaultHasher,
    versions: FxHashMap<(Vec<u8>, u64), Version>,
    budget: Budget,
    outcome: Result<()>,
    problems: Vec<String>,
}

impl RevisionSink for Census {
    fn revision(&mut self, _: &Revision) {
        self.revisions += 1;
    }
}

impl Sink for Census {
    fn line(&mut self, _: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        self.hasher.write(line.text);
        ControlFlow::Continue(())
    }

    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        let key = (file.path.to_vec(), std::mem::take(&mut self.hasher).finish());
        let mut bytes = 2 * size_of::<usize>();
        let version = self.versions.entry(key).or_insert_with(|| {
            bytes += 2 * (file.path.len() + size_of::<Version>());
            Version { path: file.path.to_vec(), revisions: Vec::new(), lines: found.lines }
        });
        version.revisions.push(self.revisions - 1);
        self.outcome = self.budget.spend(bytes);
        if self.outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn problem(&mut self, error: csearch_searcher::Error) {
        self.problems.push(error.to_string());
    }
}

/// Gives the versions on the page their lines.
struct Filler<'a> {
    versions: &'a [Version],
    groups: &'a mut [Group],
    /// The revisions that have not begun, with the next one last.
    to_come: Vec<usize>,
    revision: Option<usize>,
}

impl RevisionSink for Filler<'_> {
    fn revision(&mut self, _: &Revision) {
        self.revision = self.to_come.pop();
    }
}

impl Sink for Filler<'_> {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        let is_it = |version: &Version| {
            Some(version.revisions[0]) == self.revision && version.path == file.path
        };
        if let Some(at) = self.versions.iter().position(is_it) {
            self.groups[at].lines.extend(hits::of(line));
        }
        ControlFlow::Continue(())
    }

    /// The first search has met it too.
    fn problem(&mut self, _: csearch_searcher::Error) {}
}
