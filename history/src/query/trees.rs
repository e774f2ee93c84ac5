//! The files of a revision.
//!
//! No tree is stored. Going back along first parents, the first change that is met for a path says
//! what is there. The changes that cannot matter are dropped once, so a thousand revisions that
//! share their past cost little more than one.

use std::ops::Range;

use csearch_indexer::path;

use super::contents::Entry;
use crate::error::{Error, Result};
use crate::git::diffs::{self, TreeEntry};
use crate::history::History;
use crate::revision::Revision;
use crate::store::records::Side;

/// The changes that matter in one commit.
struct Step {
    events: Range<usize>,
    /// The step before it. The first of all steps is empty, and stands for the start of history.
    earlier: u32,
}

/// A file comes to be at its path, or with `false`, leaves it.
type Event = (Side, bool);

pub(super) struct Trees<'h, F> {
    history: &'h History,
    /// Whether a stored blob is of interest.
    is_wanted: F,
    events: Vec<Event>,
    steps: Vec<Step>,
    /// For each commit that has been passed, one more than the number of its latest step.
    latest: Vec<u32>,
    /// For each path, the listing that last met it.
    met: Vec<u32>,
    listings: u32,
}

impl<'h, F: Fn(u32) -> bool> Trees<'h, F> {
    pub fn new(history: &'h History, is_wanted: F) -> Trees<'h, F> {
        let counts = history.store.counts;
        Trees {
            history,
            is_wanted,
            events: Vec::new(),
            steps: vec![Step { events: 0..0, earlier: 0 }],
            latest: vec![0; counts.commits as usize],
            met: vec![0; counts.paths as usize],
            listings: 0,
        }
    }

    /// At least the wanted files, in no order and without links. `None` if the tree is missing.
    pub fn list(&mut self, revision: &Revision) -> Result<Option<Vec<Entry<'h>>>> {
        if revision.is_excluded {
            return Err(Error::Range(revision.name.clone()));
        }
        let store = &self.history.store;
        if let Some(commit) = store.find_commit(revision.id)?
            && let Some(step) = self.latest_step(commit)?
        {
            return self.replay(step).map(Some);
        }
        let Some(git) = &self.history.git else { return Ok(None) };
        let Some(tree) = diffs::tree(git, revision.id)? else { return Ok(None) };
        let place = |entry: TreeEntry| TreeEntry {
            path: path::join(revision.directory(), &entry.path),
            ..entry
        };
        let files = tree.into_iter().filter(|entry| !entry.is_link).map(place);
        files.map(|entry| Entry::of_git(store, entry)).collect::<Result<_>>().map(Some)
    }

    /// `None` if the changes of some commit on the way are not stored.
    fn latest_step(&mut self, commit: u32) -> Result<Option<u32>> {
        let (graph, mut step, mut way) = (self.history.graph()?, 0, Vec::new());
        for commit in graph.first_parents(commit) {
            if let Some(known) = self.latest[commit as usize].checked_sub(1) {
                step = known;
                break;
            }
            let Some(changes) = graph.changes(commit) else { return Ok(None) };
            way.push((commit, changes));
        }
        let matters = |side: &Side| !side.is_link && (self.is_wanted)(side.blob);
        let mut leaving = Vec::new();
        for (commit, changes) in way.into_iter().rev() {
            let start = self.events.len();
            for change in self.history.store.changes(commit, changes)? {
                let (old, new) = (change.old.filter(matters), change.new.filter(matters));
                self.events.extend(new.map(|side| (side, true)));
                let is_replaced = |old: &Side| new.is_some_and(|new| new.path == old.path);
                leaving.extend(old.filter(|old| !is_replaced(old)).map(|side| (side, false)));
            }
            // One file may take the path that another leaves, and it must be met first.
            self.events.append(&mut leaving);
            if self.events.len() > start {
                self.steps.push(Step { events: start..self.events.len(), earlier: step });
                step = self.steps.len() as u32 - 1;
            }
            self.latest[commit as usize] = step + 1;
        }
        Ok(Some(step))
    }

    fn replay(&mut self, mut step: u32) -> Result<Vec<Entry<'h>>> {
        let (store, mut entries) = (&self.history.store, Vec::new());
        self.listings += 1;
        while step != 0 {
            let Step { events, earlier } = &self.steps[step as usize];
            for &(side, is_there) in &self.events[events.clone()] {
                let met =
                    self.met.get_mut(side.path as usize).ok_or_else(|| store.inconsistent())?;
                if std::mem::replace(met, self.listings) != self.listings && is_there {
                    entries.push(Entry::of_store(store, side)?);
                }
            }
            step = *earlier;
        }
        Ok(entries)
    }
}
