//! Branches and tags, and what a revision's name stands for.

use serde::{Deserialize, Serialize};

use super::objects::{ObjectKind, describe};
use super::program::{Git, lines, words};
use crate::error::Result;
use crate::id::ObjectId;

/// The refs whose commits are indexed.
pub(crate) const INDEXED: [&str; 3] = ["refs/heads", "refs/remotes", "refs/tags"];

/// A ref that leads to a commit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ref {
    /// In full, such as `refs/tags/v1.0`.
    pub name: String,
    pub commit: ObjectId,
    /// Whether it is the branch that `HEAD` names.
    pub is_current: bool,
}

/// The refs under any of `prefixes` that lead to a commit. Aliases such as `origin/HEAD` are left out.
pub(crate) fn list(git: &Git, prefixes: &[&str]) -> Result<Vec<Ref>> {
    // Asking for more than these fields would have git read each object.
    let format = "--format=%(objectname) %(refname) %(symref) %(HEAD)";
    let output = git.run(&[&["for-each-ref", format], prefixes].concat(), "")?;
    let mut named = Vec::new();
    for line in lines(&output) {
        if let [id, name, b"", mark, ..] = words(line).collect::<Vec<_>>()[..] {
            let id = ObjectId::from_hex(id).ok_or_else(|| git.garbled())?;
            named.push((id, String::from_utf8_lossy(name).into_owned(), mark == b"*"));
        }
    }
    let targets = describe(git, named.iter().map(|(id, ..)| format!("{id}^{{}}")))?;
    let mut refs = Vec::new();
    for ((_, name, is_current), target) in named.into_iter().zip(targets) {
        if let Some(target) = target.filter(|target| target.kind == ObjectKind::Commit) {
            refs.push(Ref { name, commit: target.id, is_current });
        }
    }
    Ok(refs)
}

/// The object that `name` leads to, past any tags.
pub(crate) fn resolve(git: &Git, name: &str) -> Result<Option<(ObjectId, ObjectKind)>> {
    if name.is_empty() || name.contains(['\n', '\r', '\0']) {
        return Ok(None);
    }
    // After a colon comes a path or a pattern, of which a suffix would become part.
    let asked = if name.contains(':') { name.to_owned() } else { format!("{name}^{{}}") };
    Ok(describe(git, [asked])?[0].map(|found| (found.id, found.kind)))
}

/// The commits that a range such as `a..b` names, each with whether it is left out.
pub(crate) fn resolve_range(git: &Git, range: &str) -> Result<Option<Vec<(ObjectId, bool)>>> {
    if range.starts_with('-') || range.contains('\0') {
        return Ok(None);
    }
    let output = git.attempt(&["rev-parse", range, "--"], "")?;
    let mut ends = Vec::new();
    for line in lines(&output.stdout).filter(|&line| line != b"--") {
        let hex = String::from_utf8_lossy(line.strip_prefix(b"^").unwrap_or(line));
        match resolve(git, &hex)? {
            Some((id, ObjectKind::Commit)) => ends.push((id, line.starts_with(b"^"))),
            _ => return Ok(None),
        }
    }
    Ok(Some(ends).filter(|ends| output.status.success() && !ends.is_empty()))
}

/// The address of the remote `origin`, without a user or a password, either of which may be a token.
pub(crate) fn origin(git: &Git) -> Result<Option<String>> {
    let output = git.attempt(&["config", "--local", "--get", "remote.origin.url"], "")?;
    let address = String::from_utf8_lossy(output.stdout.trim_ascii()).into_owned();
    Ok(match address.split_once("://") {
        Some((scheme, rest)) => {
            let authority = &rest[..rest.find('/').unwrap_or(rest.len())];
            Some(format!("{scheme}://{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..]))
        }
        None => Some(address).filter(|address| !address.is_empty()),
    })
}
