//! Evaluating a query of many alternatives, one stripe of blocks at a time.
//!
//! Five thousand names hold a hundred thousand trigrams, but only a tenth as many different ones.
//! Within a stripe each list is a small bitmap, so it is decoded once, when it is first needed, and
//! kept for the other alternatives. Stripes are independent, so threads share them out.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use csearch_indexer::{BlockSet, Chunks, Stripe, on_threads};

use super::steps::{Action, Step, Steps};
use crate::error::Result;

/// The lists of an AND after so many of its shortest rule out little, and are the longest to read.
const MOST_OF_AN_AND: usize = 24;
/// Fewer bytes of lists than this are not worth a thread.
const BYTES_PER_THREAD: u64 = 64 << 10;
/// The most bitmaps that a thread keeps: 32 MB.
const MOST_DECODED: usize = 32 << 10;

const NO_BLOCKS: Stripe = [0; _];

/// The blocks of `within` that may satisfy `step`.
pub(super) fn run(steps: &Steps<'_>, step: &Step, within: &BlockSet) -> Result<BlockSet> {
    let narrow = |reader: &mut Reader<'_, '_>, within: &Stripe| {
        let mut left = *within;
        Ok(reader.narrow(step, &mut left)?.then_some(left))
    };
    let mut all = BlockSet::default();
    for (number, left) in each_stripe(steps, step.bytes, within, narrow)? {
        if let Some(blocks) = left {
            *all.stripe_mut(number) = blocks;
        }
    }
    Ok(all)
}

/// What `read` makes of each stripe of `within`, in order and with its number. It reads at least
/// so many `bytes` of lists in all.
pub(super) fn each_stripe<T: Send>(
    steps: &Steps<'_>,
    bytes: u64,
    within: &BlockSet,
    read: impl Fn(&mut Reader<'_, '_>, &Stripe) -> Result<T> + Sync,
) -> Result<Vec<(usize, T)>> {
    let stripes: Vec<_> = within.stripes().collect();
    let chunks: Vec<_> = steps.lists.iter().map(|_| OnceLock::new()).collect();
    let mut threads = stripes.len().min((bytes / BYTES_PER_THREAD) as usize);
    if threads > 1 {
        threads = threads.min(std::thread::available_parallelism().map_or(1, usize::from));
    }
    let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    on_threads(threads, || {
        let places = vec![None; chunks.len()];
        let mut reader = Reader { steps, chunks: &chunks, stripe: 0, places, decoded: Vec::new() };
        while let Some(&(number, within)) = stripes.get(next.fetch_add(1, Relaxed)) {
            reader.move_to(number);
            let outcome = read(&mut reader, within).map(|found| (number, found));
            results.lock().unwrap_or_else(PoisonError::into_inner).push(outcome);
        }
    });
    let results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut all = results.into_iter().collect::<Result<Vec<_>>>()?;
    all.sort_unstable_by_key(|(number, _)| *number);
    Ok(all)
}

/// One thread's view of the lists in one stripe.
pub(super) struct Reader<'a, 's> {
    steps: &'a Steps<'s>,
    /// For each of the lists, once any thread has needed it.
    chunks: &'a [OnceLock<Chunks<'s>>],
    stripe: usize,
    /// For each of the lists, its position in `decoded`.
    places: Vec<Option<u32>>,
    decoded: Vec<Stripe>,
}

impl Reader<'_, '_> {
    fn move_to(&mut self, stripe: usize) {
        self.stripe = stripe;
        self.places.fill(None);
        self.decoded.clear();
    }

    /// Keeps those of `blocks` that may satisfy `step`, and returns whether there are any.
    pub fn narrow(&mut self, step: &Step, blocks: &mut Stripe) -> Result<bool> {
        match &step.action {
            Action::Read(number) => {
                let mut any = 0;
                for (word, listed) in blocks.iter_mut().zip(self.list(*number)?) {
                    *word &= listed;
                    any |= *word;
                }
                Ok(any != 0)
            }
            Action::Intersect(parts) => {
                // Names that start alike share trigrams, and an OR tells them apart.
                let is_wanted =
                    |(at, part): &(usize, &Step)| *at < MOST_OF_AN_AND || !part.is_one_read();
                for (_, part) in parts.iter().enumerate().filter(is_wanted) {
                    if !self.narrow(part, blocks)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Action::Unite(parts) => {
                // A block that one alternative admits need not be tried with the others.
                let (mut untried, mut any) = (std::mem::replace(blocks, NO_BLOCKS), false);
                for part in parts {
                    let mut admitted = untried;
                    if self.narrow(part, &mut admitted)? {
                        any = true;
                        for ((all, untried), new) in
                            blocks.iter_mut().zip(&mut untried).zip(admitted)
                        {
                            *all |= new;
                            *untried &= !new;
                        }
                    }
                }
                Ok(any)
            }
        }
    }

    fn list(&mut self, number: usize) -> Result<&Stripe> {
        if let Some(place) = self.places[number] {
            return Ok(&self.decoded[place as usize]);
        }
        let chunks = match self.chunks[number].get() {
            Some(chunks) => chunks,
            None => {
                let found = self.steps.segment.chunks_of(&self.steps.lists[number])?;
                self.chunks[number].get_or_init(|| found)
            }
        };
        if self.decoded.len() == MOST_DECODED {
            self.move_to(self.stripe);
        }
        let place = self.decoded.len();
        self.places[number] = Some(place as u32);
        self.decoded.push(NO_BLOCKS);
        chunks.add_to(self.stripe, &mut self.decoded[place]);
        Ok(&self.decoded[place])
    }
}
