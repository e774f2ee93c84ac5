//! A revision with its name, and the order of names.

use crate::id::ObjectId;

/// What marks a version as coming before the one that it is named after.
const PRERELEASES: [&str; 5] = ["alpha", "beta", "dev", "pre", "rc"];

/// A commit, or a tree, and what it is called.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Revision {
    /// A ref's short name, or else the words that named it.
    pub name: String,
    /// Such as `refs/tags/v1.0`, if it came from a list of refs.
    pub full_name: Option<String>,
    /// The commit, past any tags.
    pub id: ObjectId,
    /// Whether it is the start of a range, so that a log leaves out what it reaches.
    pub is_excluded: bool,
    pub(crate) is_commit: bool,
}

impl Revision {
    /// Sorts by name, with numbers by their value and a release after its candidates.
    pub fn sort_by_version(revisions: &mut [Revision]) {
        revisions.sort_by_cached_key(|revision| version_key(&revision.name));
    }

    /// Where its tree belongs: for a name such as `main:src`, that directory.
    pub(crate) fn directory(&self) -> &[u8] {
        match self.name.rsplit('}').next().and_then(|rest| rest.split_once(':')) {
            Some((_, directory)) if !self.is_commit => directory.as_bytes(),
            _ => b"",
        }
    }

    pub(crate) fn of_commit(name: &str, id: ObjectId) -> Revision {
        let name = short_name(name).to_owned();
        Revision { name, full_name: None, id, is_excluded: false, is_commit: true }
    }
}

pub(crate) fn short_name(name: &str) -> &str {
    let prefixes = ["refs/heads/", "refs/tags/", "refs/remotes/"];
    prefixes.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name)
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum VersionPart {
    Prerelease,
    End,
    Number(u128),
    Other(u8),
}

/// A key that sorts `v1.9` before `v1.10-rc1`, that before `v1.10`, and that before `v1.10.1`.
fn version_key(name: &str) -> Vec<VersionPart> {
    let (mut parts, mut rest) = (Vec::new(), name.as_bytes());
    while let Some(&first) = rest.first() {
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        if digits == 0 {
            parts.push(VersionPart::Other(first));
            rest = &rest[1..];
            continue;
        }
        let append =
            |sum: u128, digit: &u8| sum.saturating_mul(10).saturating_add((digit - b'0').into());
        parts.push(VersionPart::Number(rest[..digits].iter().fold(0, append)));
        rest = &rest[digits..];
        let word = rest.strip_prefix(b"-").or(rest.strip_prefix(b".")).unwrap_or(rest);
        if PRERELEASES.iter().any(|mark| word.starts_with(mark.as_bytes())) {
            parts.push(VersionPart::Prerelease);
        }
    }
    parts.push(VersionPart::End);
    parts
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_sort_as_versions() {
        let names = [
            "main",
            "v1.0rc2",
            "v1.0",
            "v1.9",
            "v1.10-beta",
            "v1.10-rc2",
            "v1.10-rc10",
            "v1.10",
            "v1.10.1",
        ];
        assert!(names.map(super::version_key).is_sorted_by(|a, b| a < b));
    }
}
