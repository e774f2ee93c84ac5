//! The background work: watching the files, and parsing them for definitions.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use csearch_indexer::{Error, Progress, WatchEvent, Watcher};
use csearch_service::Service;
use csearch_symbols::Symbols;

const TICK: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Upkeep {
    pub stop: AtomicBool,
    /// Whether there are definitions, and no update of them is under way.
    pub is_ready: AtomicBool,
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
            match Watcher::new(service.dir()).and_then(|watcher| watcher.run(&self.stop, report)) {
                Ok(()) | Err(Error::AlreadyWatched(_)) => {}
                Err(error) => note(&error.to_string()),
            }
            self.pause(RETRY);
        }
    }

    pub fn parse(&self, service: &Service, note: &impl Fn(&str)) {
        // Those of the last run serve until the first update is done.
        if let Ok(index) = service.latest() {
            service.supply_definitions(Symbols::open(&index).ok());
        }
        let mut done = None;
        while !self.stop.load(Relaxed) {
            let commit = service.latest().ok().map(|index| index.commit_id());
            if commit != done {
                self.is_ready.store(false, Relaxed);
                let outcome = csearch_symbols::update(service.dir(), &self.parsed, &self.stop);
                match outcome {
                    Ok(summary) => {
                        let is_ready = summary.is_some();
                        service.supply_definitions(summary.map(|summary| summary.symbols));
                        self.is_ready.store(is_ready, Relaxed);
                        done = commit;
                    }
                    Err(error) => {
                        note(&error.to_string());
                        self.pause(RETRY);
                    }
                }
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
