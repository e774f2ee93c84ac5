//! A series of searches in one text, each further right, that is linear in all.
//!
//! The searches run as any other, and the bytes that they read are counted. Ordinary patterns read
//! each byte once or twice. Only when the count passes several times the length of the text is the
//! [liveness pass](crate::nfa::Liveness) made, after which no search reads past its match.

use std::ops::Range;

use crate::compiled::Compiled;
use crate::input::Input;
use crate::nfa::Liveness;
use crate::strategy::Scratch;

/// The liveness pass costs about as much as reading the text this many times with the DFA.
const READINGS: u64 = 8;
/// And about as much as reading this many bytes to set up.
const SETUP_BYTES: u64 = 8192;
/// Its first steps, up to about this many, are new to it, and each goes through the whole program.
const NEW_STEPS: usize = 256;

pub(crate) struct Series {
    /// The length of the text.
    length: usize,
    bytes_read: u64,
    needs_liveness: bool,
    liveness: Option<Box<Liveness>>,
}

impl Series {
    /// Every search in the series must be of a tail of `input`, with the same pattern.
    #[inline]
    pub fn new(input: Input<'_>) -> Series {
        Series { length: input.len(), bytes_read: 0, needs_liveness: false, liveness: None }
    }

    /// The leftmost match.
    #[inline(always)]
    pub fn find(
        &mut self,
        compiled: &Compiled,
        scratch: &mut Scratch,
        input: Input<'_>,
    ) -> Option<Range<usize>> {
        if self.needs_liveness {
            return self.find_live(compiled, scratch, input);
        }
        let scanned = scratch.meter.scanned;
        let span = scratch.find(compiled, input);
        self.count(compiled, scratch.meter.scanned - scanned);
        span
    }

    /// Fills `slots` with the leftmost match and its groups.
    #[inline(always)]
    pub fn captures(
        &mut self,
        compiled: &Compiled,
        scratch: &mut Scratch,
        input: Input<'_>,
        slots: &mut [usize],
    ) -> bool {
        if self.needs_liveness {
            let span = self.find_live(compiled, scratch, input);
            return span.is_some_and(|span| scratch.groups(compiled, input, span, slots));
        }
        let scanned = scratch.meter.scanned;
        let matched = scratch.captures(compiled, input, slots);
        self.count(compiled, scratch.meter.scanned - scanned);
        matched
    }

    /// Where the leftmost match starts. Unlike `find`, it stays linear when the next search starts
    /// inside that match.
    pub fn start(
        &mut self,
        compiled: &Compiled,
        scratch: &mut Scratch,
        input: Input<'_>,
    ) -> Option<usize> {
        if self.needs_liveness {
            let liveness = self.liveness(compiled, scratch, input)?;
            return liveness.start(compiled.program(), input, &mut scratch.meter);
        }
        Some(self.find(compiled, scratch, input)?.start)
    }

    #[inline(always)]
    fn count(&mut self, compiled: &Compiled, scanned: u64) {
        if compiled.may_rescan {
            self.bytes_read += scanned;
            let usual = READINGS * self.length as u64 + SETUP_BYTES;
            let new_steps = || self.length.min(NEW_STEPS) * compiled.program().insts.len();
            self.needs_liveness =
                self.bytes_read >= usual && self.bytes_read >= usual + new_steps() as u64;
        }
    }

    #[cold]
    fn find_live(
        &mut self,
        compiled: &Compiled,
        scratch: &mut Scratch,
        input: Input<'_>,
    ) -> Option<Range<usize>> {
        let liveness = self.liveness(compiled, scratch, input)?;
        liveness.find(
            compiled.program(),
            input,
            compiled.syntax.options.longest,
            &mut scratch.meter,
        )
    }

    /// `None` if the search is stopped.
    fn liveness(
        &mut self,
        compiled: &Compiled,
        scratch: &mut Scratch,
        input: Input<'_>,
    ) -> Option<&mut Liveness> {
        if self.liveness.is_none() {
            let capacity = compiled.syntax.options.dfa_cache_bytes;
            let liveness = Liveness::new(compiled.program(), input, capacity, &mut scratch.meter)?;
            self.liveness = Some(Box::new(liveness));
        }
        self.liveness.as_deref_mut()
    }
}
