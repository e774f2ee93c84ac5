//! Character classes as byte automata, so that no matcher decodes UTF-8.
//!
//! A class is a list of byte-range sequences, such as `[CE][91-A9]`. Sequences that start alike
//! form a trie, and equal subtries are built once, which shares the many `[80-BF]` tails.

use regex_syntax::utf8::Utf8Sequences;
use rustc_hash::FxHashMap;

use super::compile::{Compiled, Compiler, Direction};
use super::{Edge, Inst, InstId};
use crate::syntax::Class;

type Sequence = Vec<(u8, u8)>;

impl Compiler {
    pub(super) fn class(&mut self, class: &Class, next: InstId) -> Compiled {
        if self.options.latin1 || class.bounds().is_none_or(|(_, high)| high.is_ascii()) {
            let edges = class.ranges().map(|range| {
                let (low, high) = range.into_inner();
                Edge { low: low as u8, high: high as u8, next }
            });
            return self.push(Inst::Bytes(edges.collect()));
        }
        let mut sequences: Vec<Sequence> = class
            .ranges()
            .flat_map(|range| Utf8Sequences::new(*range.start(), *range.end()))
            .map(|sequence| sequence.as_slice().iter().map(|r| (r.start, r.end)).collect())
            .collect();
        if self.direction == Direction::Reverse {
            sequences.iter_mut().for_each(|sequence| sequence.reverse());
            sequences.sort_unstable();
        }
        self.trie(&sequences, 0, next, &mut FxHashMap::default())
    }

    /// Compiles what follows the first `depth` ranges, which all of `sequences` share.
    fn trie(
        &mut self,
        sequences: &[Sequence],
        depth: usize,
        next: InstId,
        built: &mut FxHashMap<Box<[Edge]>, InstId>,
    ) -> Compiled {
        // No character's encoding starts or ends with another's, so all end here or none does.
        if sequences[0].len() == depth {
            return Ok(next);
        }
        let mut edges = Vec::new();
        for alike in sequences.chunk_by(|a, b| a[depth] == b[depth]) {
            let (low, high) = alike[0][depth];
            edges.push(Edge { low, high, next: self.trie(alike, depth + 1, next, built)? });
        }
        if let Some(&id) = built.get(edges.as_slice()) {
            return Ok(id);
        }
        let id = self.push(Inst::Bytes(edges.as_slice().into()))?;
        built.insert(edges.into(), id);
        Ok(id)
    }
}
