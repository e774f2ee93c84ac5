//! The lazy DFA's table: building states and transitions as they are asked for, within a capacity.
//!
//! A Unicode word boundary cannot be decided from single bytes. Where one may lie next to a byte
//! beyond ASCII, that byte's cell says [`DECODE`]: the search then decodes the character around it,
//! and looks in one of four further columns, by whether that is valid UTF-8 and in a word.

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
/// With `MATCH`: the match starts where the search was last idle.
pub(super) const OLDEST: Link = 1 << 27;
pub(super) const ROW: Link = OLDEST - 1;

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

/// The number in `Side::ALL` of what was read last (0 if no condition waits), how many of the threads
/// are the oldest, and then the instructions at which the threads stand.
type State = Arc<[u32]>;

/// In the place of the oldest threads' count: no match is under way, so all that begin here are.
const IDLE: u32 = u32::MAX;
/// Ends a state whose threads have yet to pass conditions, and other moves that consume no byte.
const WAITING: u32 = u32::MAX;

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
    /// The program's alphabet and whether it has conditions, at hand for every search.
    pub(super) class_of: [u8; 256],
    has_looks: bool,
    keep: Keep,
    /// A row for each state: a link for each byte class, one for the end of the text, and then
    /// those for decoded characters.
    pub(super) table: Vec<Link>,
    pub(super) stride: usize,
    decodes: bool,
    states: Vec<State>,
    rows: FxHashMap<State, Link>,
    /// By anchoring, then by what is behind the start.
    starts: [[Link; Side::ALL.len()]; 2],
    /// By what is behind. Only a DFA that keeps the preferred threads makes unanchored searches.
    idle_states: Vec<State>,
    /// Theirs are the rows before this.
    pub(super) idle_rows: Link,
    /// How many times in a row skipping a loop has gained little.
    pub(super) poor_loops: u32,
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
    /// How many of each come from the oldest threads.
    oldest: (usize, usize),
    stack: Vec<InstId>,
    key: Vec<u32>,
}

impl Dfa {
    pub fn new(program: Arc<Program>, keep: Keep, capacity: usize) -> Dfa {
        let (alphabet, decodes) = (&program.alphabet, program.has_unicode_looks());
        let decoded_columns = if decodes { 4 * (alphabet.len() - alphabet.class(0x80)) } else { 0 };
        let mut dfa = Dfa {
            class_of: alphabet.class_of,
            has_looks: !program.looks.is_empty(),
            keep,
            idle_states: Vec::new(),
            idle_rows: 0,
            poor_loops: 0,
            oldest: (0, 0),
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
        };
        if keep == Keep::Preferred {
            dfa.enter(dfa.program.scan);
            for side in Side::ALL {
                dfa.describe(side);
                let same = dfa.idle_states.last().filter(|last| last[..] == dfa.key[..]).cloned();
                dfa.idle_states.push(same.unwrap_or_else(|| State::from(&dfa.key[..])));
            }
            dfa.add_idle_states();
        }
        dfa
    }

    /// The most memory that a DFA takes, for a program of `insts` instructions. Its lists may be
    /// half empty, and it keeps the idle states and one more however large.
    pub fn memory_bound(insts: usize, capacity: usize) -> usize {
        capacity.saturating_add(capacity / 2).saturating_add(56 * insts + (64 << 10))
    }

    /// About the memory that it takes now.
    pub fn memory(&self) -> usize {
        self.memory + self.memory / 2 + 32 * self.program.insts.len() + size_of::<Dfa>()
    }

    pub(super) fn state_count(&self) -> usize {
        self.states.len()
    }

    /// The state in which a search starts at `at`.
    #[inline(always)]
    pub(super) fn start_at(
        &mut self,
        anchored: bool,
        text: &[u8],
        at: usize,
    ) -> Result<Link, GaveUp> {
        if !self.has_looks {
            return self.start(anchored, Side::Other);
        }
        let Program { direction, latin1, .. } = *self.program;
        let behind = match direction {
            Direction::Forward => Side::before(text, at, latin1),
            Direction::Reverse => Side::after(text, at, latin1),
        };
        self.start(anchored, behind)
    }

    #[inline(always)]
    pub(super) fn start(&mut self, anchored: bool, behind: Side) -> Result<Link, GaveUp> {
        match self.starts[usize::from(anchored)][behind as usize] {
            UNKNOWN => self.build_start(behind),
            row => Ok(row),
        }
    }

    #[cold]
    fn build_start(&mut self, side: Side) -> Result<Link, GaveUp> {
        self.enter(self.program.start);
        let row = self.intern(side, 0)? & ROW;
        self.starts[1][side as usize] = row;
        Ok(row)
    }

    /// Makes `next` the threads that begin at `entry`.
    fn enter(&mut self, entry: InstId) {
        (self.seeds, self.oldest) = (vec![entry], (0, 0));
        self.next.clear();
        self.program.closure(entry, &mut self.next, &mut self.stack, |_| false);
    }

    /// Gives the first rows to the states in which an unanchored search has no match under way, so that
    /// one comparison tells them from the others.
    fn add_idle_states(&mut self) {
        for (side, key) in self.idle_states.clone().into_iter().enumerate() {
            self.starts[0][side] = self.rows.get(&key).copied().unwrap_or_else(|| self.add(key));
        }
        self.idle_rows = self.table.len() as Link;
    }

    /// The transition from `row` on the byte at `at`, or on the end of the text if there is none.
    /// `progress` is how many bytes this search has read. A flush makes every row stale but the
    /// one returned.
    #[inline(always)]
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
        self.resolve(self.table[row as usize + column], row, text, at, progress, meter)
    }

    /// As `step`, given what the table has for it.
    #[inline(always)]
    pub(super) fn resolve(
        &mut self,
        link: Link,
        row: Link,
        text: &[u8],
        at: usize,
        progress: usize,
        meter: &Meter,
    ) -> Result<Link, GaveUp> {
        if link < DECODE { Ok(link) } else { self.slow_step(row, text, at, progress, meter) }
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
        text: &[u8],
        at: usize,
        progress: usize,
        meter: &Meter,
    ) -> Result<Link, GaveUp> {
        let (alphabet, byte) = (&self.program.alphabet, text.get(at).copied());
        let plain_column = byte.map_or(alphabet.len(), |byte| alphabet.class(byte));
        let mut column = plain_column;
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
                (_, Side::StrayAfterWord) => 2,
                _ => 3,
            };
            column = alphabet.len() + 1 + 4 * (column - alphabet.class(0x80)) + kind;
        }
        match self.table[row as usize + column] {
            UNKNOWN if meter.is_stopped() => Err(GaveUp),
            UNKNOWN => self.build_link(row, (column, plain_column), symbol, progress),
            link => Ok(link),
        }
    }

    /// `column` differs from `plain_column`, which is the byte's own, if it was decoded.
    #[cold]
    fn build_link(
        &mut self,
        row: Link,
        (column, plain_column): (usize, usize),
        symbol: Symbol,
        progress: usize,
    ) -> Result<Link, GaveUp> {
        let (flushes, state) = (self.flushes, row as usize / self.stride);
        let mark = self.advance(state, symbol);
        let link = mark | self.intern(symbol.behind, progress)?;
        if self.flushes == flushes {
            let waits = |state: &[u32]| state.last() == Some(&WAITING);
            let is_near_condition = waits(&self.states[state]) || waits(&self.key);
            self.table[row as usize + if is_near_condition { column } else { plain_column }] = link;
        }
        Ok(link)
    }

    /// Fills `self.next` with where the state's threads stand after `symbol`. Returns the link's marks.
    fn advance(&mut self, state: usize, symbol: Symbol) -> Link {
        let Dfa { program, states, now, seeds, next, stack, oldest, .. } = self;
        let [behind, old_count, ref insts @ ..] = states[state][..] else { return 0 };
        let behind = Side::ALL[behind as usize];
        let (before, after) = match program.direction {
            Direction::Forward => (behind, symbol.ahead),
            Direction::Reverse => (symbol.ahead, behind),
        };
        // A state in which no condition waits lists its whole closure already.
        let (mut threads, mut old_threads) = (insts, old_count as usize);
        if insts.last() == Some(&WAITING) {
            now.clear();
            let mut reached = 0;
            for (place, &id) in insts[..insts.len() - 1].iter().enumerate() {
                program.closure(InstId(id), now, stack, |look| look.holds_between(before, after));
                if place < old_threads {
                    reached = now.members().len();
                }
            }
            self.key.clear();
            self.key.extend(now.members().iter().map(|id| id.0));
            (threads, old_threads) = (&self.key, reached);
        }
        seeds.clear();
        next.clear();
        *oldest = (0, 0);
        let mut mark = 0;
        for (place, &id) in threads.iter().enumerate() {
            let is_old = place < old_threads;
            match (&program[InstId(id)], symbol.byte) {
                (Inst::Match, _) if self.keep == Keep::All => mark = MATCH,
                (Inst::Match, _) => return if is_old { MATCH | OLDEST } else { MATCH },
                (Inst::Bytes(edges), Some(byte)) => {
                    for edge in edges.iter().take_while(|edge| edge.low <= byte) {
                        if byte <= edge.high && !next.contains(edge.next) {
                            program.closure(edge.next, next, stack, |_| false);
                            seeds.push(edge.next);
                            if is_old && edge.next != program.scan {
                                *oldest = (seeds.len(), next.members().len());
                            }
                        }
                    }
                }
                _ => {}
            }
        }
        mark
    }

    /// Makes `self.key` the state that `self.next` describes.
    fn describe(&mut self, behind: Side) {
        self.key.clear();
        self.key.extend([0, 0]);
        for (place, &id) in self.next.members().iter().enumerate() {
            match self.program[id] {
                Inst::Split(..) | Inst::Save(..) => {}
                Inst::Bytes(_) | Inst::Match => {
                    self.key[1] += u32::from(place < self.oldest.1);
                    self.key.push(id.0);
                }
                // Preference depends on the paths taken, so a closure that waits is redone whole.
                Inst::Look(..) => {
                    self.key.clear();
                    self.key.extend([behind as u32, self.oldest.0 as u32]);
                    self.key.extend(self.seeds.iter().map(|id| id.0));
                    self.key.push(WAITING);
                    break;
                }
            }
        }
        if self.seeds == [self.program.scan] {
            self.key[1] = IDLE;
        } else if self.keep == Keep::All {
            self.key[2..].sort_unstable();
        }
    }

    /// The link to the state that `self.next` describes.
    fn intern(&mut self, behind: Side, progress: usize) -> Result<Link, GaveUp> {
        self.describe(behind);
        let dead = if self.key.len() == 2 { DEAD } else { 0 };
        if let Some(&row) = self.rows.get(&self.key[..]) {
            return Ok(row | dead);
        }
        if self.memory + self.size_of(&self.key) > self.capacity {
            self.flush(progress)?;
        }
        Ok(self.add(State::from(&self.key[..])) | dead)
    }

    fn size_of(&self, state: &[u32]) -> usize {
        STATE_OVERHEAD + size_of::<Link>() * (self.stride + state.len())
    }

    fn add(&mut self, state: State) -> Link {
        let row = self.table.len();
        if row + self.stride > self.table.capacity() {
            // Growing by half, rather than doubling, is what `memory_bound` counts on.
            self.table.reserve_exact((8 * self.stride).max(row / 2));
        }
        self.table.resize(row + self.stride, UNKNOWN);
        self.memory += self.size_of(&state);
        self.states.push(state.clone());
        self.rows.insert(state, row as Link);
        row as Link
    }

    fn flush(&mut self, progress: usize) -> Result<(), GaveUp> {
        let (built, now) = (self.states.len(), self.clock + progress as u64);
        let thrashing = now.saturating_sub(self.flushed_at) <= (built * MIN_BYTES_PER_STATE) as u64;
        self.table = Vec::new();
        self.states = Vec::new();
        self.rows = FxHashMap::default();
        self.starts = [[UNKNOWN; Side::ALL.len()]; 2];
        self.memory = 0;
        self.add_idle_states();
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
