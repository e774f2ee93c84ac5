//! Glushkov's position automaton, simulated with one bit for each position.
//!
//! A position is a place in the pattern that consumes a byte. Every way into a position takes the
//! same bytes, so a step is `follow[state] & mask[byte]`: where can the threads go, and which of
//! those places take this byte? `a[ab]*c` has three positions besides the start:
//!
//! | Position | Takes | May be followed by |
//! |---|---|---|
//! | 0, the start | | 1 |
//! | 1 | `a` | 2, 3 |
//! | 2 | `a`, `b` | 2, 3 |
//! | 3 | `c` | the end of the match |
//!
//! So `mask[a]` is {1, 2}, `mask[b]` is {2} and `mask[c]` is {3}. An unanchored search adds the
//! start again after each byte. On `aac`:
//!
//! | State | Followed by | Byte | Next state |
//! |---|---|---|---|
//! | {0} | {1} | `a` | {0, 1} |
//! | {0, 1} | {1, 2, 3} | `a` | {0, 1, 2} |
//! | {0, 1, 2} | {1, 2, 3} | `c` | {0, 3} |
//! | {0, 3} | {1} and the end: a match | | |
//!
//! `follow` would need an entry for each set of positions. But what follows a set is the union of
//! what follows its parts, so there is a table for each 8 bits of the state, and their entries are
//! ORed. Conditions such as `\b` change what follows what, so each combination of them that can
//! hold has tables of its own.
//!
//! The cost per byte is fixed however many DFA states the pattern has. Bits carry no preference,
//! so this matcher says whether there is a match, not which.

use crate::input::{Anchor, Input};
use crate::meter::{Meter, Ran};
use crate::program::{Inst, InstId, Program, SparseSet};
use crate::syntax::Side;

type Positions = u128;

/// The position before any byte.
const START: Positions = 1;
/// In a follow set, the same bit says that the match may end here.
const ACCEPT: Positions = 1;

/// The most combinations of conditions, each of which needs its tables.
const MAX_COMBINATIONS: usize = 16;

type SplitTable = Vec<[Positions; 256]>;

pub(crate) struct Glushkov {
    masks: [Positions; 256],
    /// One table for each combination of conditions that can hold together.
    follows: Vec<SplitTable>,
    /// Which table applies between two kinds of byte.
    contexts: [[u8; Side::ALL.len()]; Side::ALL.len()],
}

impl Glushkov {
    /// The most memory that the tables take, for a program of this many instructions.
    pub fn memory_bound(insts: usize, has_looks: bool) -> usize {
        let combinations = if has_looks { MAX_COMBINATIONS } else { 1 };
        let parts = insts.min(Positions::BITS as usize).div_ceil(8);
        (1 + combinations * parts) * size_of::<[Positions; 256]>()
    }

    /// `None` if the pattern has too many positions, or too many kinds of condition.
    pub fn new(program: &Program) -> Option<Glushkov> {
        // Where each position leads, and which positions each instruction offers.
        let mut targets = vec![program.start];
        let mut offers: Vec<Positions> = vec![0; program.insts.len()];
        let mut masks = [0; 256];
        for (inst, offer) in program.insts[..program.scan.index()].iter().zip(&mut offers) {
            match inst {
                Inst::Match => *offer = ACCEPT,
                Inst::Bytes(edges) => {
                    let first = targets.len();
                    for edge in edges {
                        if !targets[first..].contains(&edge.next) {
                            targets.push(edge.next);
                        }
                        let position = targets.iter().rposition(|&known| known == edge.next)?;
                        let bit = Positions::checked_shl(1, position as u32)?;
                        *offer |= bit;
                        for byte in edge.low..=edge.high {
                            masks[usize::from(byte)] |= bit;
                        }
                    }
                }
                _ => {}
            }
        }
        let mut glushkov = Glushkov { masks, follows: Vec::new(), contexts: Default::default() };
        let mut combinations: Vec<Vec<bool>> = Vec::new();
        for (before, after) in Side::ALL.into_iter().flat_map(|b| Side::ALL.map(|a| (b, a))) {
            let holding: Vec<bool> =
                program.looks.iter().map(|l| l.holds_between(before, after)).collect();
            if !combinations.contains(&holding) {
                if combinations.len() == MAX_COMBINATIONS {
                    return None;
                }
                combinations.push(holding.clone());
                glushkov.follows.push(split_table(program, &targets, &offers, before, after));
            }
            let table = combinations.iter().position(|known| *known == holding)?;
            glushkov.contexts[before as usize][after as usize] = table as u8;
        }
        Some(glushkov)
    }

    /// `None` if nothing matches; otherwise a place at or before the start of the leftmost match.
    pub fn search(&self, input: Input<'_>, latin1: bool, meter: &mut Meter) -> Option<usize> {
        let restart = if input.anchor == Anchor::None { START } else { 0 };
        let (mut state, mut idle_at) = (START, input.start);
        for at in input.start..=input.end {
            meter.record(Ran::GLUSHKOV, 1);
            let table = match &self.follows[..] {
                [only] => only,
                all => {
                    let (before, after) =
                        (Side::before(input.text, at, latin1), Side::after(input.text, at, latin1));
                    &all[usize::from(self.contexts[before as usize][after as usize])]
                }
            };
            if state == START {
                idle_at = at;
            }
            let parts = table.iter().zip(state.to_le_bytes());
            let follow = parts.fold(0, |all, (part, bits)| all | part[usize::from(bits)]);
            if follow & ACCEPT != 0 && input.may_end_at(at) {
                return Some(idle_at);
            }
            state = follow & self.masks[usize::from(input.byte_at(at)?)] | restart;
            if state == 0 || meter.is_stopped() {
                break;
            }
        }
        None
    }
}

fn split_table(
    program: &Program,
    targets: &[InstId],
    offers: &[Positions],
    before: Side,
    after: Side,
) -> SplitTable {
    let (mut reached, mut stack) = (SparseSet::new(program.insts.len()), Vec::new());
    let mut table = vec![[0; 256]; targets.len().div_ceil(8)];
    for (position, &target) in targets.iter().enumerate() {
        reached.clear();
        program.closure(target, &mut reached, &mut stack, |look| look.holds_between(before, after));
        let follow = reached.members().iter().fold(0, |all, id| all | offers[id.index()]);
        for (bits, entry) in table[position / 8].iter_mut().enumerate() {
            if bits >> (position % 8) & 1 != 0 {
                *entry |= follow;
            }
        }
    }
    table
}
