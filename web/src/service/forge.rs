//! Links to a file's lines on the site that hosts its repository.

use std::path::{Path, PathBuf};

use csearch_indexer::path;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde::Serialize;

const UNSAFE: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Each host, what its URLs have between repository and revision, and before a line number.
const FORGES: [(&str, &str, &str); 4] = [
    ("github.com", "blob", "#L"),
    ("gitlab.com", "-/blob", "#L"),
    ("codeberg.org", "src", "#L"),
    ("bitbucket.org", "src", "#lines-"),
];

#[derive(Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Link {
    host: &'static str,
    /// A line number goes at its end.
    url: String,
}

pub(super) fn link(file: &[u8]) -> Option<Link> {
    let file = path::to_os(file);
    let top = file.ancestors().find(|dir| dir.join(".git").exists())?;
    // In a worktree or a submodule, `.git` is a file that names the real directory.
    let named_in = |file: PathBuf, base: &Path| {
        Some(base.join(read(&file)?.trim().trim_start_matches("gitdir: ")))
    };
    let git = named_in(top.join(".git"), top).unwrap_or(top.join(".git"));
    let common = named_in(git.join("commondir"), &git).unwrap_or(git.clone());
    let head = read(&git.join("HEAD"))?;
    let revision = head.trim().trim_start_matches("ref: refs/heads/");
    compose(
        remote(&read(&common.join("config"))?)?,
        revision,
        &path::from_os(file.strip_prefix(top).ok()?),
    )
}

fn read(file: &Path) -> Option<String> {
    file.metadata().ok().filter(|found| found.is_file() && found.len() < 1 << 20)?;
    std::fs::read_to_string(file).ok()
}

/// The URL of `origin`, or else of the first remote.
fn remote(config: &str) -> Option<&str> {
    let section =
        config.split_once("[remote \"origin\"]").or_else(|| config.split_once("[remote \""))?.1;
    section.lines().find_map(|line| {
        Some(line.trim().strip_prefix("url")?.trim_start().strip_prefix('=')?.trim())
    })
}

/// Only a known host and the repository's name are kept, so never a password.
fn compose(remote: &str, revision: &str, name: &[u8]) -> Option<Link> {
    let address = remote.rsplit('@').next()?.rsplit("://").next()?;
    let (host, repo) = address.split_once([':', '/'])?;
    let &(host, between, anchor) = FORGES.iter().find(|(known, ..)| *known == host)?;
    let repo = repo.trim_start_matches("22/").trim_end_matches('/').trim_end_matches(".git");
    let [repo, revision, name] =
        [repo.as_bytes(), revision.as_bytes(), name].map(|part| percent_encode(part, UNSAFE));
    Some(Link { host, url: format!("https://{host}/{repo}/{between}/{revision}/{name}{anchor}") })
}

#[test]
fn links_are_made_for_known_hosts_only() {
    let url = |remote| compose(remote, "main", b"a b.c").map(|link| link.url);
    let expected = Some("https://github.com/o/r/blob/main/a%20b.c#L".to_owned());
    assert_eq!(url("git@github.com:o/r.git"), expected);
    assert_eq!(url("https://user:secret@github.com/o/r"), expected);
    assert_eq!(url("ssh://git@github.com/o/r.git"), expected);
    assert_eq!(url("javascript://example.org/x"), None);
}
