//! The lazy DFA: the subset construction, done only for the states that a text reaches.
//!
//! A state is a list of NFA instructions in order of preference. Conditions such as `\b` depend
//! on the next byte, so they wait until that byte is read. A match is therefore seen one byte
//! late, as a mark on the transition; the end of the text counts as one more byte.
//!
//! States live in a cache of bounded size. A full cache is emptied. If that happens after too
//! little progress, the DFA gives up for a while, and the caller uses an NFA.

mod full;
mod lanes;
mod range;
mod search;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use full::FullDfa;

use crate::program::{Direction, Inst, InstId, Program, SparseSet};
use crate::syntax::Side;

/// A transition: the offset of the next state's row in the table, and marks above it.
type Link = u32;

/// A match ends just before the byte that was read.
const MATCH: Link = 1 << 28;
/// No match can follow.
const DEAD: Link = 1 << 29;
/// The byte is not ASCII and the pattern has a Unicode word boundary.
const QUIT: Link = 1 << 30;
const UNKNOWN: Link = 1 << 31;
const ROW: Link = MATCH - 1;

/// With fewer bytes searched per state built, an NFA is faster.
const MIN_BYTES_PER_STATE: usize = 10;
/// After thrashing, the DFA leaves this many bytes per state to the NFA before it tries again.
const REST_BYTES_PER_STATE: usize = 1000;
/// What a state costs besides its row and its instructions.
const STATE_OVERHEAD: usize = 80;

/// The DFA cannot answer; an NFA must.
#[derive(Debug)]
pub(crate) struct GaveUp;

/// What becomes of threads that are less preferred than one that has matched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    /// They end, so the last match seen is the preferred one.
    Preferred,
    /// They go on, so the last match seen is the longest.
    All,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    insts: Arc<[InstId]>,
    /// The kind of the last byte read, as an index into `Side::ALL`; 0 if no condition waits.
    last: u8,
}

pub(crate) struct Dfa {
    program: Arc<Program>,
    keep: Keep,
    /// A row for each state: a link for each byte class, then one for the end of the text.
    table: Vec<Link>,
    states: Vec<State>,
    rows: FxHashMap<State, Link>,
    /// By anchoring, then by the kind of the byte before the start.
    starts: [[Link; Side::ALL.len()]; 2],
    memory: usize,
    capacity: usize,
    flushes: usize,
    /// Bytes read by finished searches, in all and as of the last flush.
    clock: usize,
    flushed_at: usize,
    resting: usize,
    now: SparseSet,
    /// Where the threads of the state being built stand, and all that they reach from there.
    seeds: Vec<InstId>,
    next: SparseSet,
    stack: Vec<InstId>,
}

impl Dfa {
    pub fn new(program: Arc<Program>, keep: Keep, capacity: usize) -> Dfa {
        Dfa {
            keep,
            table: Vec::new(),
            states: Vec::new(),
            rows: FxHashMap::default(),
            starts: [[UNKNOWN; Side::ALL.len()]; 2],
            memory: 0,
            capacity: capacity.min(ROW as usize),
            flushes: 0,
            clock: 0,
            flushed_at: 0,
            resting: 0,
            now: SparseSet::new(program.insts.len()),
            next: SparseSet::new(program.insts.len()),
            seeds: Vec::new(),
            stack: Vec::new(),
            program,
        }
    }

    fn stride(&self) -> usize {
        self.program.alphabet.len() + 1
    }

    /// The state in which a search starts, given the byte that it has just behind it.
    #[inline]
    fn start(&mut self, anchored: bool, behind: Option<u8>) -> Result<Link, GaveUp> {
        if behind.is_some_and(|byte| self.quits_on(byte)) {
            return Err(GaveUp);
        }
        let side = Side::of(behind);
        match self.starts[usize::from(anchored)][side as usize] {
            UNKNOWN => self.build_start(anchored, side),
            row => Ok(row),
        }
    }

    #[cold]
    fn build_start(&mut self, anchored: bool, side: Side) -> Result<Link, GaveUp> {
        let entry = if anchored { self.program.start } else { self.program.scan };
        self.seeds = vec![entry];
        self.next.clear();
        self.program.closure(entry, &mut self.next, &mut self.stack, |_| false);
        let row = self.intern(side, 0)? & ROW;
        self.starts[usize::from(anchored)][side as usize] = row;
        Ok(row)
    }

    #[inline]
    fn quits_on(&self, byte: u8) -> bool {
        !byte.is_ascii() && self.program.has_unicode_looks()
    }

    /// The transition from `row` on `byte`, or on the end of the text. `progress` is how many
    /// bytes this search has read. A flush makes every row stale but the one returned.
    #[inline]
    fn step(&mut self, row: Link, byte: Option<u8>, progress: usize) -> Result<Link, GaveUp> {
        let alphabet = &self.program.alphabet;
        let cell = row as usize + byte.map_or(alphabet.len(), |byte| alphabet.class(byte));
        match self.table[cell] {
            UNKNOWN => self.build_link(cell, byte, progress),
            link => Ok(link),
        }
    }

    #[cold]
    fn build_link(
        &mut self,
        cell: usize,
        byte: Option<u8>,
        progress: usize,
    ) -> Result<Link, GaveUp> {
        let flushes = self.flushes;
        let link = if byte.is_some_and(|byte| self.quits_on(byte)) {
            QUIT
        } else {
            let mark = self.advance(cell / self.stride(), byte);
            mark | self.intern(Side::of(byte), progress)?
        };
        if self.flushes == flushes {
            self.table[cell] = link;
        }
        Ok(link)
    }

    /// Fills `self.next` with where the state's threads stand after `byte`. Returns `MATCH` or 0.
    fn advance(&mut self, state: usize, byte: Option<u8>) -> Link {
        let Dfa { program, states, now, seeds, next, stack, .. } = self;
        let State { insts, last } = &states[state];
        let (behind, ahead) = (Side::ALL[usize::from(*last)], Side::of(byte));
        let (before, after) = match program.direction {
            Direction::Forward => (behind, ahead),
            Direction::Reverse => (ahead, behind),
        };
        now.clear();
        for &id in insts.iter() {
            program.closure(id, now, stack, |look| look.holds_between(before, after));
        }
        seeds.clear();
        next.clear();
        let mut mark = 0;
        for &id in now.members() {
            match (&program[id], byte) {
                (Inst::Match, _) if self.keep == Keep::Preferred => return MATCH,
                (Inst::Match, _) => mark = MATCH,
                (Inst::Bytes(edges), Some(byte)) => {
                    for edge in edges.iter().filter(|edge| edge.accepts(byte)) {
                        let known = next.members().len();
                        program.closure(edge.next, next, stack, |_| false);
                        seeds.extend((next.members().len() > known).then_some(edge.next));
                    }
                }
                _ => {}
            }
        }
        mark
    }

    /// The link to the state that `self.next` describes.
    fn intern(&mut self, last: Side, progress: usize) -> Result<Link, GaveUp> {
        let program = &self.program;
        let waits = |id: &InstId| matches!(program[*id], Inst::Look(..));
        let members = self.next.members();
        let any_waits = members.iter().any(waits);
        let passes = |id: &InstId| matches!(program[*id], Inst::Split(..) | Inst::Save(..));
        // Preference depends on the paths taken, so a closure that waits is later redone whole.
        let mut insts: Vec<InstId> = match any_waits {
            true => self.seeds.clone(),
            false => members.iter().copied().filter(|id| !passes(id)).collect(),
        };
        if self.keep == Keep::All {
            insts.sort_unstable();
        }
        let dead = if insts.is_empty() { DEAD } else { 0 };
        let state = State { insts: insts.into(), last: if any_waits { last as u8 } else { 0 } };
        if let Some(&row) = self.rows.get(&state) {
            return Ok(row | dead);
        }
        let size = STATE_OVERHEAD + size_of::<Link>() * (self.stride() + state.insts.len());
        if self.memory + size > self.capacity {
            self.flush(progress)?;
        }
        let row = self.table.len() as Link;
        self.table.resize(self.table.len() + self.stride(), UNKNOWN);
        self.states.push(state.clone());
        self.rows.insert(state, row);
        self.memory += size;
        Ok(row | dead)
    }

    fn flush(&mut self, progress: usize) -> Result<(), GaveUp> {
        let (built, now) = (self.states.len(), self.clock + progress);
        let thrashing = now.saturating_sub(self.flushed_at) <= built * MIN_BYTES_PER_STATE;
        self.table.clear();
        self.states.clear();
        self.rows.clear();
        self.starts = [[UNKNOWN; Side::ALL.len()]; 2];
        self.memory = 0;
        self.flushes += 1;
        self.flushed_at = if thrashing { self.clock } else { now };
        if thrashing {
            self.resting = built * REST_BYTES_PER_STATE;
            return Err(GaveUp);
        }
        Ok(())
    }

    /// Declines a search of `length` bytes while the DFA rests from thrashing.
    #[inline]
    fn wake(&mut self, length: usize) -> Result<(), GaveUp> {
        if self.resting == 0 {
            return Ok(());
        }
        self.resting = self.resting.saturating_sub(length + 1);
        Err(GaveUp)
    }
}
