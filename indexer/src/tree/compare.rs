//! Comparing an index with the disk: the watcher's leads, then the sweep, then the walk.

use super::changes::{Changes, Purpose};
use super::leads::Leads;
use super::path_set::PathSet;
use super::rule_file::RuleFault;
use super::rules::Outside;
use super::sweep::{Admits, Sweep};
use super::walk;
use crate::entry::Entry;
use crate::error::Result;
use crate::format::Segment;
use crate::index::Index;
use crate::path;

/// The name of the stored faults among the manifest's findings.
const RULE_FAULTS: &str = "rule-faults";

impl Index {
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
}
