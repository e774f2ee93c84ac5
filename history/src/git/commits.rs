//! Listing commits.

use rustc_hash::FxHashSet;

use super::program::{Git, lines, words};
use crate::commit::Commit;
use crate::error::Result;
use crate::id::ObjectId;
use crate::store::snapshot::Snapshot;

const FORMAT: &str = "--format=%H %T %P%x00%ct%x00%at%x00%an%x00%ae%x00%s";

/// A commit, with its place in the graph.
pub(crate) struct Listed {
    pub commit: Commit,
    pub tree: ObjectId,
    pub parents: Vec<ObjectId>,
}

/// The commits that `tips` reach and `store` lacks, parents first.
pub(crate) fn unstored(
    git: &Git,
    store: &Snapshot,
    tips: impl Iterator<Item = ObjectId>,
) -> Result<Vec<Listed>> {
    let (mut wanted, mut new) = (FxHashSet::default(), Vec::new());
    for id in tips {
        if store.find_commit(id)?.is_none() {
            wanted.insert(id);
        }
    }
    if wanted.is_empty() {
        return Ok(new);
    }
    let known = store.manifest.tips.iter().map(|id| format!("^{id}\n"));
    let input: String = wanted.iter().map(|id| format!("{id}\n")).chain(known).collect();
    // Git may have pruned a stored tip since. It then lists commits that are stored.
    for listed in list(git, &["--ignore-missing", "--date-order", "--reverse"], &input)? {
        wanted.remove(&listed.commit.id);
        if store.find_commit(listed.commit.id)?.is_none() {
            new.push(listed);
        }
    }
    if wanted.is_empty() { Ok(new) } else { Err(git.changed()) }
}

/// Just these commits, which must differ.
pub(crate) fn named(git: &Git, ids: &[ObjectId]) -> Result<Vec<Listed>> {
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let input: String = ids.iter().map(|id| format!("{id}\n")).collect();
    let listed = list(git, &["--no-walk=unsorted"], &input)?;
    if listed.len() == ids.len() { Ok(listed) } else { Err(git.garbled()) }
}

fn list(git: &Git, options: &[&str], input: &str) -> Result<Vec<Listed>> {
    let arguments = [&["rev-list", "--encoding=UTF-8", FORMAT], options, &["--stdin"]].concat();
    let output = git.run(&arguments, input)?;
    let records = lines(&output).filter(|line| !line.starts_with(b"commit "));
    records.map(|line| parse(line).ok_or_else(|| git.garbled())).collect()
}

fn parse(line: &[u8]) -> Option<Listed> {
    let mut fields = line.split(|&byte| byte == 0);
    let mut ids = words(fields.next()?).filter_map(ObjectId::from_hex);
    let (id, tree) = (ids.next()?, ids.next()?);
    let mut text = || Some(String::from_utf8_lossy(fields.next()?).into_owned());
    // Some old commits have no valid date.
    let (time, author_time) = (text()?.parse().unwrap_or(0), text()?.parse().unwrap_or(0));
    let commit =
        Commit { id, time, author_time, author: text()?, email: text()?, subject: text()? };
    Some(Listed { commit, tree, parents: ids.collect() })
}
