//! Listing directories, from each root down to the suspects and through all that is new.

use std::io;
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::Scope;
use rustc_hash::FxHashMap;

use super::changes::{Changes, Purpose};
use super::path_set::PathSet;
use super::rule_file::RuleFault;
use super::rules::{self, Outside, Rules};
use crate::entry::{Entry, Kind, RuleFiles, Skip, Stamp};
use crate::error::{Error, Result};
use crate::index::{Index, Located};
use crate::path;
use crate::platform::{self, Dir, FileType, Names, Stat, is_gone};
use crate::root::Root;

/// So many directories are listed before other threads are started. A search that the watcher
/// answers seldom needs more.
const VISITS_ALONE: usize = 24;

/// The changes within `scopes`, given the `suspects`. The faults that the index has stored are
/// passed on, unless their directories are judged again.
pub(super) fn walk(
    index: &Index,
    outside: &Outside,
    scopes: &PathSet,
    suspects: &PathSet,
    purpose: Purpose,
    stored_faults: Vec<RuleFault>,
) -> Result<Changes> {
    let (own_dir, findings) = (OnceLock::new(), Mutex::default());
    let walk = Walk { index, outside, scopes, suspects, purpose, stored_faults, own_dir, findings };
    let mut pending = Vec::new();
    for root in suspects.roots_concerned(index.roots()) {
        if scopes.overlaps(&root.path) {
            walk.step(|found| walk.root(root, found), &mut pending);
        }
    }
    for _ in 0..VISITS_ALONE {
        let Some(visit) = pending.pop() else { break };
        walk.step(|found| walk.visit(visit, found), &mut pending);
    }
    if !pending.is_empty() {
        rayon::in_place_scope(|tasks| walk.spread(pending, tasks));
    }
    walk.finish()
}

struct Walk<'a> {
    index: &'a Index,
    outside: &'a Outside,
    scopes: &'a PathSet,
    suspects: &'a PathSet,
    purpose: Purpose,
    stored_faults: Vec<RuleFault>,
    own_dir: OnceLock<Option<Vec<u8>>>,
    findings: Mutex<Vec<Result<Finding<'a>>>>,
}

/// A directory to list.
struct Visit<'a> {
    root: &'a Root,
    path: Vec<u8>,
    known: Option<Located<'a>>,
    /// Those in force in its parent, and once it has been entered, in itself.
    rules: Rules,
    /// Whether rules at or above it have changed, so that nothing below can be taken on trust.
    deep: bool,
    /// The directories above it, if links are followed.
    trail: Vec<(u64, u64)>,
}

/// What came of looking at one root or directory.
#[derive(Default)]
struct Finding<'a> {
    path: Vec<u8>,
    /// Each as the position of a segment and the number of an entry.
    stale: Vec<(usize, u32)>,
    /// In path order.
    fresh: Vec<Entry<'static>>,
    problem: Option<Error>,
    is_missing_root: bool,
    /// The faults of the directory's rules, if they were judged.
    faults: Option<Vec<RuleFault>>,
    next: Vec<Visit<'a>>,
}

impl<'a> Walk<'a> {
    fn step(&self, look: impl FnOnce(&mut Finding<'a>) -> Result<()>, next: &mut Vec<Visit<'a>>) {
        let mut found = Finding::default();
        let outcome = look(&mut found);
        next.append(&mut found.next);
        self.findings.lock().unwrap_or_else(PoisonError::into_inner).push(outcome.map(|()| found));
    }

    fn spread<'s>(&'s self, visits: Vec<Visit<'a>>, tasks: &Scope<'s>) {
        for visit in visits {
            tasks.spawn(|tasks| {
                let mut next = Vec::new();
                self.step(|found| self.visit(visit, found), &mut next);
                self.spread(next, tasks);
            });
        }
    }

    fn root(&self, root: &'a Root, found: &mut Finding<'a>) -> Result<()> {
        let (path, known) = (root.path.clone(), self.index.find(&root.path)?);
        found.path.clone_from(&path);
        let stat = match platform::stat(&path) {
            Ok(stat) => stat,
            Err(error) => {
                found.is_missing_root = is_gone(&error);
                if !found.is_missing_root {
                    found.problem = Some(Error::at(&path, error));
                }
                return self.remove(known, found);
            }
        };
        if stat.file_type != FileType::Directory {
            let is_file = stat.file_type == FileType::File;
            let kind = if is_file { Kind::Text } else { Kind::Skipped(Skip::Special) };
            return self.leaf(Entry::new(path, root.id, kind), known, || Ok(stat), found);
        }
        let has_same_rules = |old: &Located<'_>| {
            self.outside.stamp(&path, old.entry.rules.present, root).matches(old.entry.rules.stamp)
        };
        if !self.may_skip(&path, &known, || Ok(stat)) || !known.as_ref().is_some_and(has_same_rules)
        {
            let (rules, deep) = (self.outside.rules(root)?, self.purpose == Purpose::Reread);
            found.next.push(Visit { root, path, known, rules, deep, trail: Vec::new() });
        }
        Ok(())
    }

    fn visit(&self, mut visit: Visit<'a>, found: &mut Finding<'a>) -> Result<()> {
        let (root, known) = (visit.root, visit.known.take());
        found.path.clone_from(&visit.path);
        let skipped = |why| Entry::new(visit.path.clone(), root.id, Kind::Skipped(why));
        // The stamp comes first: a change after it shows in the next sweep.
        let opened = Dir::open_to_list(&visit.path)
            .and_then(|dir| Ok((self.purpose.observe(|| dir.stat_self())?, dir.list()?, dir)));
        let (stat, names, dir) = match opened {
            Ok((stat, ..)) if visit.trail.contains(&stat.identity) => {
                return self.replace(known, skipped(Skip::Loop), found);
            }
            Ok(opened) => opened,
            Err(error) if is_gone(&error) => return self.remove(known, found),
            Err(error) => {
                found.problem = Some(Error::at(&visit.path, error));
                return self.replace(known, skipped(Skip::Unreadable), found);
            }
        };
        if root.options.follow {
            visit.trail.push(stat.identity);
        }

        let path = &visit.path;
        let present = rules::present(|name| names.contains(name));
        let mut entry = Entry::new(path.clone(), root.id, Kind::Directory);
        entry.stamp = stat.stamp;
        entry.rules = RuleFiles { present, stamp: self.outside.stamp(path, present, root) };
        let old = known.as_ref().map(|old| &old.entry);
        let has_same_rules = old.is_some_and(|old| old.rules.stamp.matches(entry.rules.stamp));
        if old != Some(&entry) && !self.scopes.covers(path) {
            // Only part of this directory is looked at, so it must stay a suspect.
            entry.stamp = Stamp::UNKNOWN;
            entry.rules.stamp = if has_same_rules { entry.rules.stamp } else { Stamp::UNKNOWN };
        }
        visit.rules = visit.rules.enter(path, present);
        visit.deep |= !has_same_rules;
        if visit.deep || self.stored_faults.iter().any(|fault| fault.dir == *path) {
            found.faults = Some(visit.rules.faults(path));
        }
        self.replace(known, entry, found)?;
        self.visit_children(&visit, &dir, &names, found)
    }

    fn visit_children(
        &self,
        parent: &Visit<'a>,
        dir: &Dir,
        names: &Names,
        found: &mut Finding<'a>,
    ) -> Result<()> {
        let Visit { root, rules, deep, trail, .. } = parent;
        // A child matters if it is in scope or on the way there, and is not a root of its own.
        let is_in_scope = self.scopes.covers(&parent.path);
        let roots = path::all_within(self.index.roots(), |root| &root.path, &parent.path);
        let matters = |path: &[u8]| {
            (is_in_scope || self.scopes.overlaps(path))
                && roots.binary_search_by(|root| path::compare(&root.path, path)).is_err()
        };
        let mut children = FxHashMap::default();
        for child in self.index.children(&parent.path)? {
            if matters(&child.entry.path) {
                children.insert(child.entry.path.clone(), child);
            }
        }
        for (name, mut file_type) in names.iter() {
            let path = path::join(&parent.path, name);
            if !matters(&path) {
                continue;
            }
            let known = if children.is_empty() { None } else { children.remove(&*path) };
            let stat = || dir.stat(name, root.options.follow);
            if file_type == FileType::Symlink && root.options.follow {
                file_type = stat().map_or(file_type, |stat| stat.file_type);
            }
            match self.classify(&path, file_type, rules) {
                Kind::Directory if !deep && self.may_skip(&path, &known, stat) => {}
                Kind::Directory => {
                    let (rules, trail) = (rules.clone(), trail.clone());
                    found.next.push(Visit { root, path, known, rules, deep: *deep, trail });
                }
                kind => self.leaf(Entry::new(path, root.id, kind), known, stat, found)?,
            }
        }
        children.into_values().try_for_each(|gone| self.remove(Some(gone), found))
    }

    fn classify(&self, path: &[u8], file_type: FileType, rules: &Rules) -> Kind {
        let own_dir =
            || self.own_dir.get_or_init(|| path::resolve(self.index.dir()).ok()).as_deref();
        match (rules.judge(path, file_type == FileType::Directory), file_type) {
            (Some((why, _)), _) => Kind::Skipped(why),
            (None, FileType::File) => Kind::Text,
            (None, FileType::Directory) if own_dir() == Some(path) => Kind::Skipped(Skip::Index),
            (None, FileType::Directory) => Kind::Directory,
            (None, FileType::Symlink) => Kind::Skipped(Skip::Symlink),
            (None, FileType::Special) => Kind::Skipped(Skip::Special),
        }
    }

    /// Whether a directory is as it was, with no suspect at or under it.
    fn may_skip(
        &self,
        dir: &[u8],
        known: &Option<Located<'_>>,
        stat: impl FnOnce() -> io::Result<Stat>,
    ) -> bool {
        known.as_ref().is_some_and(|old| {
            old.entry.kind == Kind::Directory
                && !self.suspects.reaches_into(dir)
                && self.is_unchanged(&old.entry, stat)
        })
    }

    fn is_unchanged(&self, old: &Entry<'_>, stat: impl FnOnce() -> io::Result<Stat>) -> bool {
        !self.purpose.renews(old) && stat().is_ok_and(|now| now.stamp.matches(old.stamp))
    }

    fn leaf(
        &self,
        new: Entry<'static>,
        known: Option<Located<'_>>,
        stat: impl FnOnce() -> io::Result<Stat>,
        found: &mut Finding<'a>,
    ) -> Result<()> {
        if let Some(Located { entry: old, .. }) = &known
            && new.kind == Kind::Text
            && old.kind.is_by_content()
            && self.is_unchanged(old, stat)
        {
            return Ok(());
        }
        self.replace(known, new, found)
    }

    fn replace(
        &self,
        known: Option<Located<'_>>,
        new: Entry<'static>,
        found: &mut Finding<'a>,
    ) -> Result<()> {
        match known {
            Some(old) if old.entry == new && new.kind != Kind::Text => return Ok(()),
            Some(old) if new.kind == Kind::Directory => found.stale.push((old.segment, old.number)),
            known => self.remove(known, found)?,
        }
        found.fresh.push(new);
        Ok(())
    }

    /// Drops an entry, and all under it that belongs to the same root.
    fn remove(&self, known: Option<Located<'_>>, found: &mut Finding<'a>) -> Result<()> {
        let Some(old) = known else { return Ok(()) };
        let root = old.entry.root;
        let all = match old.entry.kind {
            Kind::Directory => self.index.subtree(&old.entry.path)?,
            _ => vec![old],
        };
        let own = all.iter().filter(|old| old.entry.root == root);
        found.stale.extend(own.map(|old| (old.segment, old.number)));
        Ok(())
    }

    fn finish(self) -> Result<Changes> {
        let findings = self.findings.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut findings = findings.into_iter().collect::<Result<Vec<_>>>()?;
        findings.sort_unstable_by(|a, b| path::compare(&a.path, &b.path));
        let stale = vec![Default::default(); self.index.segments.len()];
        let mut changes = Changes { stale, ..Changes::default() };
        let mut unjudged = self.stored_faults;
        for found in &mut findings {
            for &(segment, number) in &found.stale {
                changes.stale[segment].insert(number);
            }
            changes.problems.extend(found.problem.take());
            if found.is_missing_root {
                changes.missing_roots.push(found.path.clone());
            }
            if let Some(faults) = found.faults.take() {
                unjudged.retain(|fault| fault.dir != found.path);
                changes.rule_faults.extend(faults);
            }
        }
        for fault in unjudged {
            let dir = self.index.find(&fault.dir)?;
            if dir.is_some_and(|dir| !changes.is_stale(dir.segment, dir.number)) {
                changes.rule_faults.push(fault);
            }
        }
        changes.rule_faults.sort_by(|a, b| path::compare(&a.dir, &b.dir));
        changes.fresh = interleave(findings);
        Ok(changes)
    }
}

/// All the fresh entries in path order, from findings in path order. Each finding's entries go in
/// one gap among those of the findings above it, so there is no need to sort.
fn interleave(findings: Vec<Finding<'_>>) -> Vec<Entry<'static>> {
    let mut all = Vec::with_capacity(findings.iter().map(|found| found.fresh.len()).sum());
    // What is left of the findings so far, innermost last.
    let mut open: Vec<std::vec::IntoIter<Entry<'static>>> = Vec::new();
    for found in findings {
        while let Some(rest) = open.last_mut() {
            let is_before = |new: &Entry<'_>| path::compare(&new.path, &found.path).is_lt();
            let before = rest.as_slice().partition_point(is_before);
            all.extend(rest.take(before));
            if rest.len() > 0 {
                break;
            }
            open.pop();
        }
        open.push(found.fresh.into_iter());
    }
    all.extend(open.into_iter().rev().flatten());
    all
}
