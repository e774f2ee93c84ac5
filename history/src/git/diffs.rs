//! Which files a tree has, and which a commit changes.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::commits::Listed;
use super::objects::describe;
use super::program::{Git, words};
use crate::error::Result;
use crate::id::ObjectId;

/// Enough for one git to gain from its cache of trees.
const COMMITS_PER_RUN: usize = 2048;
/// The status with which git stops at an object that it lacks.
const FATAL: i32 = 128;

/// A file or a symbolic link in a tree. Submodules are left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TreeEntry {
    pub path: Vec<u8>,
    pub blob: ObjectId,
    pub is_link: bool,
}

/// One file, before and after a commit.
pub(crate) struct Difference {
    pub old: Option<TreeEntry>,
    pub new: Option<TreeEntry>,
}

/// What a commit changes. `None` if a partial clone lacks the trees to tell.
pub(crate) type Diff = Option<Vec<Difference>>;

impl TreeEntry {
    fn parse(mode: &[u8], hex: &[u8], path: &[u8]) -> Option<TreeEntry> {
        let is_link = mode.starts_with(b"12");
        if !is_link && !mode.starts_with(b"10") {
            return None;
        }
        Some(TreeEntry { path: path.to_vec(), blob: ObjectId::from_hex(hex)?, is_link })
    }
}

/// All that is in the tree of `id`. `None` if a partial clone lacks part of it.
pub(crate) fn tree(git: &Git, id: ObjectId) -> Result<Option<Vec<TreeEntry>>> {
    let output = git.attempt(&["ls-tree", "-r", "-z", "--full-tree", &id.to_string()], "")?;
    if !output.status.success() {
        return if git.is_partial() { Ok(None) } else { Err(git.failure(&output)) };
    }
    let parse = |record: &[u8]| {
        let tab = memchr::memchr(b'\t', record)?;
        let mut words = words(&record[..tab]);
        TreeEntry::parse(words.next()?, words.nth(1)?, &record[tab + 1..])
    };
    Ok(Some(output.stdout.split(|&byte| byte == 0).filter_map(parse).collect()))
}

/// How each commit differs from its first parent. Renames are found, except in merges.
pub(crate) fn of_commits(git: &Git, commits: &[&Listed]) -> Result<Vec<Diff>> {
    let runs: Result<Vec<_>> =
        commits.par_chunks(COMMITS_PER_RUN).map(|run| with_renames(git, run)).collect();
    Ok(runs?.into_iter().flatten().collect())
}

fn with_renames(git: &Git, commits: &[&Listed]) -> Result<Vec<Diff>> {
    let is_partial = git.is_partial();
    let mut diffs: Vec<Diff> = commits.iter().map(|_| None).collect();
    let mut present: Vec<usize> = (0..commits.len()).collect();
    if is_partial {
        let trees = describe(git, commits.iter().map(|listed| listed.tree))?;
        present.retain(|&at| trees[at].is_some());
    }
    fill(git, commits, &present, "--no-renames", &mut diffs)?;

    // Telling a rename takes the files' content, so only the commits that may have one pay for it.
    present.retain(|&at| commits[at].parents.len() == 1 && may_rename(&diffs[at]));
    let mut missing = FxHashSet::default();
    if is_partial {
        let blobs: Vec<_> = present.iter().flat_map(|&at| unpaired(&diffs[at])).collect();
        let found = describe(git, &blobs)?;
        missing.extend(
            blobs.iter().zip(found).filter(|(_, found)| found.is_none()).map(|(id, _)| *id),
        );
    }
    let (blind, sighted): (Vec<_>, Vec<_>) =
        present.iter().partition(|&&at| unpaired(&diffs[at]).any(|blob| missing.contains(&blob)));
    fill(git, commits, &sighted, "-M", &mut diffs)?;
    fill(git, commits, &blind, "-M100%", &mut diffs)?;
    Ok(diffs)
}

fn may_rename(diff: &Diff) -> bool {
    let all = || diff.iter().flatten();
    all().any(|file| file.old.is_none()) && all().any(|file| file.new.is_none())
}

/// The blobs of the files that come or go.
fn unpaired(diff: &Diff) -> impl Iterator<Item = ObjectId> {
    diff.iter().flatten().filter_map(|file| Some(file.old.as_ref().xor(file.new.as_ref())?.blob))
}

/// Sets the diffs of the commits at the places `chosen`.
fn fill(
    git: &Git,
    commits: &[&Listed],
    mut chosen: &[usize],
    renames: &str,
    diffs: &mut [Diff],
) -> Result<()> {
    let arguments =
        ["diff-tree", "--stdin", "-r", "-z", "--raw", "--root", "--always", "-l1000", renames];
    while !chosen.is_empty() {
        let request = |&at: &usize| match commits[at].parents.first() {
            Some(parent) => format!("{} {parent}\n", commits[at].commit.id),
            None => format!("{}\n", commits[at].commit.id),
        };
        let output = git.attempt(&arguments, &chosen.iter().map(request).collect::<String>())?;
        let lacks_object = output.status.code() == Some(FATAL) && git.is_partial();
        if !output.status.success() && !lacks_object {
            return Err(git.failure(&output));
        }
        for (id, differences) in parse(&output.stdout).ok_or_else(|| git.garbled())? {
            match chosen.split_off_first() {
                Some(&at) if commits[at].commit.id == id => diffs[at] = Some(differences),
                _ => return Err(git.garbled()),
            }
        }
        // The commit at which git stopped stays as it is.
        if chosen.split_off_first().is_some() && !lacks_object {
            return Err(git.garbled());
        }
    }
    Ok(())
}

/// The output is a commit's name, then for each file `:mode mode blob blob status` and its paths.
fn parse(output: &[u8]) -> Option<Vec<(ObjectId, Vec<Difference>)>> {
    let mut commits: Vec<(ObjectId, Vec<Difference>)> = Vec::new();
    let mut fields = output.split(|&byte| byte == 0).filter(|field| !field.is_empty());
    while let Some(field) = fields.next() {
        let Some(record) = field.strip_prefix(b":") else {
            commits.push((ObjectId::from_hex(field)?, Vec::new()));
            continue;
        };
        let [old_mode, new_mode, old_blob, new_blob, status] =
            words(record).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let old_path = fields.next()?;
        let new_path = if status.starts_with(b"R") { fields.next()? } else { old_path };
        let old = TreeEntry::parse(old_mode, old_blob, old_path);
        let new = TreeEntry::parse(new_mode, new_blob, new_path);
        if old != new {
            commits.last_mut()?.1.push(Difference { old, new });
        }
    }
    Some(commits)
}
