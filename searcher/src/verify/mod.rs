//! The third stage: reading the candidates and matching them, on several threads.
//!
//! `file` opens a job's `content` and has `read` cut it into chunks of lines. `select` turns the
//! hits in each chunk into reported lines, with the help of `conditions`, `portion` and `context`.

mod conditions;
mod content;
mod context;
mod emit;
mod file;
mod formula;
mod halt;
mod portion;
mod read;
mod select;
mod words;

use std::sync::{Mutex, OnceLock, PoisonError};

use csearch_engine::Ran;
use file::Verifier;
use halt::Halt;
pub(crate) use words::whole_words;

use crate::deliver::Batch;
use crate::deliver::tasks::Tasks;
use crate::deliver::turns::{Receiver, Turns};
use crate::error::{Error, Result};
use crate::job::Jobs;
use crate::memory::Budget;
use crate::order::definitions::Definitions;
use crate::request::Request;
use crate::sink::Sink;

/// What verifying took.
#[derive(Default)]
pub(crate) struct Effort {
    pub bytes_read: u64,
    pub matchers: Ran,
}

/// Verifies every job, and tells `sink` the results in the jobs' order.
pub(crate) fn all(
    jobs: &Jobs<'_>,
    request: &Request,
    definitions: Option<&dyn Definitions>,
    budget: &Budget,
    sink: &mut dyn Sink,
) -> Result<Effort> {
    let mut receiver = |batch: &mut Batch| batch.deliver(&jobs.list, sink);
    to_receiver(jobs, request, definitions, budget, &mut receiver)
}

/// As [`all`], for a caller that delivers the results itself.
pub(crate) fn to_receiver(
    jobs: &Jobs<'_>,
    request: &Request,
    definitions: Option<&dyn Definitions>,
    budget: &Budget,
    receiver: Receiver<'_, Batch>,
) -> Result<Effort> {
    let tasks = Tasks::new(jobs.list.iter().map(|job| job.weight));
    let turns = Turns::new(receiver, &request.cancel);
    let (effort, failure) = (Mutex::new(Effort::default()), OnceLock::new());
    let work = || -> Result<(), Halt> {
        let mut verifier = Verifier::new(jobs, request, definitions, budget);
        let mut outlet = turns.outlet();
        let mut run = || {
            while let Some((task, numbers)) = tasks.take() {
                outlet.task = task;
                for number in numbers {
                    outlet.parcel.start_job(number);
                    verifier.verify(&jobs.list[number], &mut outlet)?;
                    outlet.end_of_file()?;
                }
                outlet.end_of_task();
            }
            Ok(())
        };
        let outcome = run();
        let mut effort = effort.lock().unwrap_or_else(PoisonError::into_inner);
        effort.bytes_read += verifier.bytes_read();
        effort.matchers |= verifier.matchers_run();
        outcome
    };
    tasks.on_threads(request.threads, || {
        if let Err(Halt::Fatal(error)) = work() {
            failure.get_or_init(|| *error);
            turns.stop();
        }
    });
    match failure.into_inner() {
        Some(error) => Err(error),
        None if request.cancel.is_cancelled() => Err(Error::Cancelled),
        None => Ok(effort.into_inner().unwrap_or_else(PoisonError::into_inner)),
    }
}
