//! The one-pass matcher, for patterns in which the next byte always decides the way.
//!
//! A matcher must usually keep a set of groups for each thread, because it cannot yet tell which
//! thread will win. In `(\d+)-(\d+)` it always can: a digit goes on with the number, and only `-` ends
//! it. So there is one thread and one set of groups, written as the text is read. The table has a row
//! for each place in the pattern at which a byte has just been consumed:
//!
//! | State | On a digit | On `-` | At the end |
//! |---|---|---|---|
//! | start | open 1, go to A | | |
//! | A, in the first number | stay | close 1, go to B | |
//! | B, after the `-` | open 2, go to C | | |
//! | C, in the second number | stay | | close 2, match |
//!
//! On `12-3`, group 1 opens at 0 and closes at 2, and group 2 opens at 3 and closes at 4.
//!
//! A row is filled by walking from its place along every move that consumes no byte, and noting the
//! groups and conditions on the way. The pattern is refused if two paths claim one cell: after a digit
//! of `(\d+)(\d)`, the next digit may stay in the first group or begin the second, and only the rest
//! of the text tells which. It is refused too if two paths meet, as in `(?:(a)?|(b)?)c` on the way to
//! `c`, since they may set different groups.
//!
//! It matches a whole range, such as the span that the DFA has found, so it never has to choose between
//! stopping and going on.

use std::num::NonZeroU32;

use rustc_hash::FxHashMap;

use crate::captures::UNSET;
use crate::input::Input;
use crate::meter::{BYTES_PER_CHECK, Meter};
use crate::program::{Inst, InstId, Program, SparseSet};

/// The most cells in the table.
const MAX_CELLS: usize = 1 << 17;

/// The one path from a state to a byte, or to the end of the match.
#[derive(Clone, Copy, PartialEq)]
struct Path {
    /// The row of the next state.
    next: u32,
    /// A bit for each slot that the path sets.
    saves: u32,
    /// A bit for each of the program's conditions that the path needs.
    looks: u32,
}

const NO_PATH: Path = Path { next: u32::MAX, saves: 0, looks: 0 };

pub(crate) struct OnePass {
    /// A row for each state: a path for each byte class, then the path to the match.
    table: Vec<Path>,
}

impl OnePass {
    /// The most memory that the table takes, for a program of `insts` instructions.
    pub fn memory_bound(insts: usize) -> usize {
        2 * size_of::<Path>() * insts.saturating_mul(257).min(MAX_CELLS + 257)
    }

    /// `None` if the pattern is ambiguous or too large.
    pub fn new(program: &Program) -> Option<OnePass> {
        if program.slots > u32::BITS as usize {
            return None;
        }
        let alphabet = &program.alphabet;
        let stride = alphabet.len() + 1;
        let mut entries = vec![program.start];
        let mut rows = FxHashMap::<InstId, u32>::from_iter([(program.start, 0)]);
        let mut table = Vec::new();
        let mut seen = SparseSet::new(program.insts.len());
        let mut visits = 0;
        while let Some(&entry) = entries.get(table.len() / stride) {
            let mut row = vec![NO_PATH; stride];
            let mut stack = vec![(entry, Path { next: 0, ..NO_PATH })];
            seen.clear();
            while let Some((id, path)) = stack.pop() {
                visits += 1;
                if !seen.insert(id) || visits.max(table.len()) > MAX_CELLS {
                    return None;
                }
                match program[id] {
                    Inst::Split(first, second) => stack.extend([(first, path), (second, path)]),
                    Inst::Save(slot, next) => {
                        stack.push((next, Path { saves: path.saves | 1 << slot, ..path }));
                    }
                    Inst::Look(look, next) => {
                        let bit = program.looks.iter().position(|&known| known == look)?;
                        stack.push((next, Path { looks: path.looks | 1 << bit, ..path }));
                    }
                    Inst::Bytes(ref edges) => {
                        for edge in edges {
                            let next = *rows.entry(edge.next).or_insert_with(|| {
                                entries.push(edge.next);
                                ((entries.len() - 1) * stride) as u32
                            });
                            let cells =
                                &mut row[alphabet.class(edge.low)..=alphabet.class(edge.high)];
                            if cells.iter().any(|&cell| cell != NO_PATH) {
                                return None;
                            }
                            cells.fill(Path { next, ..path });
                        }
                    }
                    Inst::Match => row[stride - 1] = path,
                }
            }
            table.append(&mut row);
        }
        Some(OnePass { table })
    }

    /// Whether the whole range matches. Fills as many `slots` as there are.
    pub fn search(
        &self,
        program: &Program,
        input: Input<'_>,
        slots: &mut [usize],
        meter: &Meter,
    ) -> bool {
        slots.fill(UNSET);
        let mut row = 0;
        for at in input.start..=input.end {
            if at % BYTES_PER_CHECK == 0 && meter.is_stopped() {
                return false;
            }
            let alphabet = &program.alphabet;
            let column = input.byte_at(at).map_or(alphabet.len(), |byte| alphabet.class(byte));
            let path = self.table[row + column];
            let holds = |bit: usize| program.looks[bit].holds_at(input.text, at, program.latin1);
            if path.next == NO_PATH.next || !bits(path.looks).all(holds) {
                return false;
            }
            for slot in bits(path.saves) {
                if let Some(value) = slots.get_mut(slot) {
                    *value = at;
                }
            }
            row = path.next as usize;
        }
        true
    }
}

/// The numbers of the set bits.
fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = NonZeroU32::new(mask)?.trailing_zeros();
        mask &= mask - 1;
        Some(lowest as usize)
    })
}
