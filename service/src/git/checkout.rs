//! What git says of a checkout: where it was cloned from, and which revision it is at.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use gix_config::file::{Metadata, includes, init};
use gix_config::{File as Config, Source};
use gix_ref::{FullName, Target};

/// Git's own small files are read whole, so a larger one is passed over.
const LARGEST_FILE: u64 = 1 << 20;

/// A work tree, with its repository's state.
pub(crate) struct Checkout {
    pub top: PathBuf,
    git_dir: PathBuf,
    /// Where the refs and the configuration are. Linked work trees share it.
    common_dir: PathBuf,
    config: Config,
    head: Target,
}

/// A remote, and what the checkout is at in its terms.
pub(crate) struct Remote {
    /// As `insteadOf` rewrites it, and then as it is written.
    pub urls: Vec<gix_url::Url>,
    /// `None` if HEAD is detached.
    pub branch: Option<Vec<u8>>,
}

impl Checkout {
    /// The innermost checkout that holds `file`.
    pub fn around(file: &Path) -> Option<Checkout> {
        let top = file.ancestors().find(|dir| dir.join(".git").exists())?;
        // In a linked work tree or a submodule, `.git` is a file that names the real directory.
        let mut git_dir = top.join(".git");
        if is_small_file(&git_dir) {
            git_dir = gix_discover::path::from_gitdir_file(&git_dir).ok()?;
        }
        let (mut common_dir, pointer) = (git_dir.clone(), git_dir.join("commondir"));
        if is_small_file(&pointer) {
            common_dir = gix_discover::path::from_plain_file_relative_to_file(&pointer)?.ok()?;
        }
        let head = read_head(&git_dir)?;
        let config = read_config(&git_dir, &common_dir, &head)?;
        Some(Checkout { top: top.to_owned(), git_dir, common_dir, config, head })
    }

    /// `origin`, or else the remote that the branch follows, or else the first.
    pub fn remote(&self) -> Option<Remote> {
        let local = self.head.try_name().map(|name| name.shorten());
        let of_branch = |key| self.config.string_by("branch", Some(local?), key);
        let followed = of_branch("remote");

        let mut names = vec!["origin".into()];
        names.extend(followed.clone());
        for section in self.config.sections_by_name("remote")? {
            names.extend(section.header().subsection_name().map(ToOwned::to_owned));
        }
        // Of several URLs, git fetches from the first.
        let (name, url) = names.into_iter().find_map(|name| {
            let urls = self.config.strings_by("remote", Some(name.as_ref()), "url")?;
            Some((name, urls.into_iter().next()?))
        })?;

        let upstream = of_branch("merge").filter(|_| followed == Some(name));
        let upstream = upstream.as_ref().and_then(|name| name.strip_prefix(b"refs/heads/"));
        let urls = [self.rewritten(&url), url.into()];
        Some(Remote {
            urls: urls.iter().filter_map(|url| gix_url::parse(&url[..]).ok()).collect(),
            branch: upstream.or(local.map(|name| &**name)).map(<[u8]>::to_vec),
        })
    }

    /// `None` if HEAD is detached.
    pub fn branch(&self) -> Option<&[u8]> {
        self.head.try_name().map(|name| &**name.shorten())
    }

    /// The id of the commit that is checked out.
    pub fn commit(&self) -> Option<String> {
        let branch = match &self.head {
            Target::Object(id) => return Some(id.to_string()),
            Target::Symbolic(branch) => branch,
        };
        if is_reftable(&self.git_dir) {
            return ask_git(&self.git_dir, &["rev-parse", "--verify", "--quiet", "HEAD"]);
        }
        let hash = match self.config.string("extensions.objectFormat") {
            Some(name) => name.to_string().parse().ok()?,
            None => gix_hash::Kind::Sha1,
        };
        let refs = gix_ref::file::Store::at(self.common_dir.clone(), hash);
        Some(refs.find(branch.as_ref()).ok()?.target.try_id()?.to_string())
    }

    /// `url` with the longest `insteadOf` prefix replaced.
    fn rewritten(&self, url: &[u8]) -> Vec<u8> {
        let (mut longest, mut result) = (0, url.to_vec());
        for section in self.config.sections_by_name("url").into_iter().flatten() {
            let Some(base) = section.header().subsection_name() else { continue };
            for prefix in section.values("insteadOf") {
                if prefix.len() > longest && url.starts_with(&prefix) {
                    (longest, result) =
                        (prefix.len(), [base.as_ref(), &url[prefix.len()..]].concat());
                }
            }
        }
        result
    }
}

/// Whether a branch or a tag of the checkout or bare repository at `top` reaches `commit`.
pub(crate) fn some_ref_reaches(top: &Path, commit: &str) -> bool {
    let checkout = Checkout::around(top).filter(|checkout| checkout.top == top);
    let git_dir = checkout.as_ref().map_or(top, |checkout| &checkout.git_dir);
    let contains = format!("--contains={commit}");
    let refs = ["refs/heads", "refs/remotes", "refs/tags"];
    let question =
        [&["for-each-ref", "--count=1", "--format=%(refname)", &contains][..], &refs].concat();
    ask_git(git_dir, &question).is_some_and(|found| !found.is_empty())
}

fn read_head(git_dir: &Path) -> Option<Target> {
    let file = git_dir.join("HEAD");
    // With reftable that file is a stub, and gix cannot read the tables.
    let text = if is_reftable(git_dir) {
        match ask_git(git_dir, &["symbolic-ref", "--quiet", "HEAD"]) {
            Some(branch) => format!("ref: {branch}").into_bytes(),
            None => ask_git(git_dir, &["rev-parse", "--verify", "--quiet", "HEAD"])?.into_bytes(),
        }
    } else if is_small_file(&file) {
        std::fs::read(file).ok()?
    } else {
        return None;
    };
    let name = FullName::try_from("HEAD").ok()?;
    let parse =
        |&hash| gix_ref::file::loose::Reference::try_from_path(name.clone(), &text, hash).ok();
    Some(gix_hash::Kind::all().iter().find_map(parse)?.target)
}

/// The system's, the user's and the repository's configuration, with all that they include.
fn read_config(git_dir: &Path, common_dir: &Path, head: &Target) -> Option<Config> {
    let mut files = Vec::new();
    for source in [Source::System, Source::Git, Source::User] {
        let location = source.storage_location(&mut |name| std::env::var_os(name));
        files.extend(location.map(|file| Metadata::from(source).at(file)));
    }
    files.push(Metadata::from(Source::Local).at(common_dir.join("config")));
    files.push(Metadata::from(Source::Worktree).at(git_dir.join("config.worktree")));
    files.retain(|file| file.path.as_deref().is_some_and(is_small_file));

    let home = std::env::home_dir();
    let includes = includes::Options::follow(
        gix_config::path::interpolate::Context { home_dir: home.as_deref(), ..Default::default() },
        includes::conditional::Context { git_dir: Some(git_dir), branch_name: head.try_name() },
    );
    let options = init::Options { includes, lossy: true, ignore_io_errors: true };
    Config::from_paths_metadata(files, options).ok()?
}

fn is_reftable(git_dir: &Path) -> bool {
    git_dir.join("reftable").is_dir()
}

/// The one line that git prints. These commands run none of the repository's hooks or programs.
fn ask_git(git_dir: &Path, arguments: &[&str]) -> Option<String> {
    let mut git = Command::new("git");
    git.env("GIT_DIR", git_dir).env_remove("GIT_COMMON_DIR").current_dir(git_dir);
    git.env("GIT_NO_LAZY_FETCH", "1");
    let output = git.args(arguments).stdin(Stdio::null()).output().ok()?;
    if !output.status.success() {
        return None;
    }
    Some(String::from_utf8(output.stdout).ok()?.trim_end().to_owned())
}

fn is_small_file(file: &Path) -> bool {
    file.metadata().is_ok_and(|found| found.is_file() && found.len() < LARGEST_FILE)
}
