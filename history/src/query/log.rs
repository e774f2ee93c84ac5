//! Finding the commits that added or removed a matching line.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use csearch_indexer::path;
use csearch_searcher::{Pattern, Request, Sieve};
use rayon::prelude::*;

use super::compare::{ChangedLine, Comparer};
use super::matches::{Matches, check_cancel};
use super::scope::Scope;
use super::stats::Stats;
use super::tallies::Tallies;
use super::walk::{FileChange, Picker, Walk};
use crate::commit::Commit;
use crate::error::Result;
use crate::history::History;
use crate::revision::Revision;

/// Changes are compared in rounds, file by file within each. Rounds start small, so that the first
/// commits come at once, and grow, as the versions of a file are quickest to read together.
const FIRST_ROUND: usize = 64;
const LARGEST_ROUND: usize = 16 << 10;
/// They shrink again if their lines take more than this.
const BYTES_PER_ROUND: usize = 64 << 20;
const CHANGES_PER_TASK: usize = 64;

/// Which commits and lines a log reports. The default is all, newest first.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct LogOptions {
    /// The earliest time of a commit, in seconds since 1970.
    pub since: Option<i64>,
    /// The latest.
    pub until: Option<i64>,
    /// What must match in `Name <address>`.
    pub author: Option<Pattern>,
    /// Only lines that were added, unless `removed` is set too.
    pub added: bool,
    /// Only lines that were removed, unless `added` is set too.
    pub removed: bool,
    /// Oldest first.
    pub reverse: bool,
}

impl LogOptions {
    fn wants(&self, line: &ChangedLine) -> bool {
        self.added == self.removed || line.is_added == self.added
    }
}

/// A commit, and the matching lines that it changed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogEntry {
    /// Never a merge.
    pub commit: Commit,
    /// File by file in path order, the removed lines before the added ones.
    pub lines: Vec<ChangedLine>,
}

impl History {
    /// Calls `each` for the commits that `revisions` reach in which some file's selected lines
    /// differ, as a multiset, from those in the parent. A file is followed through a rename.
    /// Of `request`, what counts is its patterns, its filter, `spans`, `memory` and `cancel`.
    pub fn log(
        &self,
        revisions: &[Revision],
        request: &Request,
        scope: &Scope,
        options: &LogOptions,
        each: &mut dyn FnMut(LogEntry) -> ControlFlow<()>,
    ) -> Result<Stats> {
        let (mut stats, walk) = (Stats::default(), Walk::new(self, revisions)?);
        let matches = Matches::find(&self.store, request, &mut stats)?;
        let tallies = Tallies::new(&matches);
        let commits = match request.threads {
            Some(1) => commits_in_order(&walk, revisions, options),
            _ => {
                let order = || commits_in_order(&walk, revisions, options);
                let (commits, tallied) = rayon::join(order, || tallies.work_out_all());
                tallied.map(|()| commits)?
            }
        };
        let is_root = |&commit: &u32| walk.graph.parents(commit).is_empty();
        stats.is_shallow = self.is_shallow() && commits.iter().any(is_root);
        let by_author = options.author.clone().map(Request::new);
        let mut authors = by_author.as_ref().map(Sieve::new);
        let mut picker = Picker::new(&walk, request, scope, &tallies);
        let (mut commits, mut round) = (commits.into_iter(), FIRST_ROUND);
        let affordable =
            request.memory.map_or(BYTES_PER_ROUND, |limit| BYTES_PER_ROUND.min(limit / 8));
        loop {
            let (taken, mut changes) = picker.take(&mut commits, round, &mut stats)?;
            if taken.is_empty() {
                return Ok(stats);
            }
            let details =
                taken.iter().map(|&number| walk.commit(number)).collect::<Result<Vec<_>>>()?;
            if let Some(authors) = &mut authors {
                changes.retain(|change| is_by(authors, &details[change.commit]));
            }
            let (mut lines, mut bytes) = (vec![Vec::new(); details.len()], 1);
            for (commit, more) in self.compare(changes, request, scope, &matches, &mut stats)? {
                bytes += weight(&more);
                lines[commit].extend(more.into_iter().filter(|line| options.wants(line)));
            }
            for (commit, lines) in details.into_iter().zip(lines) {
                if !lines.is_empty() && each(LogEntry { commit, lines }).is_break() {
                    return Ok(stats);
                }
            }
            round =
                (round.saturating_mul(affordable) / bytes).clamp(1, LARGEST_ROUND.min(4 * round));
        }
    }

    /// Each change's commit and lines, in path order.
    fn compare(
        &self,
        mut changes: Vec<FileChange<'_>>,
        request: &Request,
        scope: &Scope,
        matches: &Matches<'_>,
        stats: &mut Stats,
    ) -> Result<Vec<(usize, Vec<ChangedLine>)>> {
        changes.sort_by(|a, b| path::compare(name(a), name(b)).then(b.commit.cmp(&a.commit)));
        let (new_comparer, held) = (|| Comparer::new(self, request, matches), AtomicUsize::new(0));
        let run = |comparer: &mut Comparer<'_>, task: &[FileChange<'_>]| -> Result<_> {
            let (mut lines, mut stats) = (Vec::new(), Stats::default());
            for change in task {
                let more = comparer.lines(change, scope, &mut stats)?;
                if let Some(limit) = request.memory
                    && held.fetch_add(weight(&more), Relaxed) > limit
                {
                    return Err(csearch_searcher::Error::Memory { limit }.into());
                }
                lines.push((change.commit, more));
                check_cancel(request)?;
            }
            Ok((lines, stats))
        };
        let is_small = changes.len() < 2 * CHANGES_PER_TASK;
        let done: Result<Vec<_>> = if is_small || request.threads == Some(1) {
            [run(&mut new_comparer(), &changes)].into_iter().collect()
        } else {
            changes.par_chunks(CHANGES_PER_TASK).map_init(new_comparer, run).collect()
        };
        let mut all = Vec::new();
        stats.verified += changes.len() as u64;
        for (lines, part) in done? {
            all.extend(lines);
            stats.bytes_read += part.bytes_read;
            stats.missing_files += part.missing_files;
            stats.abandoned_files += part.abandoned_files;
        }
        Ok(all)
    }
}

fn commits_in_order(walk: &Walk<'_>, revisions: &[Revision], options: &LogOptions) -> Vec<u32> {
    let (graph, mut tips, mut excluded) = (&walk.graph, Vec::new(), Vec::new());
    for (&number, revision) in walk.starts.iter().zip(revisions) {
        if revision.is_excluded { excluded.push(number) } else { tips.push(number) }
    }
    let times = options.since.unwrap_or(i64::MIN)..=options.until.unwrap_or(i64::MAX);
    let mut commits = graph.newest_first(&tips, &excluded);
    commits
        .retain(|&commit| graph.parents(commit).len() <= 1 && times.contains(&graph.time(commit)));
    if options.reverse {
        commits.reverse();
    }
    commits
}

/// About the bytes that `lines` take.
fn weight(lines: &[ChangedLine]) -> usize {
    let own =
        |line: &ChangedLine| line.text.len() + 2 * line.path.len() + size_of_val(&line.spans[..]);
    size_of_val(lines) + lines.iter().map(own).sum::<usize>()
}

fn name<'c>(change: &'c FileChange<'_>) -> &'c [u8] {
    change.new.as_ref().or(change.old.as_ref()).map_or(&[], |entry| &entry.path)
}

fn is_by(authors: &mut Sieve<'_>, commit: &Commit) -> bool {
    let line = format!("{} <{}>\n", commit.author, commit.email);
    authors.lines(line.as_bytes()).is_ok_and(|lines| !lines.is_empty())
}
