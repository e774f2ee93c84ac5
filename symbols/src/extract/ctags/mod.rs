//! Definitions from Universal Ctags, for languages that have no grammar here.
//!
//! [`languages`] says which files go to it and which of its tags count, [`process`] talks to one
//! running copy, and [`tags`] turns what that says into definitions. Starting a copy costs more
//! than parsing a file does, so idle ones are kept for the next file.

mod languages;
mod process;
mod tags;
#[cfg(test)]
mod tests;
mod work;

use std::ffi::OsString;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use crate::definition::Definition;
use crate::error::Stopped;
pub(super) use languages::Tagged;
use process::{Failure, Process};

/// Names the program. If it is empty, none is used.
const CHOICE: &str = "CSEARCH_CTAGS";
/// Plain `ctags` comes last, as it may be another program of that name.
const USUAL_NAMES: [&str; 4] = ["ctags-universal", "universal-ctags", "uctags", "ctags"];

pub(crate) struct Ctags {
    program: OsString,
    idle: Mutex<Vec<Process>>,
}

impl Ctags {
    /// The first call looks for it.
    pub fn installed() -> Option<&'static Ctags> {
        static INSTALLED: LazyLock<Option<Ctags>> =
            LazyLock::new(|| match std::env::var_os(CHOICE) {
                Some(chosen) => Ctags::new(chosen),
                None => USUAL_NAMES.into_iter().find_map(|name| Ctags::new(name.into())),
            });
        INSTALLED.as_ref()
    }

    /// `None` unless `program` is a Universal Ctags that speaks JSON.
    fn new(program: OsString) -> Option<Ctags> {
        let first = Process::start(&program).ok()?;
        Some(Ctags { program, idle: Mutex::new(vec![first]) })
    }

    /// `None` if the text makes Ctags crash or run on.
    pub(super) fn definitions(
        &self,
        language: Tagged,
        text: &[u8],
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<Vec<Definition>>, Stopped> {
        // A process may be killed for any reason. Only the death of a second, new one blames the text.
        let kept = self.idle().pop();
        for kept in [kept, None] {
            let mut process = match kept {
                Some(process) => process,
                None => Process::start(&self.program).map_err(|_| Stopped)?,
            };
            match process.tags(&language.stand_in_name(), text, stop) {
                Ok(found) => {
                    self.idle().push(process);
                    return Ok(Some(tags::definitions(found, language, text)));
                }
                Err(Failure::Died) => {}
                Err(Failure::RanOn) => break,
                Err(Failure::Interrupted) => return Err(Stopped),
            }
        }
        Ok(None)
    }

    pub fn end_idle_processes(&self) {
        self.idle().clear();
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
