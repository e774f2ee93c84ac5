//! Glushkov's position automaton, simulated with one bit for each position.
//!
//! A position is a place in the pattern that consumes a byte. Every way into a position takes the
//! same bytes, so a step is `follow[state] & mask[byte]`. `follow` would have an entry for each
//! set of positions; it is split into a table for each 8 bits, whose entries are ORed.
//!
//! The cost per byte is fixed however many DFA states the pattern has. Bits carry no preference,
//! so this matcher says whether there is a match, not which.

use crate::program::{Inst, InstId, Program, SparseSet};
use crate::syntax::Side;
use crate::{Anchor, Input};

type Positions = u128;

/// The position before any byte.
const START: Positions = 1;
/// In a follow set, the same bit says that the match may end here.
const ACCEPT: Positions = 1;

type SplitTable = Vec<[Positions; 256]>;

pub(crate) struct Glushkov {
    masks: [Positions; 256],
    /// One table for each combination of conditions that can hold together.
    follows: Vec<SplitTable>,
    /// Which table applies between two kinds of byte.
    contexts: [[u8; Side::ALL.len()]; Side::ALL.len()],
}

impl Glushkov {
    /// `None` if the pattern has too many positions, or a Unicode word boundary.
    pub fn new(program: &Program) -> Option<Glushkov> {
        if program.has_unicode_looks() {
            return None;
        }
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
                        masks[edge.low.into()..=edge.high.into()]
                            .iter_mut()
                            .for_each(|m| *m |= bit);
                    }
                }
                _ => {}
            }
        }
        let mut glushkov = Glushkov { masks, follows: Vec::new(), contexts: Default::default() };
        let mut combinations: Vec<Vec<bool>> = Vec::new();
        for (before, after) in Side::ALL.into_iter().flat_map(|b| Side::ALL.map(|a| (b, a))) {
            let holding = program.looks.iter().map(|l| l.holds_between(before, after)).collect();
            let table =
                combinations.iter().position(|known| *known == holding).unwrap_or_else(|| {
                    combinations.push(holding);
                    glushkov.follows.push(split_table(program, &targets, &offers, before, after));
                    combinations.len() - 1
                });
            glushkov.contexts[before as usize][after as usize] = table as u8;
        }
        Some(glushkov)
    }

    /// `None` if nothing matches; otherwise a place at or before the start of the leftmost match.
    pub fn search(&self, input: Input<'_>) -> Option<usize> {
        let restart = if input.anchor == Anchor::None { START } else { 0 };
        let (mut state, mut idle_at) = (START, input.start);
        for at in input.start..=input.end {
            let table = match &self.follows[..] {
                [only] => only,
                all => {
                    let (before, after) =
                        (Side::before(input.text, at), Side::after(input.text, at));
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
            if state == 0 {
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
