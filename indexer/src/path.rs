//! Paths as the index spells them: absolute, as bytes, with `/` between names.
//!
//! They sort name by name, so that a directory is followed at once by all that is under it.

use std::cmp::Ordering;
use std::path::Path;

use crate::error::{At, Result};
pub use crate::platform::spelling::{from_os, to_os};

/// The real, absolute spelling of `path`, which must exist.
pub fn resolve(path: &Path) -> Result<Vec<u8>> {
    Ok(from_os(&path.canonicalize().at(path)?).into_owned())
}

/// As [`resolve`], but the last names need not exist, and a link there is not followed.
pub fn resolve_parent(path: &Path) -> Result<Vec<u8>> {
    let path = std::path::absolute(path).at(path)?;
    let real = path
        .ancestors()
        .skip(1)
        .find_map(|dir| Some(dir.canonicalize().ok()?.join(path.strip_prefix(dir).ok()?)));
    Ok(from_os(&real.unwrap_or(path).components().collect::<std::path::PathBuf>()).into_owned())
}

/// Path order: byte order, with `/` before every other byte.
pub fn compare(a: &[u8], b: &[u8]) -> Ordering {
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    let equal = 8 * words.take_while(|(a, b)| a == b).count();
    let rank = |&byte: &u8| if byte == b'/' { 0 } else { byte };
    a[equal..].iter().map(rank).cmp(b[equal..].iter().map(rank))
}

/// What follows `dir` in `path`, if `path` is `dir` or lies under it. An empty `dir` holds all.
pub fn relative<'p>(path: &'p [u8], dir: &[u8]) -> Option<&'p [u8]> {
    match path.strip_prefix(dir)? {
        rest if dir.is_empty() || dir.ends_with(b"/") => Some(rest),
        [b'/', rest @ ..] | rest @ [] => Some(rest),
        _ => None,
    }
}

/// Whether `path` is `dir` or lies under it.
pub fn is_within(path: &[u8], dir: &[u8]) -> bool {
    relative(path, dir).is_some()
}

/// The directory and the last name.
pub fn split(path: &[u8]) -> (&[u8], &[u8]) {
    match memchr::memrchr(b'/', path) {
        Some(slash) => (&path[..slash.max(1)], &path[slash + 1..]),
        None => (&[], path),
    }
}

/// `name` under `dir`.
pub fn join(dir: &[u8], name: &[u8]) -> Vec<u8> {
    let bare = dir.is_empty() || dir.ends_with(b"/") || name.is_empty();
    [dir, if bare { b"" } else { b"/" }, name].concat()
}

/// The directories above `path`, nearest first.
pub fn ancestors(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    let up = |path| Some(split(path).0).filter(|&dir| !dir.is_empty() && dir != path);
    std::iter::successors(up(path), move |&dir| up(dir))
}

/// The innermost of `items`, which are in path order, whose directory holds `path`.
///
/// That is the last item up to `path`, unless it lies in a side branch: `/a/b/c` comes between `/a`
/// and `/a/d`. The search then goes on from where the two part, here `/a`.
pub(crate) fn innermost<'i, T>(
    mut items: &'i [T],
    dir_of: impl Fn(&T) -> &[u8],
    mut path: &[u8],
) -> Option<&'i T> {
    loop {
        let end = items.partition_point(|item| compare(dir_of(item), path).is_le());
        let (last, earlier) = items[..end].split_last()?;
        if is_within(path, dir_of(last)) {
            return Some(last);
        }
        path = ancestors(path).find(|above| is_within(dir_of(last), above)).unwrap_or_default();
        items = earlier;
    }
}

/// Those of `items`, which are in path order, that are at or under `dir`.
pub(crate) fn all_within<'i, T>(
    items: &'i [T],
    path_of: impl Fn(&T) -> &[u8],
    dir: &[u8],
) -> &'i [T] {
    let rest = &items[items.partition_point(|item| compare(path_of(item), dir).is_lt())..];
    &rest[..rest.partition_point(|item| is_within(path_of(item), dir))]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binary_searches_agree_with_scans() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut path = || -> Vec<u8> {
            let names = (0..rng.usize(1..5)).map(|_| ["/a", "/a-", "/b"][rng.usize(..3)]);
            names.collect::<String>().into_bytes()
        };
        for round in 0..2000 {
            let mut dirs: Vec<_> = (0..round % 12).map(|_| path()).collect();
            dirs.extend([b"/".to_vec(), Vec::new()].into_iter().take(round % 5 / 2));
            dirs.sort_by(|a, b| compare(a, b));
            let target = path();
            let holder = dirs.iter().rfind(|dir| is_within(&target, dir));
            assert_eq!(innermost(&dirs, |dir| dir, &target), holder);
            let held = dirs.iter().filter(|dir| is_within(dir, &target));
            assert!(all_within(&dirs, |dir| dir, &target).iter().eq(held));
        }
    }

    #[test]
    fn order_is_that_of_the_names() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut path = || -> Vec<u8> {
            let tail = (0..rng.usize(..14)).map(|_| b"aaaa-/"[rng.usize(..6)]);
            b"/long".iter().copied().chain(tail).collect()
        };
        for _ in 0..5000 {
            let (a, b) = (path(), path());
            let by_name = a.split(|&c| c == b'/').cmp(b.split(|&c| c == b'/'));
            assert_eq!(compare(&a, &b), by_name);
        }
    }

    #[test]
    fn a_shared_prefix_is_not_containment() {
        assert!(is_within(b"/lib/a", b"/lib") && is_within(b"/lib", b"/"));
        assert!(!is_within(b"/lib-old", b"/lib"));
        assert_eq!(ancestors(b"/a/b/c").collect::<Vec<_>>(), [&b"/a/b"[..], b"/a", b"/"]);
    }
}
