//! The liveness pass, which keeps finding all matches linear.
//!
//! A search must read on past a match while a more preferred one is possible. With `.*!|a` on
//! `aaaa`, each search reads to the end in the hope of a `!`, and then settles for one `a`: all the
//! matches together take quadratic time.
//!
//! So one pass from the end of the text notes, for each position, the instructions that are *live*
//! there: those from which the rest of the text leads to a match. On `a!aa`:
//!
//! | Position | Next byte | Live |
//! |---|---|---|
//! | 3 | `a` | `a` |
//! | 2 | `a` | `a` |
//! | 1 | `!` | `!` |
//! | 0 | `a` | `a`, and `.` because it leads on to the `!` at 1 |
//!
//! A search that follows only live instructions never meets a dead end. At 0 it takes `.`, the more
//! preferred; at 2 it takes `a` at once, and reads no byte past the match.
//!
//! A set for each position would be too much memory. The pass keeps one set for each block of
//! positions, and works out those of a block again when the searches get there. Equal sets share a
//! number and steps between them are remembered, as in the lazy DFA.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::input::{Anchor, Input};
use crate::meter::{Meter, Ran};
use crate::program::{Inst, InstId, Program, SparseSet, follow};
use crate::syntax::Side;

/// A bit for each instruction.
type Set = Arc<[u64]>;

/// What a set and a step to it cost besides the set's bits, with room to spare in the tables.
const OVERHEAD: usize = 160;

fn has(set: &[u64], id: InstId) -> bool {
    set[id.index() / 64] >> (id.index() % 64) & 1 != 0
}

/// What is known of one range of one text. Searches in it must start ever further right.
pub(crate) struct Liveness {
    sets: Sets,
    /// The first position, and how many make a block.
    origin: usize,
    block_length: usize,
    /// For each block, the set at the position just after it.
    checkpoints: Vec<Set>,
    /// The numbers of the sets at the positions from `block_start` on.
    block: Vec<u32>,
    block_start: usize,
    threads: Vec<InstId>,
    reached: SparseSet,
    stack: Vec<InstId>,
}

impl Liveness {
    /// The most memory that it takes on a text of 1 GiB.
    pub fn memory_bound(insts: usize, capacity: usize) -> usize {
        let per_set = insts / 8 + OVERHEAD;
        let sets = (1usize << 15).saturating_mul(per_set + insts / 8 + 48);
        sets.saturating_add(capacity).saturating_add(96 * insts)
    }

    /// Makes the pass over `input`, with about `capacity` bytes for sets. `None` if it is stopped.
    pub fn new(
        program: &Program,
        input: Input<'_>,
        capacity: usize,
        meter: &mut Meter,
    ) -> Option<Liveness> {
        let positions = input.len() + 1;
        let fitting = capacity / 2 / (program.insts.len() / 8 + OVERHEAD);
        let block_length = fitting.max(positions.isqrt());
        let mut liveness = Liveness {
            sets: Sets::new(program, fitting),
            origin: input.start,
            block_length,
            checkpoints: Vec::new(),
            block: Vec::new(),
            block_start: input.start,
            threads: Vec::new(),
            reached: SparseSet::new(program.insts.len()),
            stack: Vec::new(),
        };
        let mut after = Set::from(vec![0; program.insts.len().div_ceil(64)]);
        for block in (0..positions.div_ceil(block_length)).rev() {
            liveness.checkpoints.push(after.clone());
            liveness.fill_block(program, input, block, after, meter)?;
            after = liveness.sets.by_number[liveness.block[0] as usize].clone();
        }
        liveness.checkpoints.reverse();
        Some(liveness)
    }

    /// Where the leftmost match starts.
    pub fn start(
        &mut self,
        program: &Program,
        input: Input<'_>,
        meter: &mut Meter,
    ) -> Option<usize> {
        let last = if input.anchor == Anchor::None { input.end } else { input.start };
        for at in input.start..=last {
            let number = self.number_at(program, input, at, meter)?;
            if has(&self.sets.by_number[number], program.start) {
                return Some(at);
            }
        }
        None
    }

    /// The leftmost match: the preferred one, or the `longest`.
    pub fn find(
        &mut self,
        program: &Program,
        input: Input<'_>,
        longest: bool,
        meter: &mut Meter,
    ) -> Option<Range<usize>> {
        let start = self.start(program, input, meter)?;
        self.threads.clear();
        self.threads.push(program.start);
        for at in start..=input.end {
            let number = self.number_at(program, input, at, meter)?;
            let Liveness { sets, threads, reached, stack, .. } = self;
            let live = &sets.by_number[number];
            reached.clear();
            stack.clear();
            stack.append(threads);
            // Every live thread gets to a match, so only the most preferred one matters.
            while let Some(id) = stack.pop() {
                if !has(live, id) || !reached.insert(id) {
                    continue;
                }
                match program[id] {
                    Inst::Split(first, second) => stack.extend([second, first]),
                    Inst::Save(_, next) | Inst::Look(_, next) => stack.push(next),
                    Inst::Bytes(ref edges) => threads.extend(follow(edges, input.text[at])),
                    Inst::Match => {}
                }
                if !longest && matches!(program[id], Inst::Bytes(_) | Inst::Match) {
                    break;
                }
            }
            if threads.is_empty() {
                return Some(start..at);
            }
        }
        None
    }

    /// The number of the set at `at`. `None` if the search is stopped.
    #[inline]
    fn number_at(
        &mut self,
        program: &Program,
        input: Input<'_>,
        at: usize,
        meter: &mut Meter,
    ) -> Option<usize> {
        if meter.is_stopped() {
            return None;
        }
        if at.wrapping_sub(self.block_start) >= self.block.len() {
            let block = (at - self.origin) / self.block_length;
            self.fill_block(program, input, block, self.checkpoints[block].clone(), meter)?;
        }
        Some(self.block[at - self.block_start] as usize)
    }

    fn fill_block(
        &mut self,
        program: &Program,
        input: Input<'_>,
        block: usize,
        after: Set,
        meter: &mut Meter,
    ) -> Option<()> {
        self.block_start = self.origin + block * self.block_length;
        let end = (self.block_start + self.block_length).min(input.end + 1);
        meter.record(Ran::LIVENESS, end - self.block_start);
        self.sets.make_room();
        self.block.clear();
        let mut number = self.sets.intern(after);
        for at in (self.block_start..end).rev() {
            if meter.is_stopped() {
                self.block.clear();
                return None;
            }
            number = self.sets.step_back(program, number, Place::new(program, input, at));
            self.block.push(number);
        }
        self.block.reverse();
        Some(())
    }
}

/// All that the set at a position depends on, besides the set after it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    byte: Option<u8>,
    before: Side,
    after: Side,
    may_end: bool,
}

impl Place {
    fn new(program: &Program, input: Input<'_>, at: usize) -> Place {
        let (mut before, mut after) = (Side::Other, Side::Other);
        if !program.looks.is_empty() {
            before = Side::before(input.text, at, program.latin1);
            after = Side::after(input.text, at, program.latin1);
        }
        Place { byte: input.byte_at(at), before, after, may_end: input.may_end_at(at) }
    }
}

/// The distinct sets met so far, and the steps between them.
struct Sets {
    by_number: Vec<Set>,
    numbers: FxHashMap<Set, u32>,
    steps: FxHashMap<(u32, Place), u32>,
    most_steps: usize,
    /// Each move that consumes no byte, as its target and its source, sorted.
    empty_moves: Vec<(InstId, InstId)>,
}

impl Sets {
    fn new(program: &Program, most_steps: usize) -> Sets {
        let mut empty_moves = Vec::new();
        for (source, inst) in (0..).map(InstId).zip(&program.insts) {
            match *inst {
                Inst::Split(first, second) => {
                    empty_moves.extend([(first, source), (second, source)])
                }
                Inst::Save(_, next) | Inst::Look(_, next) => empty_moves.push((next, source)),
                Inst::Bytes(_) | Inst::Match => {}
            }
        }
        empty_moves.sort_unstable();
        let (numbers, steps) = Default::default();
        Sets { by_number: Vec::new(), numbers, steps, most_steps, empty_moves }
    }

    /// Forgets everything if there is too much. Every number is then stale.
    fn make_room(&mut self) {
        if self.steps.len() > self.most_steps {
            self.by_number.clear();
            self.numbers.clear();
            self.steps.clear();
        }
    }

    fn intern(&mut self, set: Set) -> u32 {
        *self.numbers.entry(set).or_insert_with_key(|set| {
            self.by_number.push(set.clone());
            self.by_number.len() as u32 - 1
        })
    }

    /// The number of the set at `place`, given that of the set one byte later.
    #[inline]
    fn step_back(&mut self, program: &Program, later: u32, place: Place) -> u32 {
        if let Some(&number) = self.steps.get(&(later, place)) {
            return number;
        }
        let set = self.live_at(program, &self.by_number[later as usize], place);
        let number = self.intern(set);
        self.steps.insert((later, place), number);
        number
    }

    #[cold]
    fn live_at(&self, program: &Program, later: &[u64], place: Place) -> Set {
        let is_seed = |id: &InstId| match &program[*id] {
            Inst::Match => place.may_end,
            Inst::Bytes(edges) => {
                place.byte.and_then(|byte| follow(edges, byte)).is_some_and(|to| has(later, to))
            }
            _ => false,
        };
        let mut pending: Vec<InstId> = (0..program.scan.0).map(InstId).filter(is_seed).collect();
        let mut live = vec![0; later.len()];
        while let Some(id) = pending.pop() {
            let is_barred = matches!(program[id], Inst::Look(look, _) if !look.holds_between(place.before, place.after));
            if is_barred || has(&live, id) {
                continue;
            }
            live[id.index() / 64] |= 1 << (id.index() % 64);
            let first = self.empty_moves.partition_point(|&(target, _)| target < id);
            let moves = self.empty_moves[first..].iter().take_while(|(target, _)| *target == id);
            pending.extend(moves.map(|&(_, source)| source));
        }
        live.into()
    }
}
