//! Links to a file's lines on the site that hosts its repository.

use csearch_indexer::path;
use gix_url::{Scheme, Url};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::checkout::Checkout;
use crate::contents::Link;

const UNSAFE: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// The files that a forge may show rendered, with no lines to link to, unless it is told not to.
const RENDERED: &str = "adoc asc asciidoc creole csv geojson ipynb litcoffee livemd markdown md mdown mdwn mdx \
                        mediawiki mkd mkdn mkdown org pod qmd rdoc rest rmd rst stl svg textile topojson tsv wiki";

/// How one site spells `https://HOST/REPO/BRANCH-OR-COMMIT/REVISION/FILE?AS-SOURCE#LINE`.
struct Forge {
    host: &'static str,
    branch: &'static str,
    commit: &'static str,
    as_source: &'static str,
    line: &'static str,
    /// Whether it can tell where a branch with a slash in its name ends and the path starts.
    takes_slashes: bool,
}

const GITHUB: Forge = Forge {
    host: "github.com",
    branch: "blob",
    commit: "blob",
    as_source: "?plain=1",
    line: "#L",
    takes_slashes: true,
};

const FORGES: [Forge; 4] = [
    GITHUB,
    Forge { host: "gitlab.com", branch: "-/blob", commit: "-/blob", ..GITHUB },
    Forge {
        host: "codeberg.org",
        branch: "src/branch",
        commit: "src/commit",
        as_source: "?display=source",
        ..GITHUB
    },
    Forge {
        host: "bitbucket.org",
        branch: "src",
        commit: "src",
        as_source: "",
        line: "#lines-",
        takes_slashes: false,
    },
];

/// Only a known host and the repository's name are taken from the remote, so never a password.
pub(crate) fn link(file: &[u8]) -> Option<Link> {
    let file = path::to_os(file);
    let checkout = Checkout::around(&file)?;
    let remote = checkout.remote()?;
    let (forge, repo) = remote.urls.iter().find_map(hosted)?;
    let (route, revision) = match remote.branch {
        Some(branch) if forge.takes_slashes || !branch.contains(&b'/') => (forge.branch, branch),
        _ => (forge.commit, checkout.commit()?.into_bytes()),
    };
    let name = path::from_os(file.strip_prefix(&checkout.top).ok()?);
    let [repo, revision, name] = [repo, &revision, &name].map(|part| percent_encode(part, UNSAFE));
    let extension = file.extension().unwrap_or_default();
    let is_rendered = RENDERED.split(' ').any(|known| extension.eq_ignore_ascii_case(known));
    let query = if is_rendered { forge.as_source } else { "" };
    let Forge { host, line, .. } = *forge;
    Some(Link {
        host: host.to_owned(),
        url: format!("https://{host}/{repo}/{route}/{revision}/{name}{query}{line}"),
    })
}

/// The forge that `url` leads to, and the repository's name there.
fn hosted(url: &Url) -> Option<(&'static Forge, &[u8])> {
    if !matches!(url.scheme, Scheme::Https | Scheme::Http | Scheme::Ssh | Scheme::Git) {
        return None;
    }
    let host = url.host()?.trim_end_matches('.').to_ascii_lowercase();
    // The last two are where the forges offer SSH on port 443.
    let site = ["www.", "ssh.", "altssh."].iter().find_map(|alias| host.strip_prefix(alias));
    let forge = FORGES.iter().find(|forge| forge.host == site.unwrap_or(&host))?;
    let mut repo = &url.path[..];
    while let [b'/', rest @ ..] | [rest @ .., b'/'] = repo {
        repo = rest;
    }
    Some((forge, repo.strip_suffix(b".git").unwrap_or(repo)))
}

#[test]
fn every_form_of_git_url_names_the_same_repository() {
    let place = |url: &str| {
        let url = gix_url::parse(url).ok()?;
        hosted(&url).map(|(forge, repo)| (forge.host, repo.to_vec()))
    };
    let same = [
        "git@github.com:o/r.git",
        "git@github.com:/o/r.git",
        "github.com:o/r",
        "git://github.com/o/r.git/",
        "https://user:se%40cret@github.com/o/r",
        "https://www.GitHub.com:443/o/%72.git",
        "ssh://git@github.com:22/o/r.git",
        "git+ssh://git@ssh.github.com:443/o/r.git",
    ];
    for url in same {
        assert_eq!(place(url), Some(("github.com", b"o/r".to_vec())), "{url}");
    }
    let others = [
        "javascript://github.com/o/r",
        "https://example.org/x@github.com/o/r",
        "https://github.com.example.org/o/r",
        "github.com/o/r",
        "file://github.com/o/r",
    ];
    for url in others {
        assert_eq!(place(url), None, "{url}");
    }
}
