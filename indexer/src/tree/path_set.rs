//! A set of paths, asked by binary search what lies above or below one of them.

use crate::path;
use crate::root::{self, Root};

/// The empty path is above all others.
#[derive(Clone, Debug, Default)]
pub(crate) struct PathSet(Vec<Vec<u8>>);

impl FromIterator<Vec<u8>> for PathSet {
    fn from_iter<I: IntoIterator<Item = Vec<u8>>>(paths: I) -> PathSet {
        let mut paths: Vec<_> = paths.into_iter().collect();
        paths.sort_unstable_by(|a, b| path::compare(a, b));
        paths.dedup();
        PathSet(paths)
    }
}

impl PathSet {
    pub fn of(path: &[u8]) -> PathSet {
        PathSet(vec![path.to_vec()])
    }

    /// In path order.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(Vec::as_slice)
    }

    pub fn contains(&self, path: &[u8]) -> bool {
        self.0.binary_search_by(|member| path::compare(member, path)).is_ok()
    }

    /// Less the paths that are under another.
    pub fn outermost(mut self) -> PathSet {
        self.0.dedup_by(|inner, outer| path::is_within(inner, outer));
        self
    }

    /// Whether one of the paths is at or above `path`.
    pub fn covers(&self, path: &[u8]) -> bool {
        path::innermost(&self.0, |member| member, path).is_some()
    }

    /// Whether one of the paths is at or under `dir`.
    pub fn reaches_into(&self, dir: &[u8]) -> bool {
        !path::all_within(&self.0, |member| member, dir).is_empty()
    }

    /// Whether one of the paths is at, above or under `path`.
    pub fn overlaps(&self, path: &[u8]) -> bool {
        self.covers(path) || self.reaches_into(path)
    }

    /// The subtrees that both sets cover.
    pub fn intersection(&self, other: &PathSet) -> PathSet {
        let ours = self.iter().filter(|path| other.covers(path));
        let theirs = other.iter().filter(|path| self.covers(path));
        ours.chain(theirs).map(<[u8]>::to_vec).collect::<PathSet>().outermost()
    }

    /// Those of `roots` that own one of the paths or are under one, in path order.
    pub fn roots_concerned<'r>(&self, roots: &'r [Root]) -> Vec<&'r Root> {
        let mut concerned = Vec::new();
        for path in self.iter() {
            concerned.extend(root::owner(roots, path));
            concerned.extend(path::all_within(roots, |root| &root.path, path));
        }
        concerned.sort_by(|a, b| path::compare(&a.path, &b.path));
        concerned.dedup_by_key(|root| root.id);
        concerned
    }
}
