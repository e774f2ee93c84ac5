//! The lazy DFA's table: building states and transitions as they are asked for, within a capacity.
//!
//! A Unicode word boundary cannot be decided from single bytes. For a pattern with one, the cell of
//! a byte beyond ASCII says [`DECODE`]: the search then decodes the character around that byte, and
//! looks in one of three further columns, for a word character, another one, or invalid UTF-8.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::meter::Meter;
use crate::program::{Direction, Inst, InstId, Program, SparseSet};
use crate::syntax::Side;

/// A transition: the offset of the next state's row in the table, and marks above it.
pub(super) type Link = u32;

/// A match ends just before the byte that was read.
pub(super) const MATCH: Link = 1 << 28;
/// No match can follow.
pub(super) const DEAD: Link = 1 << 29;
/// The transition depends on the character that the byte is part of.
const DECODE: Link = 1 << 30;
const UNKNOWN: Link = 1 << 31;
pub(super) const ROW: Link = MATCH - 1;

/// With fewer bytes searched per state built, an NFA is faster.
const MIN_BYTES_PER_STATE: usize = 10;
/// After thrashing, the DFA leaves this many bytes per state to the NFA before it tries again.
const PAUSE_BYTES_PER_STATE: usize = 1000;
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

/// The number in `Side::ALL` of what was read last (0 if no condition waits), then instructions.
type State = Arc<[u32]>;

/// One step of input: a byte or the end of the text, and how it looks from before and after.
#[derive(Clone, Copy)]
struct Symbol {
    byte: Option<u8>,
    /// How it looks to a search that is about to read it.
    ahead: Side,
    /// How it looks once it is read.
    behind: Side,
}

pub(crate) struct Dfa {
    pub(super) program: Arc<Program>,
    keep: Keep,
    /// A row for each state: a link for each byte class, one for the end of the text, and then
    /// those for decoded characters.
    pub(super) table: Vec<Link>,
    stride: usize,
    decodes: bool,
    states: Vec<State>,
    rows: FxHashMap<State, Link>,
    /// By anchoring, then by what is behind the start.
    starts: [[Link; Side::ALL.len()]; 2],
    memory: usize,
    capacity: usize,
    pub(super) flushes: usize,
    /// Bytes read by finished searches, in all and as of the last flush.
    pub(super) clock: u64,
    flushed_at: u64,
    /// How many more bytes are left to the NFA, since the cache thrashed.
    pub(super) pause: usize,
    now: SparseSet,
    /// Where the threads of the state being built stand, and all that they reach from there.
    seeds: Vec<InstId>,
    next: SparseSet,
    stack: Vec<InstId>,
    key: Vec<u32>,
}

impl Dfa {
    pub fn new(program: Arc<Program>, keep: Keep, capacity: usize) -> Dfa {
        let (alphabet, decodes) = (&program.alphabet, program.has_unicode_looks());
        let decoded_columns = if decodes { 3 * (alphabet.len() - alphabet.class(0x80)) } else { 0 };
        Dfa {
            keep,
            table: Vec::new(),
            stride: alphabet.len() + 1 + decoded_columns,
            decodes,
            states: Vec::new(),
            rows: FxHashMap::default(),
            starts: [[UNKNOWN; Side::ALL.len()]; 2],
            memory: 0,
            capacity: capacity.min(ROW as usize),
            flushes: 0,
            clock: 0,
            flushed_at: 0,
            pause: 0,
            now: SparseSet::new(program.insts.len()),
            next: SparseSet::new(program.insts.len()),
            seeds: Vec::new(),
            stack: Vec::new(),
            key: Vec::new(),
            program,
        }
    }

    /// The most memory that a DFA takes, for a program of `insts` instructions. Its lists may be
    /// half empty, and it keeps one state however large.
    pub fn memory_bound(insts: usize, capacity: usize) -> usize {
        capacity.saturating_add(capacity / 2).saturating_add(48 * insts + 8192)
    }

    /// About the memory that it takes now.
    pub fn memory(&self) -> usize {
        Dfa::memory_bound(self.program.insts.len(), self.memory)
    }

    /// The state in which a search starts at `at`.
    #[inline]
    pub(super) fn start_at(
        &mut self,
        anchored: bool,
        text: &[u8],
        at: usize,
    ) -> Result<Link, GaveUp> {
        let Program { direction, latin1, ref looks, .. } = *self.program;
        let behind = match direction {
            _ if looks.is_empty() => Side::Other,
            Direction::Forward => Side::before(text, at, latin1),
            Direction::Reverse => Side::after(text, at, latin1),
        };
        self.start(anchored, behind)
    }

    #[inline]
    pub(super) fn start(&mut self, anchored: bool, behind: Side) -> Result<Link, GaveUp> {
        match self.starts[usize::from(anchored)][behind as usize] {
            UNKNOWN => self.build_start(anchored, behind),
            row => Ok(row),
        }
    }

    /// Whether an unanchored search in this state has no match under way.
    #[inline]
    pub(super) fn is_idle(&self, row: Link) -> bool {
        self.starts[0].contains(&row)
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

    /// The transition from `row` on the byte at `at`, or on the end of the text if there is none.
    /// `progress` is how many bytes this search has read. A flush makes every row stale but the
    /// one returned.
    #[inline]
    pub(super) fn step(
        &mut self,
        row: Link,
        text: &[u8],
        at: usize,
        progress: usize,
        meter: &Meter,
    ) -> Result<Link, GaveUp> {
        let (alphabet, byte) = (&self.program.alphabet, text.get(at).copied());
        let column = byte.map_or(alphabet.len(), |byte| alphabet.class(byte));
        match self.table[row as usize + column] {
            link if link < DECODE => Ok(link),
            _ => self.slow_step(row, column, (text, at), progress, meter),
        }
    }

    /// As `step`, for walks through the table that have no text. It gives up where it needs one.
    pub(super) fn step_on(&mut self, row: Link, byte: Option<u8>) -> Result<Link, GaveUp> {
        if self.decodes && byte.is_some_and(|byte| !byte.is_ascii()) {
            return Err(GaveUp);
        }
        self.step(row, byte.as_slice(), 0, 0, &Meter::default())
    }

    #[inline(never)]
    fn slow_step(
        &mut self,
        row: Link,
        mut column: usize,
        (text, at): (&[u8], usize),
        progress: usize,
        meter: &Meter,
    ) -> Result<Link, GaveUp> {
        let byte = text.get(at).copied();
        let mut symbol = Symbol { byte, ahead: Side::of(byte), behind: Side::of(byte) };
        if self.decodes && byte.is_some_and(|byte| !byte.is_ascii()) {
            self.table[row as usize + column] = DECODE;
            let Program { direction, latin1, ref alphabet, .. } = *self.program;
            let (from_left, from_right) =
                (Side::after(text, at, latin1), Side::before(text, at + 1, latin1));
            (symbol.ahead, symbol.behind) = match direction {
                Direction::Forward => (from_left, from_right),
                Direction::Reverse => (from_right, from_left),
            };
            let kind = match (from_left, from_right) {
                (Side::WideWord, _) | (_, Side::WideWord) => 0,
                (Side::WideOther, _) | (_, Side::WideOther) => 1,
                _ => 2,
            };
            column = alphabet.len() + 1 + 3 * (column - alphabet.class(0x80)) + kind;
        }
        match self.table[row as usize + column] {
            UNKNOWN if meter.is_stopped() => Err(GaveUp),
            UNKNOWN => self.build_link(row as usize + column, symbol, progress),
            link => Ok(link),
        }
    }

    #[cold]
    fn build_link(&mut self, cell: usize, symbol: Symbol, progress: usize) -> Result<Link, GaveUp> {
        let flushes = self.flushes;
        let mark = self.advance(cell / self.stride, symbol);
        let link = mark | self.intern(symbol.behind, progress)?;
        if self.flushes == flushes {
            self.table[cell] = link;
        }
        Ok(link)
    }

    /// Fills `self.next` with where the state's threads stand after `symbol`. Returns `MATCH` or 0.
    fn advance(&mut self, state: usize, symbol: Symbol) -> Link {
        let Dfa { program, states, now, seeds, next, stack, .. } = self;
        let (behind, insts) = (Side::ALL[states[state][0] as usize], &states[state][1..]);
        let (before, after) = match program.direction {
            Direction::Forward => (behind, symbol.ahead),
            Direction::Reverse => (symbol.ahead, behind),
        };
        now.clear();
        for &id in insts {
            program.closure(InstId(id), now, stack, |look| look.holds_between(before, after));
        }
        seeds.clear();
        next.clear();
        let mut mark = 0;
        for &id in now.members() {
            match (&program[id], symbol.byte) {
                (Inst::Match, _) if self.keep == Keep::Preferred => return MATCH,
                (Inst::Match, _) => mark = MATCH,
                (Inst::Bytes(edges), Some(byte)) => {
                    for edge in edges.iter().take_while(|edge| edge.low <= byte) {
                        if byte <= edge.high && !next.contains(edge.next) {
                            program.closure(edge.next, next, stack, |_| false);
                            seeds.push(edge.next);
                        }
                    }
                }
                _ => {}
            }
        }
        mark
    }

    /// The link to the state that `self.next` describes.
    fn intern(&mut self, behind: Side, progress: usize) -> Result<Link, GaveUp> {
        self.key.clear();
        self.key.push(0);
        for &id in self.next.members() {
            match self.program[id] {
                Inst::Split(..) | Inst::Save(..) => {}
                Inst::Bytes(_) | Inst::Match => self.key.push(id.0),
                // Preference depends on the paths taken, so a closure that waits is redone whole.
                Inst::Look(..) => {
                    self.key.clear();
                    self.key.push(behind as u32);
                    self.key.extend(self.seeds.iter().map(|id| id.0));
                    break;
                }
            }
        }
        if self.keep == Keep::All {
            self.key[1..].sort_unstable();
        }
        let dead = if self.key.len() == 1 { DEAD } else { 0 };
        if let Some(&row) = self.rows.get(&self.key[..]) {
            return Ok(row | dead);
        }
        let size = STATE_OVERHEAD + size_of::<Link>() * (self.stride + self.key.len());
        if self.memory + size > self.capacity {
            self.flush(progress)?;
        }
        let (row, state) = (self.table.len(), State::from(&self.key[..]));
        if row + self.stride > self.table.capacity() {
            // Growing by half, rather than doubling, is what `memory_bound` counts on.
            self.table.reserve_exact(self.stride.max(row / 2));
        }
        self.table.resize(row + self.stride, UNKNOWN);
        self.states.push(state.clone());
        self.rows.insert(state, row as Link);
        self.memory += size;
        Ok(row as Link | dead)
    }

    fn flush(&mut self, progress: usize) -> Result<(), GaveUp> {
        let (built, now) = (self.states.len(), self.clock + progress as u64);
        let thrashing = now.saturating_sub(self.flushed_at) <= (built * MIN_BYTES_PER_STATE) as u64;
        self.table = Vec::new();
        self.states = Vec::new();
        self.rows = FxHashMap::default();
        self.starts = [[UNKNOWN; Side::ALL.len()]; 2];
        self.memory = 0;
        self.flushes += 1;
        self.flushed_at = if thrashing { self.clock } else { now };
        if thrashing {
            self.pause = built * PAUSE_BYTES_PER_STATE;
            return Err(GaveUp);
        }
        Ok(())
    }

    /// Counts `bytes` that an NFA has searched in the DFA's place.
    pub fn shorten_pause(&mut self, bytes: usize) {
        self.pause = self.pause.saturating_sub(bytes + 1);
    }
}
