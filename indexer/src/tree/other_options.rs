//! Searching under other options than those that the roots were indexed with.
//!
//! The index names all that it left out, and why. So for options that only let more in, such as
//! `hidden`, it is enough to look again at those few paths. For any other change the tree is listed
//! afresh, and the index still serves each file that it has read as the new options would.

use super::changes::{Changes, Purpose};
use super::path_set::PathSet;
use super::rules::Outside;
use super::walk;
use crate::entry::{Entry, Kind, Skip};
use crate::error::Result;
use crate::format::manifest::Choices;
use crate::index::{Index, Located};
use crate::path;
use crate::platform::{self, FileType};
use crate::root::RootOptions;

impl Index {
    /// This index with each root's options adjusted, and the changes at and under `scope` that make
    /// it describe the disk under those options. If `cached`, the files that it holds are taken to be
    /// as they were.
    pub fn with_options(
        &self,
        adjust: &dyn Fn(&mut RootOptions),
        scope: &[u8],
        cached: bool,
    ) -> Result<(Index, Changes)> {
        let mut adjusted = self.clone();
        for root in &mut adjusted.choices.roots {
            adjust(&mut root.options);
        }
        let mut changes = if cached { self.stored_changes(scope) } else { self.changes(scope)? };
        if adjusted.roots() != self.roots() {
            changes.stale.resize(self.segments.len(), Default::default());
            let scope = PathSet::of(scope);
            Adjustment { old: self, new: &adjusted, scope, changes: &mut changes }.apply()?;
        }
        Ok((adjusted, changes))
    }
}

struct Adjustment<'a> {
    old: &'a Index,
    new: &'a Index,
    scope: PathSet,
    /// At first, those under the old options.
    changes: &'a mut Changes,
}

/// What the new options do to one entry.
enum Outcome {
    Same,
    /// It is a regular file, and becomes this.
    Becomes(Kind),
    /// It takes a walk to tell.
    Unknown,
}

impl Adjustment<'_> {
    fn apply(mut self) -> Result<()> {
        let mut unknown = self.judge_by_name()?;
        for (old, new) in self.old.roots().iter().zip(self.new.roots()) {
            if !only_widens(&old.options, &new.options) {
                unknown.push(old.path.clone());
            }
        }
        self.walk_afresh(&self.scope.intersection(&unknown.into_iter().collect()))?;
        self.changes.fresh.sort_by(|a, b| path::compare(&a.path, &b.path));
        let heeds_rules = |dir: &[u8]| self.new.root_of(dir).is_some_and(|r| !r.options.no_ignore);
        self.changes.rule_faults.retain(|fault| heeds_rules(&fault.dir));
        Ok(())
    }

    /// Settles the regular files that widening affects, and returns the other paths that it may.
    fn judge_by_name(&mut self) -> Result<Vec<Vec<u8>>> {
        let mut unknown = Vec::new();
        for at in 0..self.changes.fresh.len() {
            match self.outcome(&self.changes.fresh[at]) {
                Outcome::Same => {}
                Outcome::Becomes(kind) => self.changes.fresh[at].kind = kind,
                Outcome::Unknown => unknown.push(self.changes.fresh[at].path.to_vec()),
            }
        }
        for (position, segment) in self.old.segments.iter().enumerate() {
            for number in segment.exceptions()?.into_iter().chain(segment.dotted()?) {
                if self.changes.is_stale(position, number) {
                    continue;
                }
                let entry = segment.entry(number)?;
                match self.outcome(&entry) {
                    Outcome::Same => {}
                    Outcome::Becomes(kind) => {
                        self.changes.stale[position].insert(number);
                        self.changes.fresh.push(Entry::new(entry.path.to_vec(), entry.root, kind));
                    }
                    Outcome::Unknown => unknown.push(entry.path.to_vec()),
                }
            }
        }
        Ok(unknown)
    }

    fn outcome(&self, entry: &Entry<'_>) -> Outcome {
        let path = &*entry.path;
        let Some((old, new)) = self.options_at(path).filter(|_| self.scope.overlaps(path)) else {
            return Outcome::Same;
        };
        let was = match entry.kind {
            Kind::Skipped(why @ (Skip::Hidden | Skip::Ignored | Skip::Excluded)) => Some(why),
            _ => None,
        };
        let is_root = self.old.root_of(path).is_some_and(|root| root.path == path);
        let is_hidden = !new.hidden && !is_root && path::split(path).1.starts_with(b".");
        let is = match was {
            Some(Skip::Excluded) => was,
            Some(Skip::Ignored) if !new.no_ignore => was,
            // An ignore file has asked for it, or it is no hidden name.
            None if !new.no_ignore => None,
            _ => is_hidden.then_some(Skip::Hidden),
        };
        // Rules may treat a link otherwise once it counts as the directory that it leads to.
        let may_be_followed = new.follow && !old.follow && matches!(entry.kind, Kind::Skipped(_));
        if is == was && !may_be_followed {
            return Outcome::Same;
        }
        match platform::stat_link(path).map(|stat| stat.file_type) {
            Ok(FileType::File | FileType::Directory) if is == was => Outcome::Same,
            Ok(FileType::File) => Outcome::Becomes(is.map_or(Kind::Text, Kind::Skipped)),
            _ => Outcome::Unknown,
        }
    }

    /// Walks `subtrees` as if nothing were indexed, and keeps the old entries that still serve.
    fn walk_afresh(&mut self, subtrees: &PathSet) -> Result<()> {
        let choices = Choices { roots: self.new.roots().to_vec(), ..Choices::default() };
        let blank = Index { dir: self.new.dir.clone(), choices, ..Index::default() };
        let outside = Outside::new(Purpose::Search);
        let found = walk::walk(&blank, &outside, subtrees, subtrees, Purpose::Search, Vec::new())?;
        let mut is_needed = vec![true; found.fresh.len()];
        for subtree in subtrees.iter() {
            for Located { segment, number, entry } in self.old.subtree(subtree)? {
                let place =
                    found.fresh.binary_search_by(|new| path::compare(&new.path, &entry.path));
                match place {
                    _ if self.changes.is_stale(segment, number) => {}
                    Ok(at) if found.fresh[at].kind == Kind::Text && self.still_serves(&entry) => {
                        is_needed[at] = false;
                    }
                    _ => drop(self.changes.stale[segment].insert(number)),
                }
            }
        }
        let changes = &mut *self.changes;
        changes.fresh.retain(|new| !subtrees.covers(&new.path));
        for (new, is_needed) in found.fresh.into_iter().zip(is_needed) {
            let is_on_the_way = new.kind == Kind::Directory && !subtrees.covers(&new.path);
            if is_needed && !is_on_the_way {
                changes.fresh.push(new);
            }
        }
        let said: Vec<_> = changes.problems.iter().map(ToString::to_string).collect();
        changes
            .problems
            .extend(found.problems.into_iter().filter(|p| !said.contains(&p.to_string())));
        changes.rule_faults.retain(|fault| !found.rule_faults.contains(fault));
        changes.rule_faults.extend(found.rule_faults);
        Ok(())
    }

    /// Whether the file was read as it would be now.
    fn still_serves(&self, entry: &Entry<'_>) -> bool {
        self.options_at(&entry.path).is_some_and(|(old, new)| {
            let is_too_large = new.max_filesize.is_some_and(|limit| entry.size > limit);
            entry.kind.is_by_content()
                && old.encoding == new.encoding
                && is_too_large == (entry.kind == Kind::Skipped(Skip::TooLarge))
        })
    }

    fn options_at(&self, path: &[u8]) -> Option<(&RootOptions, &RootOptions)> {
        Some((&self.old.root_of(path)?.options, &self.new.root_of(path)?.options))
    }
}

/// Whether `new` is `old` with at most some of its three switches turned on.
fn only_widens(old: &RootOptions, new: &RootOptions) -> bool {
    let mut widened = old.clone();
    widened.hidden |= new.hidden;
    widened.no_ignore |= new.no_ignore;
    widened.follow |= new.follow;
    widened == *new
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;
    use std::path::{Path, PathBuf};

    use fastrand::Rng;

    use super::*;
    use crate::{Progress, Writer};

    fn place(tree: &Path, rng: &mut Rng) -> PathBuf {
        let names = (0..rng.usize(1..4)).map(|_| ["a", "b", "c.x", ".h", ".i"][rng.usize(..5)]);
        tree.join(names.collect::<PathBuf>())
    }

    fn change(tree: &Path, rng: &mut Rng) -> std::io::Result<()> {
        let path = place(tree, rng);
        fs::create_dir_all(path.parent().unwrap())?;
        let rules = ["a", "b/", "*.x", "!.h", ".i", "*\n!*/"];
        match rng.u8(..8) {
            0 | 1 => fs::write(path.with_file_name(".ignore"), rules[rng.usize(..rules.len())]),
            2 => std::os::unix::fs::symlink(place(tree, rng).parent().unwrap(), path),
            3 => std::os::unix::fs::symlink(place(tree, rng), path),
            _ => fs::write(path, "x".repeat(rng.usize(..9))),
        }
    }

    fn options(rng: &mut Rng, from: &RootOptions) -> RootOptions {
        let mut options = from.clone();
        for _ in 0..rng.usize(..3) {
            match rng.u8(..9) {
                0 | 1 => options.hidden ^= true,
                2 | 3 => options.no_ignore ^= true,
                4 | 5 => options.follow ^= true,
                6 => options.exclude = vec![["a", "*.x"][rng.usize(..2)].to_owned()],
                7 => options.max_filesize = Some(rng.u64(..9)),
                _ => options.encoding = Some("gbk".to_owned()),
            }
        }
        options
    }

    /// The files that a search of `scope` opens and does not find too large.
    fn files(index: &Index, changes: &Changes, scope: &[u8]) -> Vec<String> {
        let limit = index.roots()[0].options.max_filesize.unwrap_or(u64::MAX);
        let mut all = changes.fresh.clone();
        all.retain(|new| platform::stat(&new.path).is_ok_and(|stat| stat.size <= limit));
        let known = index.subtree(scope).unwrap().into_iter();
        all.extend(known.filter(|old| !changes.is_stale(old.segment, old.number)).map(|o| o.entry));
        all.retain(|entry| entry.kind == Kind::Text && path::is_within(&entry.path, scope));
        all.sort_by(|a, b| path::compare(&a.path, &b.path));
        all.iter().map(|entry| String::from_utf8_lossy(&entry.path).into_owned()).collect()
    }

    #[test]
    fn other_options_give_the_files_of_a_walk_with_those_options() {
        let (mut rng, mut reused) = (Rng::with_seed(1), 0);
        for round in 0..40 {
            let (tree, store) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
            let tree = tree.path().canonicalize().unwrap();
            (0..25).for_each(|_| drop(change(&tree, &mut rng)));
            let old = options(&mut rng, &RootOptions::default());
            let mut writer = Writer::open(store.path(), || ()).unwrap();
            writer.add(&tree, |options| *options = old.clone()).unwrap();
            let index = writer.update(&Progress::default()).unwrap().index;
            for step in 0..30 {
                if step % 3 == 2 {
                    drop(change(&tree, &mut rng));
                }
                let new = options(&mut rng, &old);
                let scope = if rng.bool() { tree.clone() } else { place(&tree, &mut rng) };
                let scope = path::from_os(&scope);
                let (view, changes) = index
                    .with_options(&|options| *options = new.clone(), &scope, step < 2)
                    .unwrap();
                let direct = Index::unwritten(path::from_os(&tree).into_owned(), new.clone());
                let expected = files(&direct, &direct.changes(&scope).unwrap(), &scope);
                assert_eq!(files(&view, &changes, &scope), expected, "{round}: {old:?} {new:?}");
                let read = changes.fresh.iter().filter(|new| new.kind == Kind::Text).count();
                reused += usize::from(old != new && read < expected.len());
            }
        }
        assert!(reused > 100, "{reused}");
    }
}
