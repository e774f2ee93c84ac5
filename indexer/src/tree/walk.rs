//! Listing directories, from each root down to the suspects and through all that is new.

use std::io;
use std::sync::{Mutex, OnceLock};

use rayon::Scope;
use rustc_hash::FxHashMap;

use super::rules::{self, Rules};
use super::{Changes, Purpose};
use crate::error::{Error, Result};
use crate::index::Located;
use crate::platform::{self, Dir, FileType, Stat};
use crate::source::is_gone;
use crate::{Entry, Index, Kind, Root, Skip, Stamp, path};

pub(super) fn walk(
    index: &Index,
    scope: &[u8],
    mut suspects: Vec<Vec<u8>>,
    purpose: Purpose,
) -> Result<Changes> {
    suspects.sort_unstable_by(|a, b| path::compare(a, b));
    let changes =
        Changes { stale: vec![Default::default(); index.segments.len()], ..Changes::default() };
    let (changes, failure, own_dir) = (Mutex::new(changes), OnceLock::new(), OnceLock::new());
    let walk = Walk { index, scope, suspects, purpose, own_dir, changes, failure };
    let owner = index.root_of(scope);
    for root in index
        .roots()
        .iter()
        .filter(|&root| path::is_within(&root.path, scope) || Some(root) == owner)
    {
        walk.root(root)?;
    }
    if let Some(error) = walk.failure.into_inner() {
        return Err(error);
    }
    let mut changes = walk.changes.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
    changes.fresh.sort_unstable_by(|a, b| path::compare(&a.path, &b.path));
    Ok(changes)
}

struct Walk<'a> {
    index: &'a Index,
    scope: &'a [u8],
    /// In path order.
    suspects: Vec<Vec<u8>>,
    purpose: Purpose,
    own_dir: OnceLock<Option<Vec<u8>>>,
    changes: Mutex<Changes>,
    failure: OnceLock<Error>,
}

/// A directory to list.
struct Visit<'a> {
    root: &'a Root,
    path: Vec<u8>,
    known: Option<Located<'a>>,
    /// Those of its parent.
    rules: Rules,
    /// Whether rules above it have changed, so that nothing below can be taken on trust.
    deep: bool,
    /// The directories above it, if links are followed.
    trail: Vec<(u64, u64)>,
}

impl<'a> Walk<'a> {
    fn root(&self, root: &'a Root) -> Result<()> {
        let (path, known) = (root.path.clone(), self.index.locate(&root.path)?);
        let stat = match platform::stat(&path) {
            Ok(stat) => stat,
            Err(error) => {
                match is_gone(&error) {
                    true => self.edit(|changes| changes.missing_roots.push(path)),
                    false => self.edit(|changes| changes.problems.push(Error::at(&path, error))),
                }
                return self.remove(known);
            }
        };
        if stat.file_type != FileType::Directory {
            let kind = if stat.file_type == FileType::File {
                Kind::Text
            } else {
                Kind::Skipped(Skip::Special)
            };
            return self.leaf(Entry::new(path, root.id, kind), known, || Ok(stat));
        }
        let has_same_rules = |old: &Entry<'_>| {
            rules::state(&path, old.rules.present, root, Purpose::Search)
                .stamp
                .matches(old.rules.stamp)
        };
        if self.may_skip(&path, &known, || Ok(stat))
            && known.as_ref().is_some_and(|old| has_same_rules(&old.entry))
        {
            return Ok(());
        }
        let visit =
            Visit { root, path, known, rules: Rules::above(root)?, deep: false, trail: Vec::new() };
        rayon::in_place_scope(|tasks| self.visit(visit, tasks))
    }

    fn visit<'s>(&'s self, visit: Visit<'a>, tasks: &Scope<'s>) -> Result<()> {
        let Visit { root, path, known, rules, mut deep, mut trail } = visit;
        let skipped = |why| Entry::new(path.clone(), root.id, Kind::Skipped(why));
        // The stamp comes first: a change after it shows in the next sweep.
        let opened = self.purpose.observe(|| platform::stat(&path)).and_then(|stat| {
            let dir = Dir::open(&path)?;
            Ok((stat, dir.list()?, dir))
        });
        let (stat, names, dir) = match opened {
            Ok((stat, ..)) if trail.contains(&stat.identity) => {
                return self.replace(known, skipped(Skip::Loop));
            }
            Ok(opened) => opened,
            Err(error) if is_gone(&error) => return self.remove(known),
            Err(error) => {
                self.edit(|changes| changes.problems.push(Error::at(&path, error)));
                return self.replace(known, skipped(Skip::Unreadable));
            }
        };
        trail.extend(root.options.follow.then_some(stat.identity));

        let present = rules::present(|wanted| names.iter().any(|(name, _)| name == wanted));
        let rules = rules.enter(&path, present);
        let mut entry = Entry::new(path.clone(), root.id, Kind::Directory);
        (entry.stamp, entry.rules) = (stat.stamp, rules::state(&path, present, root, self.purpose));
        let old = known.as_ref().map(|old| &old.entry);
        let has_same_rules = old.is_some_and(|old| old.rules.stamp.matches(entry.rules.stamp));
        deep |= !has_same_rules;
        if old != Some(&entry) && !path::is_within(&path, self.scope) {
            // Only part of this directory is looked at, so it must stay a suspect.
            entry.stamp = Stamp::UNKNOWN;
            entry.rules.stamp = if has_same_rules { entry.rules.stamp } else { Stamp::UNKNOWN };
        }
        let children = self
            .index
            .children(&path)?
            .into_iter()
            .filter(|child| self.concerns(&child.entry.path));
        let mut children: FxHashMap<_, _> =
            children.map(|child| (child.entry.path.clone(), child)).collect();
        self.replace(known, entry)?;

        for (name, file_type) in names {
            let path = path::join(&path, &name);
            if !self.concerns(&path) {
                continue;
            }
            let known = children.remove(&*path);
            let stat = || dir.stat(&name, root.options.follow);
            let file_type = match file_type {
                FileType::Symlink if root.options.follow => {
                    stat().map_or(file_type, |stat| stat.file_type)
                }
                other => other,
            };
            match self.classify(&path, file_type, &rules) {
                Kind::Directory if !deep && self.may_skip(&path, &known, stat) => {}
                Kind::Directory => {
                    let visit = Visit {
                        root,
                        path,
                        known,
                        rules: rules.clone(),
                        deep,
                        trail: trail.clone(),
                    };
                    tasks.spawn(|tasks| {
                        if let Err(error) = self.visit(visit, tasks) {
                            self.failure.get_or_init(|| error);
                        }
                    });
                }
                kind => self.leaf(Entry::new(path, root.id, kind), known, stat)?,
            }
        }
        children.into_values().try_for_each(|gone| self.remove(Some(gone)))
    }

    /// Whether `path` is in scope or on the way there, and is not a root of its own.
    fn concerns(&self, path: &[u8]) -> bool {
        (path::is_within(path, self.scope) || path::is_within(self.scope, path))
            && self
                .index
                .roots()
                .binary_search_by(|other| path::compare(&other.path, path))
                .is_err()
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
        let next = self.suspects.partition_point(|suspect| path::compare(suspect, dir).is_lt());
        self.suspects.get(next).is_none_or(|suspect| !path::is_within(suspect, dir))
            && known.as_ref().is_some_and(|old| {
                old.entry.kind == Kind::Directory && is_unchanged(&old.entry, stat)
            })
    }

    fn leaf(
        &self,
        new: Entry<'static>,
        known: Option<Located<'_>>,
        stat: impl FnOnce() -> io::Result<Stat>,
    ) -> Result<()> {
        let is_same_file = |old: &Entry<'_>| {
            old.kind.is_by_content() && !self.purpose.renews(old) && is_unchanged(old, stat)
        };
        if new.kind == Kind::Text && known.as_ref().is_some_and(|old| is_same_file(&old.entry)) {
            return Ok(());
        }
        self.replace(known, new)
    }

    fn replace(&self, known: Option<Located<'_>>, new: Entry<'static>) -> Result<()> {
        match known {
            Some(old) if old.entry == new && new.kind != Kind::Text => return Ok(()),
            Some(old) if new.kind == Kind::Directory => {
                self.edit(|changes| changes.stale[old.segment].extend([old.number]));
            }
            known => self.remove(known)?,
        }
        self.edit(|changes| changes.fresh.push(new));
        Ok(())
    }

    /// Drops an entry, and all under it that belongs to the same root.
    fn remove(&self, known: Option<Located<'_>>) -> Result<()> {
        let Some(old) = known else { return Ok(()) };
        let root = old.entry.root;
        let all = match old.entry.kind {
            Kind::Directory => self.index.subtree(&old.entry.path)?,
            _ => vec![old],
        };
        self.edit(|changes| {
            for old in all.iter().filter(|old| old.entry.root == root) {
                changes.stale[old.segment].insert(old.number);
            }
        });
        Ok(())
    }

    fn edit(&self, edit: impl FnOnce(&mut Changes)) {
        edit(&mut self.changes.lock().unwrap_or_else(|poisoned| poisoned.into_inner()));
    }
}

fn is_unchanged(old: &Entry<'_>, stat: impl FnOnce() -> io::Result<Stat>) -> bool {
    stat().is_ok_and(|now| now.stamp.matches(old.stamp))
}
