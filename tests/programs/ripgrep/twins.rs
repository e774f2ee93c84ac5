//! Running one shell command twice: with ripgrep as `rg`, and with `csrg` through a link of that name.

use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use crate::support::{Run, Site};

pub struct Twins {
    pub site: Site,
}

/// How much of the output must agree.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Exact,
    /// Unless it sorts, ripgrep prints files in whichever order it meets them.
    Any,
}

impl Twins {
    pub fn new(site: Site) -> Twins {
        for (dir, program) in [("theirs", ripgrep()), ("ours", env!("CARGO_BIN_EXE_csrg").into())] {
            std::fs::create_dir(site.home.join(dir)).unwrap();
            symlink(program, site.home.join(dir).join("rg")).unwrap();
        }
        Twins { site }
    }

    pub fn theirs(&self, line: &str) -> Run {
        self.site.run(&format!("PATH=~/theirs:$PATH; {line}"))
    }

    pub fn ours(&self, line: &str) -> Run {
        self.site.run(&format!("PATH=~/ours:$PATH; {line}"))
    }

    /// Where our output or status first departs from `theirs`, if it does.
    pub fn difference(&self, line: &str, theirs: &Run, order: Order) -> Option<String> {
        let ours = self.ours(line);
        let (expected, got) = (lines(theirs, order), lines(&ours, order));
        if (theirs.status, theirs.err.is_empty()) != (ours.status, ours.err.is_empty()) {
            let outcome = |run: &Run| format!("status {}, {:?}", run.status, run.err);
            return Some(format!(
                "$ {line}\n  rg:   {}\n  csrg: {}",
                outcome(theirs),
                outcome(&ours)
            ));
        }
        let at = (0..expected.len().max(got.len())).find(|&at| expected.get(at) != got.get(at))?;
        Some(format!("$ {line}\n  rg:   {:?}\n  csrg: {:?}", expected.get(at), got.get(at)))
    }

    #[track_caller]
    pub fn agree(&self, line: &str, order: Order) {
        if let Some(difference) = self.difference(line, &self.theirs(line), order) {
            panic!("{difference}");
        }
    }
}

/// The `rg` on the path, which must be the release that `csrg` follows.
fn ripgrep() -> PathBuf {
    let path = std::env::var_os("PATH").unwrap();
    let is_ripgrep_15 = |program: &PathBuf| {
        Command::new(program).arg("-V").output().is_ok_and(|output| {
            let version = String::from_utf8_lossy(&output.stdout);
            version.starts_with("ripgrep 15.") && !version.contains("csearch")
        })
    };
    let mut programs = std::env::split_paths(&path).map(|dir| dir.join("rg"));
    programs.find(is_ripgrep_15).expect("ripgrep 15 must be on the PATH; ./test.sh sees to that")
}

/// The output, with nothing taken out but times.
fn lines(run: &Run, order: Order) -> Vec<String> {
    let pieces =
        run.bytes.split_inclusive(|&byte| byte == b'\n' || (byte == 0 && order == Order::Any));
    let mut lines: Vec<_> = pieces.map(without_times).collect();
    if order == Order::Any {
        lines.sort();
    }
    lines
}

fn without_times(line: &[u8]) -> String {
    let text = line.escape_ascii().to_string();
    if text.ends_with(" seconds spent searching\\n") || text.ends_with(" seconds total\\n") {
        return text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.').to_owned();
    }
    match serde_json::from_slice::<Value>(line) {
        Ok(mut message) if message["data"]["stats"].is_object() => {
            for time in ["/data/stats/elapsed", "/data/elapsed_total"] {
                message.pointer_mut(time).map(Value::take);
            }
            message.to_string()
        }
        _ => text,
    }
}
