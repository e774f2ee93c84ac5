//! Finding a repository's directories, and running git on them so that it only reads.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::{fs, thread};

use csearch_indexer::path;

use crate::error::{At, Error, Result};
use crate::id::ObjectId;

/// What a hook or a script that runs us may have set, and would lead git to another repository.
const INHERITED: [&str; 6] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_NAMESPACE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
];

/// A repository, as one of its work trees sees it.
#[derive(Clone, Debug)]
pub(crate) struct Git {
    /// The top of the work tree, or if there is none, the repository.
    pub top: PathBuf,
    /// Where this work tree's `HEAD` is.
    dir: PathBuf,
    /// Where the objects and refs are. Linked work trees share it.
    pub common_dir: PathBuf,
}

impl Git {
    /// The repository whose top is `top`.
    pub fn at(top: &Path) -> Result<Git> {
        let top = top.canonicalize().at(top)?;
        let dot_git = top.join(".git");
        let dirs = [linked(&dot_git, b"gitdir: "), Some(dot_git), Some(top.clone())];
        for dir in dirs.into_iter().flatten() {
            let common_dir = linked(&dir.join("commondir"), b"").unwrap_or_else(|| dir.clone());
            if dir.join("HEAD").is_file() && common_dir.join("objects").is_dir() {
                let common_dir = common_dir.canonicalize().at(&common_dir)?;
                return Ok(Git { top, dir, common_dir });
            }
        }
        Err(Error::NotARepository(top))
    }

    /// The same repository, with the `HEAD` of its main work tree.
    pub fn shared(self) -> Git {
        Git { dir: self.common_dir.clone(), ..self }
    }

    /// Whether it was cloned with a filter, so that objects may be absent on purpose.
    pub fn is_partial(&self) -> bool {
        let packs = fs::read_dir(self.common_dir.join("objects/pack")).into_iter().flatten();
        packs.flatten().any(|pack| pack.path().extension().is_some_and(|end| end == "promisor"))
    }

    /// The commits whose parents a shallow clone has cut off, sorted.
    pub fn shallow_commits(&self) -> Vec<ObjectId> {
        let listed = fs::read(self.common_dir.join("shallow")).unwrap_or_default();
        let mut ids: Vec<_> = lines(&listed).filter_map(ObjectId::from_hex).collect();
        ids.sort_unstable();
        ids
    }

    /// Starts git, with its input and output piped.
    pub fn start(&self, arguments: &[&str], errors: Stdio) -> Result<Child> {
        let (mut command, absent) = (Command::new("git"), self.dir.join("csearch-absent"));
        for name in INHERITED {
            command.env_remove(name);
        }
        command
            .env("GIT_DIR", &self.dir)
            // A partial clone would fetch what it lacks. Older gits know only the second of these.
            .envs([("GIT_NO_LAZY_FETCH", "1"), ("GIT_ALLOW_PROTOCOL", "none")])
            // What is stored about an object must hold for good, so nothing may stand in for it.
            .env("GIT_NO_REPLACE_OBJECTS", "1")
            .env("GIT_GRAFT_FILE", &absent)
            // Reading the staging area takes time, and can start a configured program.
            .env("GIT_INDEX_FILE", &absent)
            .args(["-c", "core.fsmonitor=false", "--no-pager", "--no-optional-locks"])
            .args(arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors);
        command.spawn().map_err(Error::NoGit)
    }

    /// Runs git to its end, whether that is success or failure.
    pub fn attempt(&self, arguments: &[&str], input: &str) -> Result<Output> {
        let mut child = self.start(arguments, Stdio::piped())?;
        let pipe = child.stdin.take().filter(|_| !input.is_empty());
        thread::scope(|scope| {
            if let Some(mut pipe) = pipe {
                // If git stops reading, its status says why.
                scope.spawn(move || pipe.write_all(input.as_bytes()));
            }
            child.wait_with_output().at(&self.top)
        })
    }

    /// What git prints.
    pub fn run(&self, arguments: &[&str], input: &str) -> Result<Vec<u8>> {
        let output = self.attempt(arguments, input)?;
        if output.status.success() { Ok(output.stdout) } else { Err(self.failure(&output)) }
    }

    pub fn failure(&self, output: &Output) -> Error {
        let errors = String::from_utf8_lossy(&output.stderr);
        match errors.lines().find_map(|line| line.strip_prefix("fatal: ")) {
            Some(message) => self.error(message),
            None => self.error(format!("{} {}", output.status, errors.trim()).trim()),
        }
    }

    pub fn garbled(&self) -> Error {
        self.error("its output was cut short or not understood")
    }

    pub fn changed(&self) -> Error {
        self.error("the repository changed while it was read; try again")
    }

    fn error(&self, message: &str) -> Error {
        Error::Git { repository: self.top.clone(), message: message.to_owned() }
    }
}

/// The directory that `file` names after `prefix`, relative to the one that holds the file.
fn linked(file: &Path, prefix: &[u8]) -> Option<PathBuf> {
    let content = fs::read(file).ok()?;
    Some(file.parent()?.join(path::to_os(content.strip_prefix(prefix)?.trim_ascii_end())))
}

/// The lines that are not empty.
pub(crate) fn lines(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output.split(|&byte| byte == b'\n').filter(|line| !line.is_empty())
}

pub(crate) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte == b' ')
}
