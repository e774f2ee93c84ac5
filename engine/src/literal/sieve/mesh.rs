//! What each processor's form of a sieve is given, and what it answers.

use std::num::NonZeroU64;

#[cfg(target_arch = "x86_64")]
use crate::literal::masked::Masked;

pub(in crate::literal) const PROBES: usize = 3;
/// Every offset is less than this.
pub(in crate::literal) const SPAN: usize = 32;

pub(in crate::literal) type Table = [u8; 256];

/// A sieve's probes, in the form that vector instructions read.
// A table that straddles two cache lines is slow to load.
#[repr(C, align(64))]
pub(super) struct Mesh {
    /// With AVX-512, by a byte's low seven bits. Otherwise, 16 by its low four and 16 by its high four.
    pub small_tables: [[u8; 128]; PROBES],
    pub offsets: [usize; PROBES],
    /// If the tables use one bit alone, the byte that each probe wants.
    #[cfg(target_arch = "x86_64")]
    pub only_string: Option<[Masked; PROBES]>,
}

/// Positions from `start` on, with a bit for each that may pass. It ends with the last such bit.
pub(in crate::literal) struct Stretch {
    pub start: usize,
    pub passed: NonZeroU64,
}

/// A sweep covers this many words of 64 positions.
const SWEEP_WORDS: usize = 64;
pub(in crate::literal) const SWEEP: usize = 64 * SWEEP_WORDS;

/// The positions that may pass, among the [`SWEEP`] from some start on.
pub(in crate::literal) struct Sweep {
    /// A bit for each position.
    pub passed: [u64; SWEEP_WORDS],
    /// A bit for each of those words that counts. The others are stale.
    pub words: u64,
}

impl Sweep {
    pub const EMPTY: Sweep = Sweep { passed: [0; _], words: 0 };
}

/// A word of 64 positions that starts before this is at least `64 + SPAN` from the end of `text`,
/// so its probes can be read unchecked.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn end_of_whole_words(text: &[u8]) -> usize {
    text.len().saturating_sub(64 + SPAN)
}

/// How many words of a sweep over `text` start at least `64 + SPAN` from its end, and how many
/// there are in all.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn words_to_sweep(text: &[u8]) -> (usize, usize) {
    let count = text.len().min(SWEEP).div_ceil(64);
    (count.min(text.len().saturating_sub(SPAN) / 64), count)
}

/// If all the tables' entries are 0 or 1, the narrowest masked byte that covers each table.
#[cfg(target_arch = "x86_64")]
pub(super) fn only_string(tables: &[Table; PROBES]) -> Option<[Masked; PROBES]> {
    if tables.as_flattened().iter().any(|&bits| bits > 1) {
        return None;
    }
    let cover = |table: &Table| {
        let mut passing = (0..=u8::MAX).filter(|&byte| table[usize::from(byte)] != 0);
        let first = Masked::plain(passing.next()?);
        Some(passing.fold(first, Masked::or))
    };
    Some([cover(&tables[0])?, cover(&tables[1])?, cover(&tables[2])?])
}
