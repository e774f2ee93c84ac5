//! A progress bar, on a terminal, for work that takes more than a moment.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use csearch_indexer::Progress;
use indicatif::{ProgressBar, ProgressStyle};

const REDRAW: Duration = Duration::from_millis(100);

pub(super) fn show<T>(label: &'static str, quiet: bool, work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    if quiet || !std::io::stderr().is_terminal() {
        return work(progress);
    }
    let (running, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template(
                "{msg} {wide_bar} {human_pos}/{human_len} files, {eta} left",
            );
            let bar = ProgressBar::new(0)
                .with_message(label)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            while ended.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
                let (done, total) = progress.files();
                bar.set_length(total);
                bar.set_position(done);
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work(progress)
    })
}
