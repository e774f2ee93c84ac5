//! The background work: watching the files, and parsing them for definitions.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use csearch_indexer::{Error, Progress, WatchEvent, Watcher};

use crate::service::Service;

const TICK: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Upkeep {
    pub stop: AtomicBool,
    pub is_parsing: AtomicBool,
    pub parsed: Progress,
}

impl Upkeep {
    /// While another program watches the index, it serves as well; this takes over if it ends.
    pub fn watch(&self, service: &Service, note: &impl Fn(&str)) {
        while !self.stop.load(Relaxed) {
            let report = |event: WatchEvent<'_>| match event {
                WatchEvent::Degraded(cause) => {
                    note(&format!("{cause}; searches will look for changes themselves"))
                }
                WatchEvent::Failed(cause) => note(&format!("{cause}; will try again")),
                _ => {}
            };
            match Watcher::new(&service.dir).and_then(|watcher| watcher.run(&self.stop, report)) {
                Ok(()) | Err(Error::AlreadyWatched(_)) => {}
                Err(error) => note(&error.to_string()),
            }
            self.pause(RETRY);
        }
    }

    pub fn parse(&self, service: &Service, note: &impl Fn(&str)) {
        let _ = service.reload_symbols();
        let mut done = None;
        while !self.stop.load(Relaxed) {
            let commit = service.view().ok().map(|view| view.index.commit_id());
            if commit != done {
                self.is_parsing.store(true, Relaxed);
                let outcome = csearch_symbols::update(&service.dir, &self.parsed, &self.stop);
                match outcome {
                    Ok(summary) => {
                        service.set_symbols(summary.map(|summary| summary.symbols));
                        done = commit;
                    }
                    Err(error) => {
                        note(&error.to_string());
                        self.pause(RETRY);
                    }
                }
                self.is_parsing.store(false, Relaxed);
            }
            self.pause(TICK);
        }
    }

    fn pause(&self, time: Duration) {
        let start = Instant::now();
        while start.elapsed() < time && !self.stop.load(Relaxed) {
            std::thread::sleep(TICK);
        }
    }
}
