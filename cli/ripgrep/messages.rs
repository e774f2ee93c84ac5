//! What goes to standard error, and whether that makes the search a failure.

use std::fmt::Display;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use csearch_searcher::ripgrep::Trouble;

use super::settings::Settings;
use crate::program::Program;

/// `rg` if that is the name by which it was run.
pub(super) fn program() -> Program {
    let called = std::env::args_os().next().unwrap_or_default();
    let is_rg = Path::new(&called).file_stem().is_some_and(|name| name == "rg");
    Program(if is_rg { "rg" } else { "csrg" })
}

pub(super) struct Messages {
    is_silent: bool,
    is_silent_on_rules: bool,
    has_failed: AtomicBool,
}

impl Messages {
    pub fn new(settings: &Settings) -> Messages {
        Messages {
            is_silent: settings.no_messages,
            is_silent_on_rules: settings.no_ignore_messages,
            has_failed: AtomicBool::new(false),
        }
    }

    pub fn remark(&self, message: impl Display) {
        if !self.is_silent {
            program().warn(message);
        }
    }

    pub fn fail(&self, message: impl Display) {
        self.has_failed.store(true, Relaxed);
        self.remark(message);
    }

    pub fn report(&self, trouble: Trouble) {
        match trouble {
            Trouble::Path(message) => self.fail(message),
            Trouble::Rules(_) if self.is_silent_on_rules => {}
            Trouble::Rules(message) => self.remark(message),
        }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }
}

/// Prints what the libraries log, for `--debug`.
pub(super) fn start_debugging() {
    struct Logger;
    impl log::Log for Logger {
        fn enabled(&self, _: &log::Metadata<'_>) -> bool {
            true
        }

        fn log(&self, record: &log::Record<'_>) {
            program().warn(format_args!(
                "{}|{}: {}",
                record.level(),
                record.target(),
                record.args()
            ));
        }

        fn flush(&self) {}
    }
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(log::LevelFilter::Debug);
    }
}
