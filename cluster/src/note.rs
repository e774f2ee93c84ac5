//! The node's log, on standard error.

use std::fmt::Display;
use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// An outage makes every loop fail each second, so a message is not repeated for this long.
const QUIET: Duration = Duration::from_secs(30);

pub fn note(message: impl Display) {
    static RECENT: Mutex<Vec<(String, Instant)>> = Mutex::new(Vec::new());
    let line = format!("{message:#}").replace(char::is_control, " ");
    let mut recent = RECENT.lock().unwrap_or_else(PoisonError::into_inner);
    recent.retain(|(_, time)| time.elapsed() < QUIET);
    if recent.iter().all(|(said, _)| *said != line) {
        let _ = writeln!(std::io::stderr(), "csnode: {line}");
        recent.push((line, Instant::now()));
    }
}

/// Runs `step` again and again. After a failure, it says why and waits a second.
pub async fn forever<F>(what: &str, mut step: impl FnMut() -> F)
where
    F: Future<Output = anyhow::Result<()>>,
{
    loop {
        if let Err(error) = step().await {
            note(format!("{what}: {error:#}"));
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
    }
}
