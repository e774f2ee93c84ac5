//! Fetching one repository into a bare copy.
//!
//! Only branches and tags are taken: a forge's other refs, for pull requests, run to thousands.

mod process;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::time::Duration;

use process::Git;

use crate::address::Address;
use crate::config::{Forge, Source};
use crate::error::{At, Result};
use crate::remote::{Remote, key_of};
use crate::stop::Stop;

/// How long git may be silent over work on this machine, such as checking or packing objects.
const LOCAL_PATIENCE: Duration = Duration::from_secs(3600);

const TOKEN_VARIABLE: &str = "CSEARCH_GIT_TOKEN";

/// The branches and tags of a repository at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Refs {
    /// The full name of the default branch.
    head: Option<String>,
    /// Each full name, and its object.
    objects: BTreeMap<String, String>,
}

impl Refs {
    /// The name of the default branch, unless the repository is empty.
    pub fn default_branch(&self) -> Option<&str> {
        self.head.as_ref()?.strip_prefix("refs/heads/")
    }

    /// The commit of the default branch.
    pub fn commit(&self) -> Option<&str> {
        self.objects.get(self.head.as_ref()?).map(String::as_str)
    }

    /// A short text that changes whenever a copy of them would have to.
    pub fn state(&self, remote: &Remote, source: &Source) -> String {
        key_of(format!("{:?}", (&self.head, &self.objects, &remote.url, source.depth)).as_bytes())
    }

    /// Reads lines of an object, a tab and a name, where `ref: NAME` may stand for an object.
    fn parse(output: &[u8], with_tags: bool) -> Refs {
        let (mut refs, mut head_object) = (Refs::default(), None);
        let output = String::from_utf8_lossy(output);
        for (object, name) in output.lines().filter_map(|line| line.split_once('\t')) {
            let is_wanted =
                name.starts_with("refs/heads/") || (with_tags && name.starts_with("refs/tags/"));
            match (object.strip_prefix("ref: "), name) {
                (Some(branch), "HEAD") => refs.head = Some(branch.to_owned()),
                (None, "HEAD") => head_object = Some(object),
                (None, _) if is_wanted && !name.ends_with("^{}") => {
                    refs.objects.insert(name.to_owned(), object.to_owned());
                }
                _ => {}
            }
        }
        if refs.default_branch().is_none() || refs.commit().is_none() {
            refs.head = refs.likely_head(head_object);
        }
        refs
    }

    /// For a server whose HEAD is detached, or names a branch that nobody has pushed.
    fn likely_head(&self, head_object: Option<&str>) -> Option<String> {
        let branches = self.objects.iter().filter(|(name, _)| name.starts_with("refs/heads/"));
        let best = branches.min_by_key(|(name, object)| {
            let is_usual = ["refs/heads/main", "refs/heads/master"].contains(&name.as_str());
            (Some(object.as_str()) != head_object, !is_usual)
        });
        best.map(|(name, _)| name.clone())
    }
}

/// Asks the server for its branches and tags. This fetches no objects.
pub fn remote_refs(remote: &Remote, source: &Source, stop: &Stop) -> Result<Refs> {
    // Without a name, git would take its settings from any repository around the current directory.
    let output = with_server(remote, source, Path::new("no-repository"), &[], "ls-remote")?
        .args(&["--symref", "--", &remote.url, "HEAD", "refs/heads/*", "refs/tags/*"])
        .run(source.timeout(), stop)?;
    Ok(Refs::parse(&output, source.depth.is_none()))
}

/// Makes `dir` a bare copy of `remote`, whose refs were `wanted` a moment ago, and returns those
/// that it has now. No other fetch may be using `dir`. One that was killed does no harm.
pub fn fetch(
    remote: &Remote,
    source: &Source,
    wanted: &Refs,
    dir: &Path,
    stop: &Stop,
) -> Result<Refs> {
    let local = |name, arguments: &[&str]| {
        Git::new(dir, &[], name).args(arguments).run(LOCAL_PATIENCE, stop)
    };
    let local_refs = || local("for-each-ref", &["--format=%(objectname)%09%(refname)"]);
    remove_leftovers(dir);
    // An empty copy is made afresh, as only now may it be known which hash the server uses.
    let is_new = !dir.join("HEAD").exists() || local_refs().is_ok_and(|refs| refs.is_empty());
    if is_new {
        create(dir, wanted, stop)?;
    }
    set_origin(remote, dir, stop)?;

    let depth = source.depth.map(|depth| format!("--depth={depth}"));
    let mut arguments = vec!["--progress", "--prune", "--no-tags", "--no-recurse-submodules"];
    match &depth {
        Some(depth) => arguments.push(depth),
        None if dir.join("shallow").exists() => arguments.push("--unshallow"),
        None => arguments.push("--update-shallow"),
    }
    arguments.extend(["--", &remote.url, "+refs/heads/*:refs/heads/*"]);
    if depth.is_none() {
        arguments.push("+refs/tags/*:refs/tags/*");
    }
    if !(is_new && wanted.objects.is_empty()) {
        // As in a clone, the first objects stay in one pack, however few they are.
        let packing = if is_new { &["fetch.unpackLimit=1"][..] } else { &[] };
        with_server(remote, source, dir, packing, "fetch")?
            .args(&arguments)
            .run(LOCAL_PATIENCE, stop)?;
    }

    let mut listed = local_refs()?;
    if let Some(head) = &wanted.head {
        listed.extend(format!("ref: {head}\tHEAD\n").bytes());
    }
    let refs = Refs::parse(&listed, depth.is_none());
    if let Some(head) = &refs.head
        && fs::read_to_string(dir.join("HEAD")).at(dir)? != format!("ref: {head}\n")
    {
        local("symbolic-ref", &["HEAD", head])?;
    }
    Ok(refs)
}

/// Records where the copy is from, which links to the forge are made of.
fn set_origin(remote: &Remote, dir: &Path, stop: &Stop) -> Result<()> {
    let settings = fs::read_to_string(dir.join("config")).unwrap_or_default();
    if !settings.contains(&format!("\turl = {}\n", remote.url)) {
        let arguments = ["--", "remote.origin.url", &remote.url];
        Git::new(dir, &[], "config").args(&arguments).run(LOCAL_PATIENCE, stop)?;
    }
    Ok(())
}

/// The directory gets its name only when it is a repository.
fn create(dir: &Path, wanted: &Refs, stop: &Stop) -> Result<()> {
    let draft = dir.with_extension("new");
    for old in [dir, &draft] {
        if old.exists() {
            fs::remove_dir_all(old).at(old)?;
        }
    }
    let is_sha256 = wanted.objects.values().any(|object| object.len() == 64);
    let format = if is_sha256 { "--object-format=sha256" } else { "--object-format=sha1" };
    Git::new(&draft, &[], "init")
        .args(&["--bare", "--template=", format])
        .run(LOCAL_PATIENCE, stop)?;
    fs::rename(&draft, dir).at(dir)
}

/// A git command that talks to the server.
fn with_server(
    remote: &Remote,
    source: &Source,
    dir: &Path,
    more: &[&str],
    name: &'static str,
) -> Result<Git> {
    let fixed = ["http.lowSpeedLimit=1", "gc.autoDetach=false", "maintenance.autoDetach=false"];
    let mut settings: Vec<_> =
        fixed.iter().chain(more).map(|setting| setting.to_string()).collect();
    settings.push(format!("http.lowSpeedTime={}", source.timeout().as_secs()));
    let token = source.token()?;
    if let (Some(_), Some(origin)) = (&token, Address::parse(&source.url)?.origin) {
        // The empty value drops the user's helpers, which would store the token. Ours is bound to
        // the origin, so after a redirect to another, git has no token to send.
        let user = if remote.forge == Forge::GitHub { "x-access-token" } else { "oauth2" };
        settings.push("credential.helper=".to_owned());
        settings.push(format!(
            "credential.{origin}.helper=!f() {{ test \"$1\" != get || \
             printf 'username={user}\\npassword=%s\\n' \"${TOKEN_VARIABLE}\"; }}; f"
        ));
    }
    Ok(Git::new(dir, &settings, name).token(TOKEN_VARIABLE, token))
}

/// Deletes the locks and half-written packs of a git that was killed.
fn remove_leftovers(dir: &Path) {
    for entry in fs::read_dir(dir).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            // Loose objects are many, and never locked.
            if !(dir.ends_with("objects") && name.len() == 2) {
                remove_leftovers(&entry.path());
            }
        } else if name.ends_with(".lock")
            || (dir.ends_with("objects/pack") && name.starts_with("tmp_"))
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_branch_is_the_servers_or_else_the_likeliest() {
        let branches = "1\trefs/heads/a\n2\trefs/heads/b\n3\trefs/heads/master\n4\trefs/tags/v1\n";
        for (head, branch) in [
            ("ref: refs/heads/b\tHEAD\n2\tHEAD\n", "b"),
            ("1\tHEAD\n", "a"),
            ("ref: refs/heads/main\tHEAD\n", "master"),
            ("ref: refs/tags/v1\tHEAD\n4\tHEAD\n", "master"),
        ] {
            let refs = Refs::parse(format!("{head}{branches}").as_bytes(), true);
            assert_eq!(refs.default_branch(), Some(branch));
        }
        assert_eq!(Refs::parse(b"", true).commit(), None);
    }
}
