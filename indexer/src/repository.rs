//! Repositories: their short names in an index, and finding those under a directory.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use walkdir::WalkDir;

use crate::error::{Error, Result};
use crate::path;

/// Where an index keeps the text of its mirrors, within its own directory.
pub const MIRROR_ROOT: &str = "mirrors/code";

/// A root, or a git checkout under one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repository {
    /// Its top directory, in the spelling of [`crate::path`].
    pub dir: Vec<u8>,
    /// The shortest ending of `dir` that no other repository in the index shares. Among
    /// `/src/web`, `/src/a/lib` and `/src/b/lib`, they are `web`, `a/lib` and `b/lib`.
    /// A mirror's name is all of its path below [`MIRROR_ROOT`], so that others cannot change it.
    pub name: Vec<u8>,
}

/// The repositories with these top directories, in path order.
pub(crate) fn named(mut dirs: Vec<Vec<u8>>, mirror_root: Option<&[u8]>) -> Vec<Repository> {
    dirs.retain(|dir| Some(&dir[..]) != mirror_root);
    dirs.sort_by(|a, b| path::compare(a, b));
    dirs.dedup();
    let mut users = FxHashMap::<&[u8], usize>::default();
    for ending in dirs.iter().flat_map(|dir| possible_names(dir, mirror_root)) {
        *users.entry(ending).or_default() += 1;
    }
    let repository = |dir: &Vec<u8>| {
        let is_mirror = mirror_root.is_some_and(|root| path::is_within(dir, root));
        let mut names = possible_names(dir, mirror_root).into_iter();
        let name = names.find(|name| is_mirror || users[name] == 1).unwrap_or(dir);
        Repository { dir: dir.clone(), name: name.to_vec() }
    };
    dirs.iter().map(repository).collect()
}

/// Shortest first.
fn possible_names<'d>(dir: &'d [u8], mirror_root: Option<&[u8]>) -> Vec<&'d [u8]> {
    match mirror_root.and_then(|root| path::relative(dir, root)) {
        Some(name) => vec![name],
        None => path::ancestors(dir).filter_map(|above| path::relative(dir, above)).collect(),
    }
}

/// A git repository on disk.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GitDir {
    /// The top of its work tree, or if it is bare, the repository itself.
    pub path: PathBuf,
    /// Whether it has no work tree.
    pub bare: bool,
}

/// The git repositories at and under `dir`, in path order: checkouts, linked worktrees, submodules
/// and bare ones. Ignore rules play no part, and links are not followed. A directory that cannot
/// be listed gives an error, and the search goes on.
pub fn find_repositories(dir: &Path) -> impl Iterator<Item = Result<GitDir>> + use<> {
    let mut walk = WalkDir::new(dir).sort_by_file_name().into_iter();
    std::iter::from_fn(move || {
        loop {
            let entry = match walk.next()? {
                Ok(entry) => entry,
                Err(error) => {
                    let path = error.path().unwrap_or(Path::new("")).to_owned();
                    return Some(Err(Error::Io { path, cause: error.into() }));
                }
            };
            let is_start = entry.depth() == 0;
            if !entry.file_type().is_dir() && !is_start {
                continue;
            }
            if entry.file_name() == ".git" && !is_start {
                walk.skip_current_dir();
            } else if is_checkout(entry.path()) {
                return Some(Ok(GitDir { path: entry.into_path(), bare: false }));
            } else if is_git_dir(entry.path()) {
                walk.skip_current_dir();
                return Some(Ok(GitDir { path: entry.into_path(), bare: true }));
            }
        }
    })
}

/// In a linked worktree or a submodule, `.git` is a file that names the real directory.
fn is_checkout(dir: &Path) -> bool {
    let git = dir.join(".git");
    git.is_file() || is_git_dir(&git)
}

fn is_git_dir(dir: &Path) -> bool {
    dir.join("HEAD").is_file() && dir.join("objects").is_dir() && dir.join("refs").is_dir()
}
