//! Starting the watcher in the background, when a search has found that it would pay.

use std::io::{self, IsTerminal};
use std::process::Command;

use csearch_indexer::{Index, Watcher};

use crate::platform::program_beside;
use crate::program::Program;

/// Looking at so many paths takes several times as long as the rest of a rare query. A count is
/// used rather than a time, so that a busy machine does not make a small tree seem large.
const COSTLY_PATHS: u64 = 4000;

/// Starts `csindex --background` if a search had to look at many `paths` to find what has changed,
/// and does not wait for it. `is_wanted` is false if a flag or the config file says no.
///
/// Returns whether it did. A failure is not reported, as it costs only speed.
pub(crate) fn after_search(program: Program, index: &Index, paths: u64, is_wanted: bool) -> bool {
    if paths < COSTLY_PATHS || !is_wanted || !is_allowed() || !start(index).unwrap_or(false) {
        return false;
    }
    if io::stderr().is_terminal() {
        program.warn(
            "started a watcher in the background, to make searches instant; \
             `csindex --stop` ends it, and CSEARCH_AUTOWATCH=0 keeps it off",
        );
    }
    true
}

fn is_allowed() -> bool {
    switch("CSEARCH_AUTOWATCH").unwrap_or_else(|| switch("CI") != Some(true))
}

/// `None` if the variable is unset or empty.
fn switch(name: &str) -> Option<bool> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
    Some(!["0", "false", "no", "off"].iter().any(|no| value.eq_ignore_ascii_case(no)))
}

fn start(index: &Index) -> io::Result<bool> {
    let mut command = Command::new(program_beside("csindex")?);
    command.arg("--background").arg("--index").arg(index.dir().canonicalize()?);
    Watcher::launch(index.dir(), command)
}
