//! One ignore file: where it is, and its globs or the reason why they cannot be used.

use std::fmt;
use std::io::{self, Read};
use std::path::PathBuf;

use ignore::gitignore::{Gitignore, GitignoreBuilder, gitconfig_excludes_path};
use serde::{Deserialize, Serialize};

use crate::entry::{RuleFiles, Stamp};
use crate::path;
use crate::platform::{self, FileType, is_gone};

/// Positions in [`RuleFiles::NAMES`].
pub(super) const GITIGNORE: usize = 3;
pub(super) const GIT: usize = 4;

/// Git refuses a larger file too.
const MOST_BYTES: u64 = 100 << 20;

/// The variables that decide where git's global excludes are.
pub(super) const VARIABLES: [&str; 4] =
    ["HOME", "XDG_CONFIG_HOME", "GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM"];

/// An ignore file that cannot be read or used, wholly or in part. What it would leave out is
/// searched, as by ripgrep.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RuleFault {
    /// The directory that it rules. For a file that reaches a root from outside, that root.
    pub dir: Vec<u8>,
    /// The file.
    pub file: Vec<u8>,
    /// What is wrong with it.
    pub reason: String,
    /// Whether it may have been meant to leave out something at or under `dir`, so that nothing
    /// there should be shown to others. False for a line that git cannot use either.
    pub withholds: bool,
}

impl fmt::Display for RuleFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", path::to_os(&self.file).display(), self.reason)
    }
}

/// What an ignore file says.
pub(super) struct RuleFile {
    pub globs: Gitignore,
    path: Vec<u8>,
    /// The first of the gravest that it has.
    trouble: Option<Trouble>,
}

struct Trouble {
    reason: String,
    withholds: bool,
}

impl RuleFile {
    /// As in git and ripgrep, nothing is decoded, and a line that cannot be used matches nothing.
    pub fn load(path: Vec<u8>) -> RuleFile {
        let mut file = RuleFile { globs: Gitignore::empty(), path, trouble: None };
        match read(&file.path) {
            Ok(bytes) => file.compile(&bytes),
            Err(error) if is_no_rule_file(&file.path, &error) => {}
            Err(error) => file.note(format!("its rules cannot be read: {error}"), true),
        }
        file
    }

    pub fn fault(&self, dir: &[u8]) -> Option<RuleFault> {
        self.trouble.as_ref().map(|trouble| RuleFault {
            dir: dir.to_vec(),
            file: self.path.clone(),
            reason: trouble.reason.clone(),
            withholds: trouble.withholds,
        })
    }

    fn compile(&mut self, bytes: &[u8]) {
        let mut builder = GitignoreBuilder::new(".");
        let from = path::to_os(&self.path).into_owned();
        let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
        for (number, line) in (1u64..).zip(bytes.split(|&byte| byte == b'\n')) {
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            match str::from_utf8(line) {
                Ok(text) if !text.contains('\0') => {
                    if let Err(error) = builder.add_line(Some(from.clone()), text) {
                        // To git, a brace is a character like any other.
                        self.note(format!("line {number}: {error}"), text.contains(['{', '}']));
                    }
                }
                _ if line.starts_with(b"#") && !line.contains(&0) => {}
                _ => self.note(format!("line {number} is not used: save the file as UTF-8"), true),
            }
        }
        match builder.build() {
            Ok(globs) => self.globs = globs,
            Err(error) => {
                self.trouble = None;
                self.note(format!("none of its rules can be used: {error}"), true);
            }
        }
    }

    fn note(&mut self, reason: String, withholds: bool) {
        if self.trouble.as_ref().is_none_or(|first| withholds && !first.withholds) {
            self.trouble = Some(Trouble { reason, withholds });
        }
    }
}

/// Whether failing to read `file` only means that there are no rules.
fn is_no_rule_file(file: &[u8], error: &io::Error) -> bool {
    if is_gone(error) {
        return platform::stat_link(file).is_err();
    }
    let file = path::to_os(file);
    // People give that name to a directory of odds and ends.
    let is_scratch = file.ends_with(".ignore") && file.is_dir();
    is_scratch || file.canonicalize().is_ok_and(|real| real.as_os_str() == "/dev/null")
}

fn read(path: &[u8]) -> io::Result<Vec<u8>> {
    let file = platform::open_file(path, path)?;
    let stat = platform::stat_file(&file)?;
    if stat.file_type != FileType::File {
        return Err(io::Error::other("it is not a regular file"));
    }
    if stat.size > MOST_BYTES {
        return Err(io::Error::other("it is larger than 100 MiB"));
    }
    let mut bytes = Vec::with_capacity(stat.size as usize + 1);
    file.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The file that holds the rules which the name at this position brings to `dir`.
pub(super) fn path_of(dir: &[u8], name: usize) -> Vec<u8> {
    let file = path::join(dir, RuleFiles::NAMES[name].as_bytes());
    if name != GIT {
        return file;
    }
    // In a worktree or a submodule, `.git` is a file that names the real directory.
    let named_in = |file: &[u8], base: &[u8]| {
        let text = read(file).ok()?;
        let named = text.trim_ascii();
        let named = named.strip_prefix(b"gitdir: ").unwrap_or(named);
        Some(path::from_os(&path::to_os(base).join(path::to_os(named))).into_owned())
    };
    let git = named_in(&file, dir)
        .map(|git| named_in(&path::join(&git, b"commondir"), &git).unwrap_or(git));
    path::join(&git.unwrap_or(file), b"info/exclude")
}

/// The files that hold the rules which `dir` adds. They need not exist.
pub(crate) fn paths_of(dir: &[u8], present: u8) -> Vec<Vec<u8>> {
    (0..=GIT).filter(|name| present >> name & 1 != 0).map(|name| path_of(dir, name)).collect()
}

/// Where git's global excludes are, whether or not they exist.
#[doc(hidden)]
pub fn global_excludes() -> Option<PathBuf> {
    // The `ignore` crate compiles a regex to find the setting, which is slow beside a rare query.
    let may_set_it = |file: &PathBuf| {
        let text = std::fs::read(file).unwrap_or_default().to_ascii_lowercase();
        memchr::memmem::find(&text, b"excludesfile").is_some()
    };
    let (files, by_default) = git_configuration();
    if files.iter().any(may_set_it) { gitconfig_excludes_path() } else { by_default }
}

pub(super) fn global_path() -> Vec<u8> {
    global_excludes().map(|file| path::from_os(&file).into_owned()).unwrap_or_default()
}

/// Their state now, which is the same wherever there are none.
pub(crate) fn global_stamp() -> Stamp {
    platform::stat(&global_path()).map_or(Stamp::UNKNOWN, |stat| stat.stamp)
}

/// The global excludes, and the configuration files that could name others.
pub(crate) fn global_sources() -> Vec<Vec<u8>> {
    let files = git_configuration().0.into_iter().chain(global_excludes());
    let absolute = files.filter_map(|file| std::path::absolute(file).ok());
    absolute.map(|file| path::from_os(&file).into_owned()).collect()
}

/// The files that could name the global excludes, and where those are if none does.
fn git_configuration() -> (Vec<PathBuf>, Option<PathBuf>) {
    let [home, config, global, system] = VARIABLES
        .map(|name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from));
    let home = home.or_else(std::env::home_dir);
    let config = config.or_else(|| Some(home.as_ref()?.join(".config")));
    let files = [
        global,
        home.map(|home| home.join(".gitconfig")),
        config.as_ref().map(|config| config.join("git/config")),
        system.or_else(|| Some("/etc/gitconfig".into())),
    ];
    (files.into_iter().flatten().collect(), config.map(|config| config.join("git/ignore")))
}
