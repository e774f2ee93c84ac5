//! One running Ctags, which is sent texts and answers with tags in JSON.
//!
//! Nothing of a searched tree reaches it but a file's text. Its arguments are fixed, it reads no
//! option file, and it opens no source.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{self, Path};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use serde::Deserialize;
use serde_json::json;

use super::work;

/// `--options=NONE` works only in first place.
const ARGUMENTS: [&str; 4] =
    ["--options=NONE", "--_interactive=default", "--fields=-P+nKZp", "--extras=-{anonymous}"];

/// How often a wait looks up.
const TICK: Duration = Duration::from_millis(20);
/// Some of its parsers never finish on some texts. This is processor time, so that a busy or
/// suspended machine comes to the same verdict.
const MOST_WORK: Duration = Duration::from_secs(10);
/// No text has more tags than this, unless a parser is going round in a loop.
const MOST_TAGS: usize = 1 << 20;
/// A process that neither answers nor works is given up after this long.
const MOST_WAIT: Duration = Duration::from_secs(120);
const MOST_WAIT_FOR_GREETING: Duration = Duration::from_secs(20);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Tag {
    pub name: String,
    pub kind: String,
    pub line: u64,
    pub scope: Option<String>,
    pub scope_kind: Option<String>,
}

/// A line of its output.
#[derive(Deserialize)]
#[serde(tag = "_type", rename_all = "lowercase")]
enum Message {
    Program { name: String },
    Tag(Tag),
    Completed,
}

pub(super) enum Failure {
    Died,
    /// It passed a limit on its work.
    RanOn,
    /// For a reason that says nothing about the text.
    Interrupted,
}

pub(super) struct Process {
    child: Child,
    input: ChildStdin,
    messages: Receiver<Message>,
}

impl Process {
    pub fn start(program: &OsStr) -> io::Result<Process> {
        let is_path = Path::new(program).components().count() > 1;
        let program = if is_path { path::absolute(program)? } else { program.into() };
        let mut child = Command::new(program)
            .args(ARGUMENTS)
            // Not the user's directory, which may be in a searched tree.
            .current_dir(path::MAIN_SEPARATOR_STR)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let (sender, messages) = mpsc::sync_channel(1024);
        let process = Process { child, input, messages };
        std::thread::Builder::new().spawn(move || forward(output, &sender))?;
        match process.messages.recv_timeout(MOST_WAIT_FOR_GREETING) {
            Ok(Message::Program { name }) if name == "Universal Ctags" => Ok(process),
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    /// The tags of `text`, read as a file of this name. After a failure, the process is of no use.
    pub fn tags(
        &mut self,
        name: &str,
        text: &[u8],
        stop: &dyn Fn() -> bool,
    ) -> Result<Vec<Tag>, Failure> {
        let work_before = work::of(&self.child);
        // An idle process ends with its input. One in a loop would outlive us if we were killed.
        work::limit(&self.child, work_before.unwrap_or_default() + 2 * MOST_WORK);
        let request = json!({ "command": "generate-tags", "filename": name, "size": text.len() });
        let request = [format!("{request}\n").as_bytes(), text].concat();
        self.input.write_all(&request).map_err(|_| Failure::Died)?;
        let (mut tags, mut waited) = (Vec::new(), Duration::ZERO);
        while !stop() && waited < MOST_WAIT {
            match self.messages.recv_timeout(TICK) {
                Ok(Message::Completed) => return Ok(tags),
                Ok(Message::Tag(tag)) if tags.len() < MOST_TAGS => tags.push(tag),
                Ok(_) => return Err(Failure::RanOn),
                Err(RecvTimeoutError::Disconnected) => return Err(Failure::Died),
                Err(RecvTimeoutError::Timeout) => {
                    waited += TICK;
                    let work = work::of(&self.child).zip(work_before);
                    if work.map_or(waited, |(now, before)| now.saturating_sub(before)) > MOST_WORK {
                        return Err(Failure::RanOn);
                    }
                }
            }
        }
        Err(Failure::Interrupted)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// Passes on the messages that matter here, until either end is gone.
fn forward(output: ChildStdout, sender: &SyncSender<Message>) {
    for line in BufReader::new(output).split(b'\n').map_while(Result::ok) {
        if let Ok(message) = serde_json::from_slice(&line)
            && sender.send(message).is_err()
        {
            return;
        }
    }
}
