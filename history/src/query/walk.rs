//! The commits that some revisions reach, stored or not, and their changes that may matter.

use std::borrow::Cow;

use csearch_searcher::{Request, Sieve};
use rustc_hash::FxHashMap;

use super::contents::Entry;
use super::scope::Scope;
use super::stats::Stats;
use super::tallies::Tallies;
use crate::commit::Commit;
use crate::error::{Error, Result};
use crate::git::commits::{self, Listed};
use crate::git::diffs::{self, Diff};
use crate::graph::Graph;
use crate::history::History;
use crate::id::ObjectId;
use crate::revision::Revision;
use crate::store::records::{Change, Side};

/// One file, before and after a commit. A side that the search is not about counts as absent.
pub(super) struct FileChange<'h> {
    /// The commit's place among those that were taken together.
    pub commit: usize,
    pub old: Option<Entry<'h>>,
    pub new: Option<Entry<'h>>,
}

pub(super) struct Walk<'h> {
    history: &'h History,
    /// The stored commits, and then `unstored`.
    pub graph: Cow<'h, Graph>,
    unstored: Vec<Listed>,
    /// The number of each revision.
    pub starts: Vec<u32>,
}

impl<'h> Walk<'h> {
    pub fn new(history: &'h History, revisions: &[Revision]) -> Result<Walk<'h>> {
        let (store, graph) = (&history.store, Cow::Borrowed(history.graph()?));
        let mut walk = Walk { history, graph, unstored: Vec::new(), starts: Vec::new() };
        let mut numbers = FxHashMap::<ObjectId, u32>::default();
        let number_of = |id, numbers: &FxHashMap<_, _>| match numbers.get(&id) {
            Some(&number) => Ok(Some(number)),
            None => store.find_commit(id),
        };
        if let Some(git) = &history.git {
            let tips = revisions.iter().filter(|tip| tip.is_commit).map(|tip| tip.id);
            for listed in commits::unstored(git, store, tips)? {
                let mut parents = Vec::new();
                for &parent in &listed.parents {
                    parents.push(number_of(parent, &numbers)?.ok_or_else(|| git.changed())?);
                }
                let number = walk.graph.to_mut().add(listed.commit.time, &parents);
                numbers.insert(listed.commit.id, number);
                walk.unstored.push(listed);
            }
        }
        for revision in revisions {
            let number = number_of(revision.id, &numbers)?;
            walk.starts.push(number.ok_or_else(|| Error::NotACommit(revision.name.clone()))?);
        }
        Ok(walk)
    }

    pub fn commit(&self, number: u32) -> Result<Commit> {
        match self.unstored(number) {
            Some(listed) => Ok(listed.commit.clone()),
            None => self.history.store.commit(number),
        }
    }

    fn unstored(&self, number: u32) -> Option<&Listed> {
        self.unstored.get(number.checked_sub(self.history.store.counts.commits)? as usize)
    }

    /// Asks git what these commits change.
    fn diffs(&self, numbers: &[u32]) -> Result<Vec<Diff>> {
        let Some(git) = &self.history.git else {
            return Ok(numbers.iter().map(|_| None).collect());
        };
        let stored = numbers.iter().filter(|&&number| self.unstored(number).is_none());
        let ids = stored.map(|&number| Ok(self.commit(number)?.id)).collect::<Result<Vec<_>>>()?;
        let named = commits::named(git, &ids)?;
        let mut named = named.iter();
        let all =
            numbers.iter().filter_map(|&number| self.unstored(number).or_else(|| named.next()));
        diffs::of_commits(git, &all.collect::<Vec<_>>())
    }
}

/// Picks the changes that are in scope and may touch a matching line.
pub(super) struct Picker<'a, 'h> {
    walk: &'a Walk<'h>,
    scope: &'a Scope,
    sieve: Sieve<'a>,
    tallies: &'a Tallies<'a>,
}

impl<'a, 'h> Picker<'a, 'h> {
    pub fn new(
        walk: &'a Walk<'h>,
        request: &'a Request,
        scope: &'a Scope,
        tallies: &'a Tallies<'a>,
    ) -> Picker<'a, 'h> {
        Picker { walk, scope, sieve: Sieve::new(request), tallies }
    }

    /// Takes commits from `commits` until they have about `most` such changes. Returns those that
    /// may have any, and the changes. There are no commits only once `commits` has run out.
    pub fn take(
        &mut self,
        commits: &mut impl Iterator<Item = u32>,
        most: usize,
        stats: &mut Stats,
    ) -> Result<(Vec<u32>, Vec<FileChange<'h>>)> {
        let store = &self.walk.history.store;
        let (mut taken, mut changes, mut unread) = (Vec::new(), Vec::new(), Vec::new());
        while changes.len() + unread.len() < most
            && let Some(number) = commits.next()
        {
            let Some(range) = self.walk.graph.changes(number) else {
                unread.push(taken.len());
                taken.push(number);
                continue;
            };
            let before = changes.len();
            for change in store.changes(number, range)? {
                if self.may_matter(change)? {
                    let entry =
                        |side: Option<_>| side.map(|side| Entry::of_store(store, side)).transpose();
                    changes.extend(self.pick(
                        taken.len(),
                        entry(change.old)?,
                        entry(change.new)?,
                    )?);
                }
            }
            if changes.len() > before {
                taken.push(number);
            }
        }
        let numbers: Vec<_> = unread.iter().map(|&at| taken[at]).collect();
        for (at, diff) in unread.into_iter().zip(self.walk.diffs(&numbers)?) {
            stats.unindexed_commits += u64::from(diff.is_some());
            stats.missing_commits += u64::from(diff.is_none());
            for difference in diff.into_iter().flatten() {
                let entry =
                    |side: Option<_>| side.map(|side| Entry::of_git(store, side)).transpose();
                changes.extend(self.pick(at, entry(difference.old)?, entry(difference.new)?)?);
            }
        }
        Ok((taken, changes))
    }

    /// Rules out most changes by their numbers alone.
    #[inline]
    fn may_matter(&self, Change { old, new }: Change) -> Result<bool> {
        let is_hopeful = |side: Side| self.tallies.matches.is_hopeful(side.blob);
        Ok(match old.zip(new) {
            _ if !old.is_some_and(is_hopeful) && !new.is_some_and(is_hopeful) => false,
            Some((old, new)) if old.path == new.path && old.is_link == new.is_link => {
                self.tallies.of(old.blob)? != self.tallies.of(new.blob)?
            }
            _ => true,
        })
    }

    fn pick(
        &mut self,
        commit: usize,
        old: Option<Entry<'h>>,
        new: Option<Entry<'h>>,
    ) -> Result<Option<FileChange<'h>>> {
        let [old, new] = [old, new].map(|side| side.filter(|entry| self.accepts(entry)));
        let mut may_match = false;
        for entry in old.iter().chain(&new) {
            may_match |= self.tallies.may_match(entry.blob)?;
        }
        let content =
            |side: &Option<Entry<'_>>| side.as_ref().map(|entry| (entry.blob, entry.is_link));
        Ok((may_match && content(&old) != content(&new)).then_some(FileChange { commit, old, new }))
    }

    fn accepts(&mut self, entry: &Entry<'_>) -> bool {
        self.scope.holds(&entry.path)
            && self.sieve.accepts(&self.scope.document(&self.walk.history.root, &entry.path))
    }
}
