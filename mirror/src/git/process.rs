//! Running `git` unattended: with no prompts, a limit on its silence, and nothing left running.

use std::io::Read;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::secret::Secret;
use crate::stop::{Stop, TICK};

/// Variables by which a hook or a script that runs us would point git at another repository.
const INHERITED: [&str; 9] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_COMMON_DIR",
    "GIT_INDEX_FILE",
    "GIT_NAMESPACE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_QUARANTINE_PATH",
    "GIT_SHALLOW_FILE",
];

/// How much of the end of git's messages is kept.
const KEPT_MESSAGES: usize = 16 << 10;

/// One run of git.
pub(super) struct Git {
    command: Command,
    name: &'static str,
    token: Option<Secret>,
}

enum Output {
    Result(Vec<u8>),
    Message(Vec<u8>),
}

impl Git {
    /// `git NAME` in the repository `dir`, with `settings` over the user's own.
    pub fn new(dir: &Path, settings: &[String], name: &'static str) -> Git {
        let mut command = Command::new("git");
        for variable in INHERITED {
            command.env_remove(variable);
        }
        command.envs([
            ("LC_ALL", "C"),
            ("GIT_TERMINAL_PROMPT", "0"),
            ("GIT_ASKPASS", ""),
            ("GCM_INTERACTIVE", "never"),
            ("GIT_ALLOW_PROTOCOL", "https:http:ssh:git:file"),
            ("GIT_DEFAULT_REF_FORMAT", "files"),
        ]);
        command.arg("--git-dir").arg(dir);
        for setting in settings {
            command.args(["-c", setting]);
        }
        command.arg(name);
        Git { command, name, token: None }
    }

    pub fn args(mut self, arguments: &[&str]) -> Git {
        self.command.args(arguments);
        self
    }

    /// Puts the token in the environment, where a credential helper finds it.
    pub fn token(mut self, variable: &str, token: Option<Secret>) -> Git {
        if let Some(token) = &token {
            self.command.env(variable, token.reveal());
        }
        Git { token, ..self }
    }

    /// What it prints. It is killed after `patience` without any output.
    pub fn run(mut self, patience: Duration, stop: &Stop) -> Result<Vec<u8>> {
        stop.check()?;
        let failure = |cause: String| Error::Git { command: self.name, cause };
        self.command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut self.command, 0);
        let spawned = self.command.spawn();
        let mut child = spawned.map_err(|error| failure(format!("cannot run git: {error}")))?;
        let (sender, outputs) = mpsc::channel();
        forward(child.stdout.take(), Output::Result, sender.clone());
        forward(child.stderr.take(), Output::Message, sender);

        let (mut result, mut messages, mut heard) = (Vec::new(), Vec::new(), Instant::now());
        loop {
            match outputs.recv_timeout(TICK) {
                Ok(Output::Result(bytes)) => {
                    result.extend(bytes);
                    heard = Instant::now();
                }
                Ok(Output::Message(bytes)) => {
                    messages.extend(bytes);
                    messages.drain(..messages.len().saturating_sub(KEPT_MESSAGES));
                    heard = Instant::now();
                }
                Err(RecvTimeoutError::Disconnected) => break,
                // A shared ssh connection outlives git, and keeps its pipe open.
                Err(RecvTimeoutError::Timeout) if has_ended(&mut child, heard) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
            if stop.check().is_err() || heard.elapsed() > patience {
                kill(&mut child);
                stop.check()?;
                return Err(failure(format!("timed out after {} s", patience.as_secs())));
            }
        }
        let status = child.wait().map_err(|error| failure(error.to_string()))?;
        if status.success() {
            return Ok(result);
        }
        let mut messages = String::from_utf8_lossy(&messages).into_owned();
        if let Some(token) = &self.token {
            messages = token.hide_in(&messages);
        }
        Err(failure(complaint(&messages).unwrap_or_else(|| status.to_string())))
    }
}

fn forward(
    pipe: Option<impl Read + Send + 'static>,
    wrap: fn(Vec<u8>) -> Output,
    to: Sender<Output>,
) {
    let Some(mut pipe) = pipe else { return };
    std::thread::spawn(move || {
        let mut buffer = [0; 8192];
        while let Ok(length @ 1..) = pipe.read(&mut buffer)
            && to.send(wrap(buffer[..length].to_vec())).is_ok()
        {}
    });
}

fn has_ended(child: &mut Child, heard: Instant) -> bool {
    heard.elapsed() > Duration::from_secs(5)
        && child.try_wait().is_ok_and(|status| status.is_some())
}

/// Git's helpers for HTTP and SSH are in its process group, and go with it.
fn kill(child: &mut Child) {
    #[cfg(unix)]
    {
        use rustix::process::{Pid, Signal, kill_process_group};
        let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
    }
    let _ = child.kill();
    let _ = child.wait();
}

/// What went wrong, in one line and without the progress reports.
fn complaint(messages: &str) -> Option<String> {
    let is_progress = |line: &str| line.contains("% (") || line.ends_with("done.");
    let lines = messages.split(['\r', '\n']).map(str::trim);
    let lines: Vec<_> = lines.filter(|line| !line.is_empty() && !is_progress(line)).collect();
    let first_fatal = lines.iter().position(|line| line.starts_with("fatal: "));
    let end = first_fatal.map_or(lines.len(), |at| at + 1);
    let text = lines[end.saturating_sub(3)..end].join("; ").replace("fatal: ", "");
    let text = text.replace("terminal prompts disabled", "it does not exist, or takes a token");
    let text: String = text.chars().filter(|c| !c.is_control()).take(500).collect();
    (!text.is_empty()).then_some(text)
}
