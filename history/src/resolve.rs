//! From the words that name revisions to commits: by git where it is at hand, or else by the store.

use std::borrow::Cow;

use globset::Glob;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::commit::Commit;
use crate::error::{Error, Result};
use crate::git::commits;
use crate::git::objects::ObjectKind;
use crate::git::program::Git;
use crate::git::refs::{self, Ref};
use crate::history::History;
use crate::id::ObjectId;
use crate::revision::{Revision, short_name};

/// Where a name is looked for, in git's order.
const PREFIXES: [&str; 5] = ["", "refs/", "refs/tags/", "refs/heads/", "refs/remotes/"];
const FEWEST_DIGITS: usize = 4;

impl History {
    /// The branches, remote branches and tags, in version order.
    pub fn refs(&self) -> Result<Vec<Revision>> {
        Ok(in_version_order(self.list_refs(&refs::INDEXED)?.iter()))
    }

    /// The short name of the branch that `HEAD` names, if it names one that has a commit.
    pub fn default_branch(&self) -> Result<Option<String>> {
        let branches = self.list_refs(&["refs/heads"])?;
        let current = branches.iter().find(|branch| branch.is_current);
        Ok(current.map(|branch| short_name(&branch.name).to_owned()))
    }

    /// The revisions that `names` stand for, each once. A name is anything that git resolves, or a
    /// glob of refs, whose matches come in version order. Without git, it is `HEAD`, a ref or the
    /// start of a commit's id, with any of `~N` and `^N` after it; or two such joined by `..`.
    pub fn resolve(&self, names: &[impl AsRef<str>]) -> Result<Vec<Revision>> {
        let mut revisions = Vec::new();
        for name in names.iter().map(AsRef::as_ref) {
            let found = match &self.git {
                // No ref has these in its name, and only between braces or after a colon do they
                // mean anything else to git.
                _ if name.contains(['*', '?', '[']) && !name.contains(['{', ':']) => {
                    self.by_glob(name)?
                }
                Some(git) => by_git(git, name)?,
                None => self.by_store(name)?,
            };
            if found.is_empty() {
                return Err(Error::UnknownRevision(name.to_owned()));
            }
            revisions.extend(found);
        }
        let mut seen = FxHashSet::default();
        revisions.retain(|found| seen.insert((found.name.clone(), found.id, found.is_excluded)));
        Ok(revisions)
    }

    /// Who made a revision, when and why.
    pub fn commit(&self, revision: &Revision) -> Result<Commit> {
        match (self.store.find_commit(revision.id)?, &self.git) {
            (Some(number), _) => self.store.commit(number),
            (None, Some(git)) if revision.is_commit => {
                Ok(commits::named(git, &[revision.id])?.remove(0).commit)
            }
            _ => Err(Error::NotACommit(revision.name.clone())),
        }
    }

    fn list_refs(&self, prefixes: &[&str]) -> Result<Cow<'_, [Ref]>> {
        Ok(match &self.git {
            Some(git) => Cow::Owned(refs::list(git, prefixes)?),
            None => Cow::Borrowed(&self.store.manifest.refs),
        })
    }

    fn by_glob(&self, pattern: &str) -> Result<Vec<Revision>> {
        let Ok(glob) = Glob::new(pattern) else { return Ok(Vec::new()) };
        let literal = pattern.split(['*', '?', '[', '\\']).next().unwrap_or_default();
        let all = match literal.rsplit_once('/') {
            Some((dir, _)) if literal.starts_with("refs/") => self.list_refs(&[dir])?,
            _ => self.list_refs(&refs::INDEXED)?,
        };
        let glob = glob.compile_matcher();
        let is_match = |name: &str| {
            PREFIXES
                .iter()
                .filter_map(|prefix| name.strip_prefix(prefix))
                .any(|rest| glob.is_match(rest))
        };
        Ok(in_version_order(all.iter().filter(|named| is_match(&named.name))))
    }

    fn by_store(&self, name: &str) -> Result<Vec<Revision>> {
        let ends = match (name.split_once(".."), name.strip_prefix('^')) {
            (Some((from, to)), _) => vec![(to, false), (from, true)],
            (None, Some(from)) => vec![(from, true)],
            (None, None) => vec![(name, false)],
        };
        let mut revisions = Vec::new();
        for (end, is_excluded) in ends {
            let end = if end.is_empty() && !name.is_empty() { "HEAD" } else { end };
            let Some(id) = self.stored_commit(end)? else { return Ok(Vec::new()) };
            revisions.push(Revision { is_excluded, ..Revision::of_commit(name, id) });
        }
        Ok(revisions)
    }

    fn stored_commit(&self, name: &str) -> Result<Option<ObjectId>> {
        let (start, mut steps) = name.split_at(name.find(['~', '^']).unwrap_or(name.len()));
        let found = self.stored_start(start)?;
        let Some(id) = found.filter(|_| !steps.is_empty()) else { return Ok(found) };
        let (graph, mut commit) = (self.graph()?, self.store.find_commit(id)?);
        while let Some((from, rest)) = commit.zip(steps.strip_prefix(['~', '^'])) {
            let (digits, rest) = rest.split_at(rest.find(['~', '^']).unwrap_or(rest.len()));
            commit = match if digits.is_empty() { Ok(1) } else { digits.parse::<usize>() } {
                Err(_) => None,
                Ok(count) if count == 0 || steps.starts_with('~') => {
                    graph.first_parents(from).nth(count)
                }
                Ok(place) => graph.parents(from).get(place - 1).copied(),
            };
            steps = rest;
        }
        commit.map(|number| Ok(self.store.commit(number)?.id)).transpose()
    }

    fn stored_start(&self, name: &str) -> Result<Option<ObjectId>> {
        let manifest = &self.store.manifest;
        if name == "HEAD" || name == "@" {
            return Ok(manifest.head);
        }
        for prefix in PREFIXES {
            let is_named = |named: &&Ref| named.name.strip_prefix(prefix) == Some(name);
            if let Some(named) = manifest.refs.iter().find(is_named) {
                return Ok(Some(named.commit));
            }
        }
        if name.len() < FEWEST_DIGITS || !name.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(None);
        }
        let pairs = (0..name.len() - 1).step_by(2).map(|at| &name[at..at + 2]);
        let prefix: Vec<_> = pairs.filter_map(|pair| u8::from_str_radix(pair, 16).ok()).collect();
        // A commit that a forced push left behind is still stored, and must not be found.
        let reachable = self.graph()?.reachable(&self.store.targets()?);
        let mut found = Vec::new();
        for number in self.store.commits_starting_with(&prefix)? {
            let id = self.store.commit(number)?.id;
            if reachable.contains(number) && id.to_string().starts_with(&name.to_ascii_lowercase())
            {
                found.push(id);
            }
        }
        Ok(found.pop().filter(|_| found.is_empty()))
    }
}

fn by_git(git: &Git, name: &str) -> Result<Vec<Revision>> {
    let mut revisions = Vec::new();
    match refs::resolve(git, name)? {
        Some((_, ObjectKind::Blob)) => return Err(Error::NotACommit(name.to_owned())),
        Some((id, kind)) => {
            let is_commit = kind == ObjectKind::Commit;
            revisions.push(Revision { is_commit, ..Revision::of_commit(name, id) });
        }
        None if name.contains("..") || name.contains('^') => {
            for (id, is_excluded) in refs::resolve_range(git, name)?.unwrap_or_default() {
                revisions.push(Revision { is_excluded, ..Revision::of_commit(name, id) });
            }
        }
        None => {}
    }
    Ok(revisions)
}

/// A branch and a tag of one name are told apart as `heads/name` and `tags/name`.
fn in_version_order<'r>(refs: impl Iterator<Item = &'r Ref> + Clone) -> Vec<Revision> {
    let mut users = FxHashMap::<&str, u32>::default();
    for named in refs.clone() {
        *users.entry(short_name(&named.name)).or_default() += 1;
    }
    let revision = |named: &Ref| {
        let name = match users[short_name(&named.name)] {
            1 => &named.name,
            _ => named.name.strip_prefix("refs/").unwrap_or(&named.name),
        };
        Revision { full_name: Some(named.name.clone()), ..Revision::of_commit(name, named.commit) }
    };
    let mut revisions: Vec<_> = refs.map(revision).collect();
    Revision::sort_by_version(&mut revisions);
    revisions
}
