//! Character classes as byte automata, so that no matcher decodes UTF-8.
//!
//! A class is a list of byte-range sequences, such as `[CE][91-A9]`. Sequences that start alike
//! form a trie, and equal subtries are built once, which shares the many `[80-BF]` tails.

use regex_syntax::utf8::Utf8Sequences;
use rustc_hash::FxHashMap;

use super::builder::{Builder, Built};
use super::inst::{Direction, Edge, Inst, InstId};
use crate::syntax::Class;

/// The ranges of one sequence in the order of reading, then `None`.
type Sequence = [Option<(u8, u8)>; 4];

/// In a [`ClassAutomaton`], where the edges lead that end a character.
const EXIT: InstId = InstId(u32::MAX);

/// The automaton of one class, built once and then copied to each place that has the class.
pub(super) struct ClassAutomaton {
    /// Edges lead to earlier states, so the last is the entry.
    states: Vec<Box<[Edge]>>,
}

impl ClassAutomaton {
    /// `class` is not empty.
    pub fn new(class: &Class, direction: Direction) -> ClassAutomaton {
        let mut sequences: Vec<Sequence> = Vec::new();
        for mut sequence in class.ranges().flat_map(|r| Utf8Sequences::new(*r.start(), *r.end())) {
            if direction == Direction::Reverse {
                sequence.reverse();
            }
            let ranges = sequence.as_slice();
            sequences.push(std::array::from_fn(|i| ranges.get(i).map(|r| (r.start, r.end))));
        }
        if direction == Direction::Reverse {
            sequences.sort_unstable();
        }
        let mut automaton = ClassAutomaton { states: Vec::new() };
        automaton.trie(&sequences, 0, &mut FxHashMap::default());
        automaton
    }

    /// Builds what follows the first `depth` ranges, which all of `sequences` share.
    fn trie(
        &mut self,
        sequences: &[Sequence],
        depth: usize,
        built: &mut FxHashMap<Box<[Edge]>, InstId>,
    ) -> InstId {
        // No character's encoding starts or ends with another's, so all end here or none does.
        if sequences[0].get(depth).is_none_or(Option::is_none) {
            return EXIT;
        }
        let mut edges = Vec::new();
        for alike in sequences.chunk_by(|a, b| a[depth] == b[depth]) {
            if let Some((low, high)) = alike[0][depth] {
                edges.push(Edge { low, high, next: self.trie(alike, depth + 1, built) });
            }
        }
        if let Some(&id) = built.get(edges.as_slice()) {
            return id;
        }
        let id = InstId(self.states.len() as u32);
        self.states.push(edges.as_slice().into());
        built.insert(edges.into(), id);
        id
    }

    /// Adds a copy that goes on to `next`, and returns its entry.
    pub fn copy_into(&self, builder: &mut Builder, next: InstId) -> Built {
        let base = builder.insts.len() as u32;
        let place = |id: InstId| if id == EXIT { next } else { InstId(base + id.0) };
        let mut entry = next;
        for edges in &self.states {
            let edges = edges.iter().map(|edge| Edge { next: place(edge.next), ..*edge });
            entry = builder.push(Inst::Bytes(edges.collect()))?;
        }
        Ok(entry)
    }
}

/// The most edges that the automaton of `class` can have, in either direction.
pub(super) fn most_edges(class: &Class) -> usize {
    let sequences = class.ranges().flat_map(|r| Utf8Sequences::new(*r.start(), *r.end()));
    sequences.map(|sequence| sequence.len()).sum()
}
