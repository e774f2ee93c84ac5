//! Scratch repositories, and results as lines of text.

use std::fs;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use csearch_engine::Options;
use csearch_history::{History, LogOptions, Progress, RevisionSink, Scope, Stats, Summary};
use csearch_searcher::{Dialect, Error, File, Found, Line, Pattern, Request, Sink};
use tempfile::TempDir;

pub struct Repository {
    scratch: Arc<TempDir>,
    pub dir: PathBuf,
    pub store: PathBuf,
}

impl Repository {
    pub fn new() -> Repository {
        Repository::with(&[])
    }

    /// Made by `git init` with these options.
    pub fn with(options: &[&str]) -> Repository {
        let repository = Repository::at(Arc::new(tempfile::tempdir().unwrap()), "origin");
        fs::create_dir(&repository.dir).unwrap();
        repository.git(&[&["init", "--template=", "-b", "main"], options].concat());
        repository
    }

    fn at(scratch: Arc<TempDir>, name: &str) -> Repository {
        let dir = scratch.path().canonicalize().unwrap().join(name);
        Repository { store: dir.with_extension("store"), dir, scratch }
    }

    /// Nothing is there yet.
    pub fn beside(&self, name: &str) -> Repository {
        Repository::at(self.scratch.clone(), name)
    }

    pub fn clone_as(&self, name: &str, options: &[&str]) -> Repository {
        let (clone, url) = (self.beside(name), format!("file://{}", self.dir.display()));
        self.git(&["config", "uploadpack.allowFilter", "true"]);
        self.git(
            &[&["clone", "--template="], options, &[&url, clone.dir.to_str().unwrap()]].concat(),
        );
        clone
    }

    pub fn git(&self, arguments: &[&str]) -> String {
        self.git_with_input(arguments, b"")
    }

    /// Only `git grep` may end with status 1.
    pub fn git_with_input(&self, arguments: &[&str], input: &[u8]) -> String {
        let mut command = Command::new("git");
        command.current_dir(&self.dir).args(["-c", "core.quotePath=false"]).args(arguments);
        command.envs([
            ("GIT_CONFIG_GLOBAL", "absent"),
            ("GIT_CONFIG_NOSYSTEM", "1"),
            ("LC_ALL", "C"),
        ]);
        for role in ["AUTHOR", "COMMITTER"] {
            command.env(format!("GIT_{role}_NAME"), "author");
            command.env(format!("GIT_{role}_EMAIL"), "author@example.com");
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        let found_none = arguments[0] == "grep" && output.status.code() == Some(1);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() || found_none, "git {arguments:?}: {errors}");
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    /// Writes these files, and commits all that has changed.
    pub fn commit(&self, subject: &str, files: &[(&str, &[u8])]) {
        for (name, content) in files {
            let file = self.dir.join(name);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, content).unwrap();
        }
        self.git(&["add", "-A"]);
        self.git(&["commit", "--allow-empty", "-m", subject]);
    }

    pub fn update(&self) -> Summary {
        csearch_history::update(&self.dir, &self.store, &Progress::default()).unwrap()
    }

    pub fn open(&self) -> History {
        History::open(&self.dir, Some(&self.store)).unwrap()
    }

    pub fn direct(&self) -> History {
        History::open(&self.dir, None).unwrap()
    }

    pub fn stored(&self) -> History {
        History::stored(&self.store, &self.dir).unwrap()
    }

    /// After an update: with the store and git, with git alone, and with the store alone.
    pub fn every_way(&self) -> [History; 3] {
        self.update();
        [self.open(), self.direct(), self.stored()]
    }
}

pub fn pattern(text: &str) -> Pattern {
    let mut dialect = Dialect::default();
    dialect.multi_line = text.contains(r"\n");
    Pattern::with_dialect(&[text], Options::new(), dialect).unwrap()
}

pub fn request(text: &str) -> Request {
    Request::new(pattern(text))
}

/// All of a repository, with relative paths.
pub fn whole() -> Scope {
    let mut scope = Scope::default();
    scope.add(b"", b"");
    scope
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.strip_suffix(b"\n").unwrap_or(bytes)).into_owned()
}

/// Lines as `git grep -n` prints them. A file that has none to show is its name.
#[derive(Default)]
struct Printed(Vec<String>, bool);

impl Sink for Printed {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        let mark = if line.is_selected { ':' } else { '-' };
        self.0.push(format!("{}{mark}{}{mark}{}", text(&file.shown), line.number, text(line.text)));
        self.1 = true;
        ControlFlow::Continue(())
    }

    fn end(&mut self, file: &File<'_>, _: &Found) -> ControlFlow<()> {
        if !std::mem::take(&mut self.1) {
            self.0.push(text(&file.shown));
        }
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        self.0.push(format!("problem: {error}"));
    }
}

impl RevisionSink for Printed {}

pub fn try_search(
    history: &History,
    revisions: &[&str],
    request: &Request,
) -> Result<(Vec<String>, Stats), csearch_history::Error> {
    let mut printed = Printed::default();
    let stats = history.search(&history.resolve(revisions)?, request, &whole(), &mut printed)?;
    Ok((printed.0, stats))
}

pub fn grep(history: &History, revision: &str, pattern: &str) -> Vec<String> {
    try_search(history, &[revision], &request(pattern)).unwrap().0
}

/// Each line as `subject +path:number:text`.
pub fn try_log(
    history: &History,
    revisions: &[&str],
    request: &Request,
    scope: &Scope,
    options: &LogOptions,
) -> Result<(Vec<String>, Stats), csearch_history::Error> {
    let mut lines = Vec::new();
    let stats =
        history.log(&history.resolve(revisions)?, request, scope, options, &mut |entry| {
            for line in entry.lines {
                let (subject, sign) =
                    (&entry.commit.subject, if line.is_added { '+' } else { '-' });
                lines.push(format!(
                    "{subject} {sign}{}:{}:{}",
                    text(&line.shown),
                    line.number,
                    text(&line.text)
                ));
            }
            ControlFlow::Continue(())
        })?;
    Ok((lines, stats))
}

pub fn log_with_stats(history: &History, revision: &str, pattern: &str) -> (Vec<String>, Stats) {
    try_log(history, &[revision], &request(pattern), &whole(), &LogOptions::default()).unwrap()
}

pub fn log(history: &History, revision: &str, pattern: &str) -> Vec<String> {
    log_with_stats(history, revision, pattern).0
}

/// Every file under `dir`, with its bytes.
pub fn contents(dir: &Path) -> Vec<(String, Vec<u8>)> {
    let entries = walkdir::WalkDir::new(dir).sort_by_file_name().into_iter().map(Result::unwrap);
    let name = |path: &Path| path.strip_prefix(dir).unwrap().to_string_lossy().into_owned();
    let files = entries.filter(|entry| !entry.file_type().is_dir());
    files.map(|file| (name(file.path()), fs::read(file.path()).unwrap())).collect()
}
