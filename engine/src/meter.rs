//! What every algorithm reports to and asks of its caller: the work done, and whether to stop.

use std::fmt;
use std::ops::{BitOr, BitOrAssign};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A loop that takes a few cycles for a byte looks at the stop flag once in this many bytes.
pub(crate) const BYTES_PER_CHECK: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Meter {
    pub stop_flag: Option<Arc<AtomicBool>>,
    /// The bytes that automata have read. A byte that is read again counts again.
    pub scanned: u64,
    pub ran: Ran,
}

impl Meter {
    /// A search that sees this ends at once, with any answer.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.stop_flag.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }

    #[inline]
    pub fn record(&mut self, algorithm: Ran, bytes: usize) {
        self.ran |= algorithm;
        self.scanned += bytes as u64;
    }
}

/// The algorithms that a matcher has run. It prints as a list for people, and `|` joins two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ran(u16);

impl Ran {
    pub(crate) const LITERAL: Ran = Ran(1);
    pub(crate) const DFA: Ran = Ran(1 << 1);
    pub(crate) const GLUSHKOV: Ran = Ran(1 << 2);
    pub(crate) const ONE_PASS: Ran = Ran(1 << 3);
    pub(crate) const BIT_STATE: Ran = Ran(1 << 4);
    pub(crate) const PIKE_VM: Ran = Ran(1 << 5);
    pub(crate) const LIVENESS: Ran = Ran(1 << 6);
    pub(crate) const BACKTRACKER: Ran = Ran(1 << 7);
    pub(crate) const TAGGED_DFA: Ran = Ran(1 << 8);
    pub(crate) const STREAMS: Ran = Ran(1 << 9);

    /// Whether no algorithm has run.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl BitOr for Ran {
    type Output = Ran;

    fn bitor(self, other: Ran) -> Ran {
        Ran(self.0 | other.0)
    }
}

impl BitOrAssign for Ran {
    #[inline]
    fn bitor_assign(&mut self, other: Ran) {
        self.0 |= other.0;
    }
}

impl fmt::Display for Ran {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = [
            (Ran::LITERAL, "literal search"),
            (Ran::STREAMS, "bit streams"),
            (Ran::DFA, "lazy DFA"),
            (Ran::GLUSHKOV, "Glushkov automaton"),
            (Ran::TAGGED_DFA, "tagged DFA"),
            (Ran::ONE_PASS, "one-pass"),
            (Ran::BIT_STATE, "bit-state backtracker"),
            (Ran::PIKE_VM, "Pike VM"),
            (Ran::LIVENESS, "liveness pass"),
            (Ran::BACKTRACKER, "backtracking"),
        ];
        let ran = names.iter().filter(|(one, _)| self.0 & one.0 != 0);
        let ran: Vec<_> = ran.map(|(_, name)| *name).collect();
        if ran.is_empty() { f.write_str("none") } else { f.write_str(&ran.join(", ")) }
    }
}
