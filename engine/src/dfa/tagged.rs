//! The tagged DFA, which finds groups at nearly the speed of the plain one.
//!
//! A state is the Pike VM's list of threads, without their groups. A transition remembers, for each
//! thread that it leaves, which earlier thread that came from and which groups it opened or closed
//! on the way. The search only notes the transitions that it takes. Once it knows which thread has
//! matched, it walks back through the notes along that one thread. `(a+)b|(a+)c` on `aac`:
//!
//! | Position | Byte | Threads after it | Each came from |
//! |---|---|---|---|
//! | 0 | `a` | in group 1; in group 2 | the start, opening 1; the start, opening 2 |
//! | 1 | `a` | in group 1; in group 2 | itself, so nothing is noted |
//! | 2 | `c` | at the end | the second, closing 2 |
//!
//! From the end back: group 2 closes at 2, and the second thread opened it at 0. Group 1 is unset.
//!
//! States are built as the text reaches them, within a capacity, as in the lazy DFA. As there, a
//! byte beyond ASCII is decoded only where a Unicode word boundary may lie next to it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::states::GaveUp;
use crate::captures::UNSET;
use crate::input::Input;
use crate::meter::{Meter, Ran};
use crate::program::{Inst, InstId, Program, SparseSet, follow};
use crate::syntax::Side;

const UNKNOWN: u32 = u32::MAX;
/// No thread is left.
const DEAD: u32 = u32::MAX - 1;
/// The most notes of one search.
const MAX_NOTES: usize = 1 << 18;
/// Room for notes is made, and the stop flag looked at, once in this many bytes.
const STRETCH: usize = 256;
/// With fewer bytes searched per transition built, an NFA is faster.
const MIN_BYTES_PER_TRANSITION: u64 = 4;

#[derive(Clone, Copy)]
struct Transition {
    /// The row of the next state.
    next: u32,
    /// Where in `origins` those of the next state's threads start. 0 if each keeps its place and groups.
    origins: u32,
    /// Where in `origins` that of a match just before the byte is. 0 if there is none.
    matched: u32,
}

/// Where a thread came from.
#[derive(Clone, Copy, Default)]
struct Origin {
    /// Its place among the threads of the earlier state.
    thread: u32,
    /// The slots that it set, as a range of `saves`.
    saves: (u32, u32),
}

/// A transition that was taken, and how far into the search.
#[derive(Clone, Copy, Default)]
struct Note {
    origins: u32,
    offset: u32,
}

/// The number in `Side::ALL` of what was read last, if a condition asks, then where the threads stand.
type State = Arc<[u32]>;

pub(crate) struct TaggedDfa {
    program: Arc<Program>,
    /// A row for each state: a transition for each byte class, then one for each [`Side`] that can
    /// follow the searched range.
    table: Vec<Transition>,
    /// Those that depend on a decoded character, by their cell and how it looks from either side.
    decoded: FxHashMap<(usize, Side, Side), Transition>,
    states: Vec<State>,
    rows: FxHashMap<State, u32>,
    starts: [u32; Side::ALL.len()],
    origins: Vec<Origin>,
    saves: Vec<u32>,
    notes: Vec<Note>,
    state_bytes: usize,
    capacity: usize,
    /// Since the tables were last emptied.
    bytes_searched: u64,
    transitions_built: u64,
    is_thrashing: bool,
    reached: SparseSet,
    next: SparseSet,
}

impl TaggedDfa {
    pub fn new(program: Arc<Program>, capacity: usize) -> TaggedDfa {
        TaggedDfa {
            table: Vec::new(),
            decoded: FxHashMap::default(),
            states: Vec::new(),
            rows: FxHashMap::default(),
            starts: [UNKNOWN; Side::ALL.len()],
            origins: vec![Origin::default()],
            saves: Vec::new(),
            notes: Vec::new(),
            state_bytes: 0,
            capacity: capacity.min(1 << 30),
            bytes_searched: 0,
            transitions_built: 0,
            is_thrashing: false,
            reached: SparseSet::new(program.insts.len()),
            next: SparseSet::new(program.insts.len()),
            program,
        }
    }

    /// The most memory that it takes, for a program of this size. Its lists may be half empty, and
    /// one transition may pass the capacity.
    pub fn memory_bound(insts: usize, slots: usize, capacity: usize) -> usize {
        let transition = insts.saturating_mul(64 + 8 * slots) + (8 << 10);
        capacity
            .saturating_mul(2)
            .saturating_add(transition)
            .saturating_add(2 * MAX_NOTES * size_of::<Note>())
    }

    pub fn memory(&self) -> usize {
        self.table_bytes()
            + self.notes.capacity() * size_of::<Note>()
            + 16 * self.program.insts.len()
    }

    fn table_bytes(&self) -> usize {
        let lists = size_of_val(&self.table[..]) + size_of_val(&self.origins[..]);
        lists + size_of_val(&self.saves[..]) + self.state_bytes + 64 * self.decoded.len()
    }

    /// Fills `slots` with the preferred match that starts where `input` does.
    pub fn search(
        &mut self,
        input: Input<'_>,
        slots: &mut [usize],
        meter: &mut Meter,
    ) -> Result<bool, GaveUp> {
        if self.is_thrashing || input.len() >= u32::MAX as usize {
            return Err(GaveUp);
        }
        let mut run = Run { row: self.start(input), offset: 0, noted: 0, matched: None };
        let outcome = self.run(&mut run, input, meter);
        meter.record(Ran::TAGGED_DFA, run.offset);
        self.bytes_searched += run.offset as u64;
        outcome?;
        let Some((last, noted)) = run.matched else { return Ok(false) };
        slots.fill(UNSET);
        let mut thread = 0;
        for note in [last].iter().chain(self.notes[..noted].iter().rev()) {
            let origin = self.origins[(note.origins + thread) as usize];
            for &slot in &self.saves[origin.saves.0 as usize..origin.saves.1 as usize] {
                // The walk is backward, and the last value that a slot was given counts.
                if slots[slot as usize] == UNSET {
                    slots[slot as usize] = input.start + note.offset as usize;
                }
            }
            thread = origin.thread;
        }
        Ok(true)
    }

    #[inline(always)]
    fn run(&mut self, run: &mut Run, input: Input<'_>, meter: &Meter) -> Result<(), GaveUp> {
        let bytes = &input.text[input.start..input.end];
        while run.offset < bytes.len() {
            if run.noted + STRETCH >= MAX_NOTES || meter.is_stopped() {
                return Err(GaveUp);
            }
            if self.notes.len() <= run.noted + STRETCH {
                self.notes.resize(run.noted + STRETCH + 1, Note::default());
            }
            let stop = bytes.len().min(run.offset + STRETCH);
            match self.follow_known(run, &bytes[..stop]) {
                UNKNOWN => {
                    let transition = self.slow_step(run, input)?;
                    if !run.take(transition, &mut self.notes) {
                        return Ok(());
                    }
                }
                DEAD => return Ok(()),
                _ => {}
            }
        }
        let ahead = self.side(|latin1| Side::after(input.text, input.end, latin1));
        let cell = run.row as usize + self.program.alphabet.len() + ahead as usize;
        if self.table[cell].next == UNKNOWN {
            self.table[cell] = self.build(run, None, (ahead, ahead))?;
        }
        run.note_match(self.table[cell]);
        Ok(())
    }

    /// The transition on the next byte, for which the table has none.
    fn slow_step(&mut self, run: &Run, input: Input<'_>) -> Result<Transition, GaveUp> {
        let (at, latin1) = (input.start + run.offset, self.program.latin1);
        let byte = input.text[at];
        let cell = run.row as usize + self.program.alphabet.class(byte);
        if byte.is_ascii() || !self.program.has_unicode_looks() {
            let side = Side::of(Some(byte));
            self.table[cell] = self.build(run, Some(byte), (side, side))?;
            return Ok(self.table[cell]);
        }
        let ahead = Side::after(input.text, at, latin1);
        let behind = Side::before(input.text, at + 1, latin1);
        if let Some(&known) = self.decoded.get(&(cell, ahead, behind)) {
            return Ok(known);
        }
        let transition = self.build(run, Some(byte), (ahead, behind))?;
        if self.waits(run.row) || (transition.next != DEAD && self.waits(transition.next)) {
            self.decoded.insert((cell, ahead, behind), transition);
        } else {
            self.table[cell] = transition;
        }
        Ok(transition)
    }

    fn waits(&mut self, row: u32) -> bool {
        let state = self.states[row as usize / self.stride()].clone();
        self.meet_condition(&state[1..])
    }

    /// Whether threads that stand at these instructions may meet a condition before the next byte.
    fn meet_condition(&mut self, threads: &[u32]) -> bool {
        let TaggedDfa { program, reached, .. } = self;
        if program.looks.is_empty() {
            return false;
        }
        reached.clear();
        for &id in threads {
            program.closure(InstId(id), reached, &mut Vec::new(), |_| false);
        }
        reached.members().iter().any(|&id| matches!(program[id], Inst::Look(..)))
    }

    /// The hot loop. Returns `UNKNOWN` or `DEAD` if one of those ends it.
    #[inline(always)]
    fn follow_known(&mut self, run: &mut Run, bytes: &[u8]) -> u32 {
        let (table, alphabet, notes) =
            (&self.table[..], &self.program.alphabet, &mut self.notes[..]);
        while let Some(&byte) = bytes.get(run.offset) {
            let transition = table[alphabet.class(byte)..][run.row as usize];
            if !run.take(transition, notes) {
                return transition.next;
            }
        }
        run.row
    }

    #[inline(always)]
    fn side(&self, side: impl Fn(bool) -> Side) -> Side {
        if self.program.looks.is_empty() { Side::Other } else { side(self.program.latin1) }
    }

    #[inline(always)]
    fn start(&mut self, input: Input<'_>) -> u32 {
        let behind = self.side(|latin1| Side::before(input.text, input.start, latin1));
        if self.starts[behind as usize] == UNKNOWN {
            self.starts[behind as usize] = self.intern(&[behind as u32, self.program.start.0]);
        }
        self.starts[behind as usize]
    }

    fn stride(&self) -> usize {
        self.program.alphabet.len() + Side::ALL.len()
    }

    fn intern(&mut self, key: &[u32]) -> u32 {
        if let Some(&row) = self.rows.get(key) {
            return row;
        }
        let (row, state) = (self.table.len(), State::from(key));
        self.table
            .resize(row + self.stride(), Transition { next: UNKNOWN, origins: 0, matched: 0 });
        self.state_bytes += size_of_val(key) + 80;
        self.states.push(state.clone());
        self.rows.insert(state, row as u32);
        row as u32
    }

    /// The transition from the run's row on `byte`, which looks as `ahead` before it is read and as
    /// `behind` after. The notes refer to the tables, so when those are full the search is given up.
    #[cold]
    fn build(
        &mut self,
        run: &Run,
        byte: Option<u8>,
        (ahead, behind): (Side, Side),
    ) -> Result<Transition, GaveUp> {
        if self.table_bytes() > self.capacity {
            let searched = self.bytes_searched + run.offset as u64;
            let is_thrashing = searched < MIN_BYTES_PER_TRANSITION * self.transitions_built;
            *self =
                TaggedDfa { is_thrashing, ..TaggedDfa::new(self.program.clone(), self.capacity) };
            return Err(GaveUp);
        }
        let (state, first) =
            (self.states[run.row as usize / self.stride()].clone(), self.origins.len());
        let matched = self.advance(&state, byte, ahead);
        let keeps_place = |(origin, place): (&Origin, u32)| {
            origin.thread == place && origin.saves.0 == origin.saves.1
        };
        let mut transition = Transition { next: DEAD, origins: first as u32, matched: 0 };
        if self.origins[first..].iter().zip(0..).all(keeps_place) {
            self.origins.truncate(first);
            transition.origins = 0;
        }
        if let Some(origin) = matched {
            transition.matched = self.origins.len() as u32;
            self.origins.push(origin);
        }
        if !self.next.members().is_empty() {
            let mut key = vec![Side::Other as u32];
            key.extend(self.next.members().iter().map(|id| id.0));
            if self.meet_condition(&key[1..]) {
                key[0] = behind as u32;
            }
            transition.next = self.intern(&key);
        }
        self.transitions_built += 1;
        Ok(transition)
    }

    /// Moves the threads of `state` over `byte` into `next`, and adds their origins. Returns that of
    /// the first thread to match before the byte, which ends all that are less preferred.
    fn advance(&mut self, state: &[u32], byte: Option<u8>, ahead: Side) -> Option<Origin> {
        let TaggedDfa { program, origins, saves, reached, next, .. } = self;
        let behind = Side::ALL[state[0] as usize];
        reached.clear();
        next.clear();
        // The slots that are set on the way to the instruction at hand.
        let (mut path, mut stack) = (Vec::new(), Vec::new());
        for (thread, &id) in (0..).zip(&state[1..]) {
            stack.push((InstId(id), 0));
            while let Some((id, depth)) = stack.pop() {
                if !reached.insert(id) {
                    continue;
                }
                path.truncate(depth);
                let mut origin = || {
                    saves.extend_from_slice(&path);
                    Origin { thread, saves: ((saves.len() - depth) as u32, saves.len() as u32) }
                };
                match program[id] {
                    Inst::Match => return Some(origin()),
                    Inst::Bytes(ref edges) => {
                        if byte
                            .and_then(|byte| follow(edges, byte))
                            .is_some_and(|to| next.insert(to))
                        {
                            origins.push(origin());
                        }
                    }
                    Inst::Split(first, second) => stack.extend([(second, depth), (first, depth)]),
                    Inst::Look(look, to) if look.holds_between(behind, ahead) => {
                        stack.push((to, depth))
                    }
                    Inst::Look(..) => {}
                    Inst::Save(slot, to) => {
                        if !path.contains(&slot) {
                            path.push(slot);
                        }
                        stack.push((to, path.len()));
                    }
                }
            }
        }
        None
    }
}

/// A search under way.
struct Run {
    row: u32,
    offset: usize,
    noted: usize,
    /// The last match seen, and how many notes come before it.
    matched: Option<(Note, usize)>,
}

impl Run {
    /// Returns whether it leads to a state.
    #[inline(always)]
    fn take(&mut self, transition: Transition, notes: &mut [Note]) -> bool {
        self.note_match(transition);
        if transition.next >= DEAD {
            return false;
        }
        // Writing every note, and keeping only some, spares a branch that is hard to predict.
        notes[self.noted] = Note { origins: transition.origins, offset: self.offset as u32 };
        self.noted += usize::from(transition.origins != 0);
        (self.row, self.offset) = (transition.next, self.offset + 1);
        true
    }

    #[inline(always)]
    fn note_match(&mut self, transition: Transition) {
        if transition.matched != 0 {
            self.matched = Some((
                Note { origins: transition.matched, offset: self.offset as u32 },
                self.noted,
            ));
        }
    }
}
