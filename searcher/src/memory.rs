//! One budget of memory for all the threads of a search.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::error::{Error, Result};

/// A holder asks for at least this much at a time, so that threads seldom touch the shared count.
const STEP: usize = 16 << 10;

pub(crate) struct Budget {
    limit: usize,
    granted: AtomicUsize,
}

impl Budget {
    /// `None` is no limit.
    pub fn new(limit: Option<usize>) -> Budget {
        Budget { limit: limit.unwrap_or(usize::MAX), granted: AtomicUsize::new(0) }
    }

    /// A share that starts empty, and is given back when it is dropped.
    pub fn share(&self) -> Share<'_> {
        Share { budget: self, bytes: 0 }
    }

    /// How much has not been granted.
    pub fn left(&self) -> usize {
        self.limit.saturating_sub(self.granted.load(Relaxed))
    }

    pub fn refusal(&self) -> Error {
        Error::Memory { limit: self.limit }
    }
}

/// The part of a [`Budget`] that one buffer holds.
pub(crate) struct Share<'b> {
    budget: &'b Budget,
    bytes: usize,
}

impl Share<'_> {
    /// Makes the share at least `bytes`. It never shrinks, as buffers keep their capacity.
    #[inline]
    pub fn grow_to(&mut self, bytes: usize) -> Result<()> {
        if bytes <= self.bytes {
            return Ok(());
        }
        let more = (bytes - self.bytes).max(STEP);
        let fits =
            |granted: usize| granted.checked_add(more).filter(|&sum| sum <= self.budget.limit);
        self.budget
            .granted
            .fetch_update(Relaxed, Relaxed, fits)
            .map_err(|_| self.budget.refusal())?;
        self.bytes += more;
        Ok(())
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        self.budget.granted.fetch_sub(self.bytes, Relaxed);
    }
}
