//! Links to a file's lines on the site that hosts its repository.

use csearch_indexer::path;
use gix_url::{Scheme, Url};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use crate::contents::Link;
use crate::status::Site;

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

/// A repository on a forge. Only a known host and the repository's name are taken from the remote,
/// so never a password.
#[derive(Clone)]
pub(crate) struct Hosted {
    forge: &'static Forge,
    repo: Vec<u8>,
}

impl Hosted {
    pub fn at(url: &Url) -> Option<Hosted> {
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
        Some(Hosted { forge, repo: repo.strip_suffix(b".git").unwrap_or(repo).to_vec() })
    }

    pub fn site(&self) -> Site {
        let url = self.url();
        let files = format!("{url}/{}", self.forge.commit);
        Site { url, files, line: self.forge.line.to_owned() }
    }

    pub fn on_branch(&self, branch: &[u8], name: &[u8]) -> Option<Link> {
        let is_clear = self.forge.takes_slashes || !branch.contains(&b'/');
        is_clear.then(|| self.link(self.forge.branch, branch, name))
    }

    pub fn at_commit(&self, commit: &str, name: &[u8]) -> Link {
        self.link(self.forge.commit, commit.as_bytes(), name)
    }

    fn url(&self) -> String {
        format!("https://{}/{}", self.forge.host, percent_encode(&self.repo, UNSAFE))
    }

    fn link(&self, route: &str, revision: &[u8], name: &[u8]) -> Link {
        let file = path::to_os(name);
        let extension = file.extension().unwrap_or_default();
        let is_rendered = RENDERED.split(' ').any(|known| extension.eq_ignore_ascii_case(known));
        let query = if is_rendered { self.forge.as_source } else { "" };
        let [revision, name] = [revision, name].map(|part| percent_encode(part, UNSAFE));
        let url = format!("{}/{route}/{revision}/{name}{query}{}", self.url(), self.forge.line);
        Link { host: self.forge.host.to_owned(), url }
    }
}

#[test]
fn every_form_of_git_url_names_the_same_repository() {
    let place = |url: &str| {
        let url = gix_url::parse(url).ok()?;
        Hosted::at(&url).map(|Hosted { forge, repo }| (forge.host, repo))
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
