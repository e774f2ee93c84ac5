//! Making a segment out of files, in bounded memory.
//!
//! Each thread is a `worker`: it takes files in turn and cuts them into blocks. For each stripe of
//! blocks, `invert` gives finished chunks in order of key, which go to a scratch file.
//! `spill` then merges those of all workers by copying. `compact` makes a segment out of segments.

mod compact;
mod invert;
mod rows;
mod shaper;
mod sparse;
mod spill;
mod table;
mod worker;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) use compact::compact;
use worker::Worker;

use crate::error::{At, Error, Result};
use crate::format::SegmentWriter;
use crate::format::manifest::SegmentInfo;
use crate::{Entry, Index, Kind};

/// A block ends with the line that takes it to this size. Smaller blocks mean less text to verify
/// and a larger index.
pub(crate) const BLOCK_BYTES: usize = 8 << 10;

/// A worker holds about 30 MB.
const MOST_WORKERS: usize = 6;
/// Neighbouring files share trigrams, so a worker takes many at a time.
const ENTRIES_PER_TURN: usize = 128;

/// How far an update has come. Another thread may read it meanwhile.
#[derive(Debug, Default)]
pub struct Progress {
    total: AtomicU64,
    done: AtomicU64,
}

impl Progress {
    /// The files that have been read, and those that need to be.
    pub fn files(&self) -> (u64, u64) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }

    /// Starts counting up to `total`.
    pub fn start(&self, total: u64) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
    }

    /// Counts one file.
    pub fn advance(&self) {
        self.done.fetch_add(1, Relaxed);
    }
}

/// Reads the files among `entries`, completes their entries and writes the segment. Files that
/// cannot be read are added to `problems`.
pub(crate) fn build(
    index: &Index,
    entries: &mut [Entry<'_>],
    block_bytes: usize,
    progress: &Progress,
    problems: &mut Vec<Error>,
) -> Result<SegmentInfo> {
    let files = entries.iter().filter(|entry| entry.kind == Kind::Text).count();
    progress.start(files as u64);
    let count =
        rayon::current_num_threads().min(MOST_WORKERS).min(files.div_ceil(ENTRIES_PER_TURN));
    let turns = Mutex::new(entries.chunks_mut(ENTRIES_PER_TURN).enumerate());
    let work = || {
        let mut worker = Worker::new(index, block_bytes, files > ENTRIES_PER_TURN)?;
        while let Some((turn, entries)) = turns.lock().ok().and_then(|mut turns| turns.next()) {
            for (number, entry) in (turn * ENTRIES_PER_TURN..).zip(entries) {
                if entry.kind == Kind::Text {
                    worker.add(number as u32, entry)?;
                    progress.advance();
                }
            }
        }
        worker.finish()
    };
    let mut workers = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..count).map(|_| scope.spawn(work)).collect();
        let results = threads.into_iter().map(|thread| thread.join());
        results
            .map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect::<std::io::Result<Vec<_>>>()
    })
    .at(index.dir())?;

    // Blocks are numbered worker after worker, which keeps those of one file together.
    let mut first = 0;
    for worker in &mut workers {
        for file in worker.blocks.chunk_by(|a, b| a.entry == b.entry) {
            entries[file[0].entry as usize].blocks = first..first + file.len() as u32;
            first += file.len() as u32;
        }
        problems.append(&mut worker.problems);
    }
    let mut out = SegmentWriter::create(index.dir())?;
    spill::merge(workers.iter().map(|worker| &worker.spill), &mut out, index.dir())?;
    let stripes = workers.iter().flat_map(|worker| worker.spill.stripe_sizes());
    out.finish(stripes, workers.iter().flat_map(|worker| &worker.blocks).copied(), entries)
}
