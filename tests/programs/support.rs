//! A scratch tree with an index of its own, and the programs pointed at them.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Site {
    _scratch: Option<tempfile::TempDir>,
    pub home: PathBuf,
    pub tree: PathBuf,
    pub index: PathBuf,
    /// The directory of the programs that commands run.
    pub programs: PathBuf,
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub bytes: Vec<u8>,
    /// With the tree's path taken off the front of paths.
    pub out: String,
    pub err: String,
}

/// A running `csindex --watch`, killed when dropped.
pub struct Watching(pub Child);

impl Site {
    pub fn new() -> Site {
        let scratch = tempfile::tempdir().unwrap();
        let home = scratch.path().canonicalize().unwrap();
        Site { _scratch: Some(scratch), ..Site::at(home) }
    }

    /// In a directory that the caller removes.
    pub fn at(home: PathBuf) -> Site {
        let (tree, index) = (home.join("tree"), home.join("index"));
        fs::create_dir_all(&tree).unwrap();
        let programs = Path::new(env!("CARGO_BIN_EXE_csearch")).parent().unwrap().to_owned();
        Site { _scratch: None, home, tree, index, programs }
    }

    /// With these files, indexed.
    pub fn with(files: &[(&str, impl AsRef<[u8]>)]) -> Site {
        let site = Site::new();
        files.iter().for_each(|(name, content)| site.write(name, content));
        site.ok("csindex .");
        site
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.tree.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// A shell command in the tree.
    pub fn command(&self, line: &str) -> Command {
        let programs = &self.programs;
        let mut command = Command::new("sh");
        command.args(["-c", line]).current_dir(&self.tree).stdin(Stdio::null()).env_clear();
        command.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        command.env("HOME", &self.home).env("CSEARCHINDEX", &self.index);
        command
    }

    pub fn run(&self, line: &str) -> Run {
        let output = self.command(line).output().unwrap();
        let out = String::from_utf8_lossy(&output.stdout)
            .replace(&format!("{}/", self.tree.display()), "");
        let err = String::from_utf8_lossy(&output.stderr).into_owned();
        Run { status: output.status.code().unwrap_or(-1), bytes: output.stdout, out, err }
    }

    /// What a command prints. It must succeed, or find nothing.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let run = self.run(line);
        assert!(run.status == 0 || (run.status == 1 && run.err.is_empty()), "{line}: {run:?}");
        run.out
    }

    #[track_caller]
    pub fn refuses(&self, line: &str, message: &str) {
        let run = self.run(line);
        assert!(run.status == 2 && run.err.contains(message), "{line}: {run:?}");
    }

    pub fn status(&self) -> serde_json::Value {
        serde_json::from_str(&self.ok("csindex --status --json")).unwrap()
    }

    /// The regular files in the index's directory.
    pub fn index_files(&self) -> Vec<PathBuf> {
        let all = fs::read_dir(&self.index).unwrap().map(|file| file.unwrap().path());
        all.filter(|file| file.is_file()).collect()
    }

    pub fn watch(&self) -> Watching {
        let mut command = self.command("exec csindex --watch");
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut first = String::new();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut first).unwrap();
        Watching(child)
    }

    pub fn is_watched(&self) -> bool {
        self.run("csearch --explain -q x").err.contains("by the watcher")
    }
}

impl Watching {
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never came true");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Runs the calling test again as the root of new user and mount namespaces, where it does `work`.
/// That may mount things and lower limits. Where the system forbids it, the test is passed over.
pub fn in_own_namespaces(work: impl FnOnce()) {
    const INSIDE: &str = "CSEARCH_TEST_INSIDE";
    if std::env::var_os(INSIDE).is_some() {
        return work();
    }
    let unshare = || {
        let mut command = Command::new("unshare");
        command.args(["--map-root-user", "--mount"]);
        command
    };
    let scratch = tempfile::tempdir().unwrap();
    let trial = unshare().args(["mount", "-t", "tmpfs", "none"]).arg(scratch.path()).output();
    if !trial.is_ok_and(|trial| trial.status.success()) {
        return eprintln!("skipped: no namespaces");
    }
    let mut again = unshare();
    again.arg(std::env::current_exe().unwrap()).env(INSIDE, "1").env("TMPDIR", scratch.path());
    let output = again.args(["--exact", std::thread::current().name().unwrap()]).output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("1 passed"), "{report}");
}

/// Lines of random words.
pub fn prose(rng: &mut fastrand::Rng, lines: usize) -> String {
    (0..lines * 40)
        .map(|at| {
            if at % 40 == 39 {
                '\n'
            } else if rng.u8(..6) == 0 {
                ' '
            } else {
                rng.lowercase()
            }
        })
        .collect()
}
