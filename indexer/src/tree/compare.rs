//! Comparing an index with the disk: the watcher's leads, then the sweep, then the walk.

use super::changes::{Changes, Purpose};
use super::leads::{Asked, Leads, Question, View};
use super::path_set::PathSet;
use super::rule_file::RuleFault;
use super::rules::Outside;
use super::sweep::{Admits, Sweep};
use super::walk;
use crate::entry::{Entry, Kind};
use crate::error::Result;
use crate::format::Segment;
use crate::index::Index;
use crate::{path, platform};

/// The name of the stored faults among the manifest's findings.
const RULE_FAULTS: &str = "rule-faults";

/// A look for changes that has begun, so that a search can do other work meanwhile.
#[doc(hidden)]
pub struct Inquiry<'i> {
    index: &'i Index,
    asked: Option<Asked>,
}

impl Inquiry<'_> {
    /// Whether no watcher listens, so that the changes will take a sweep.
    pub fn needs_sweep(&self) -> bool {
        self.asked.is_none()
    }

    /// As [`Index::changes_among`]. It is called once.
    pub fn changes_among(
        &self,
        scope: &[u8],
        admits: &(dyn Fn(&[u8]) -> bool + Sync),
    ) -> Result<Changes> {
        let (index, scopes, leads) = (self.index, PathSet::of(scope), self.leads());
        let sees_every_file = leads.sees_every_file;
        let mut changes = index.compare(&scopes, leads, Purpose::Search, admits)?;
        if !sees_every_file && index.has_new_link(&changes)? {
            changes = index.compare(&scopes, Leads::none(), Purpose::Search, admits)?;
        }
        changes.rule_faults.retain(|fault| scopes.overlaps(&fault.dir));
        Ok(changes)
    }

    fn leads(&self) -> Leads {
        let answer = self.asked.as_ref().and_then(|asked| asked.answer().ok());
        answer.flatten().unwrap_or_else(Leads::none)
    }
}

impl Index {
    /// How the disk differs from the index at and under `scope`. An empty scope means everywhere.
    pub fn changes(&self, scope: &[u8]) -> Result<Changes> {
        self.changes_among(scope, &|_| true)
    }

    /// As [`changes`](Index::changes), but quicker, as an edit to a file that `admits` refuses may
    /// be missed. Files that come or go are all found.
    pub fn changes_among(
        &self,
        scope: &[u8],
        admits: &(dyn Fn(&[u8]) -> bool + Sync),
    ) -> Result<Changes> {
        self.inquire().changes_among(scope, admits)
    }

    /// Asks the watcher what has changed, and does not wait for its answer.
    #[doc(hidden)]
    pub fn inquire(&self) -> Inquiry<'_> {
        let question = Question::Leads { commit: self.token, view: View::of_this_process() };
        let asked = if self.segments.is_empty() { None } else { question.put(self.dir()).ok() };
        Inquiry { index: self, asked }
    }

    /// The entries directly in `dir`, as the disk is now, in path order.
    pub fn list(&self, dir: &[u8]) -> Result<Vec<Entry<'_>>> {
        let changes = self.changes_among(dir, &|file| path::split(file).0 == dir)?;
        let known = self.children(dir)?.into_iter();
        let mut entries: Vec<_> = known
            .filter(|old| !changes.is_stale(old.segment, old.number))
            .map(|old| old.entry)
            .collect();
        entries.extend(changes.fresh.into_iter().filter(|new| path::split(&new.path).0 == dir));
        entries.sort_by(|a, b| path::compare(&a.path, &b.path));
        Ok(entries)
    }

    /// The ignore files that could not be used when the index was written.
    pub fn rule_faults(&self) -> Vec<RuleFault> {
        let stored = self.findings.get(RULE_FAULTS);
        stored.and_then(|bytes| postcard::from_bytes(bytes).ok()).unwrap_or_default()
    }

    /// Whether ignore files that bear on `scope` may have said otherwise to the index than they do
    /// to ripgrep: a `.csearchignore` in a root, or a file with a [fault](Index::rule_faults).
    /// An index that cannot tell says yes.
    pub fn has_rules_of_its_own(&self, scope: &[u8]) -> bool {
        let scope = PathSet::of(scope);
        let has_some = |segment: &Segment| -> Result<bool> {
            for number in segment.with_own_rules()? {
                if scope.overlaps(&segment.entry(number)?.path) {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        self.rule_faults().iter().any(|fault| scope.overlaps(&fault.dir))
            || self.segments.iter().any(|segment| has_some(segment).unwrap_or(true))
    }

    /// What stands for the [`changes`](Index::changes) where the disk is not to be looked at: none,
    /// with the stored faults that bear on `scope`.
    pub fn stored_changes(&self, scope: &[u8]) -> Changes {
        let (scope, mut rule_faults) = (PathSet::of(scope), self.rule_faults());
        rule_faults.retain(|fault| scope.overlaps(&fault.dir));
        Changes { rule_faults, ..Changes::default() }
    }

    pub(crate) fn store_rule_faults(&mut self, faults: &[RuleFault]) {
        match postcard::to_allocvec(faults) {
            Ok(bytes) if !faults.is_empty() => self.findings.insert(RULE_FAULTS.to_owned(), bytes),
            _ => self.findings.remove(RULE_FAULTS),
        };
    }

    /// The changes within `scopes`, none of which is under another, and the faults everywhere.
    pub(crate) fn compare(
        &self,
        scopes: &PathSet,
        leads: Leads,
        purpose: Purpose,
        admits: Admits<'_>,
    ) -> Result<Changes> {
        let unwatched = scopes.intersection(&leads.unwatched.into_iter().collect());
        let outside = Outside::new(purpose);
        let sweep = Sweep::new(self, &outside, purpose).among(admits);
        let mut suspects = sweep.subtrees(&unwatched)?;
        suspects.extend(leads.suspects.into_iter().filter(|dir| scopes.overlaps(dir)));
        let suspects = suspects.into_iter().collect();
        let changes = walk::walk(self, &outside, scopes, &suspects, purpose, self.rule_faults())?;
        let is_watched = |scope: &[u8]| match scope {
            [] => self.roots().iter().any(|root| !unwatched.covers(&root.path)),
            _ => !unwatched.covers(scope),
        };
        Ok(Changes { watched: scopes.iter().any(is_watched), swept: sweep.count(), ..changes })
    }

    /// Whether a changed file has other names that the index has not reckoned with.
    fn has_new_link(&self, changes: &Changes) -> Result<bool> {
        for new in changes.fresh.iter().filter(|new| new.kind == Kind::Text) {
            if platform::stat(&new.path).is_ok_and(|stat| stat.linked)
                && self.entry(&new.path)?.is_none_or(|old| !old.linked)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
