//! The full subset construction: the lazy DFA, driven to every state that it can reach.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::states::{DEAD, Dfa, Keep, Link, MATCH, ROW};
use crate::error::ErrorKind;
use crate::program::Program;
use crate::syntax::Side;

/// The memory that the construction may take, whatever the limit on states.
const CAPACITY: usize = 64 << 20;

/// The states of an anchored DFA, the start first. The dead state is left out.
pub(crate) struct FullDfa(pub Vec<FullState>);

pub(crate) struct FullState {
    /// Whether the text matches if it ends here.
    pub accepts: bool,
    pub edges: Vec<(RangeInclusive<u8>, usize)>,
}

/// Whether an unanchored search of ASCII text can reach no more than `max_states`.
pub(crate) fn has_few_states(program: &Arc<Program>, max_states: usize) -> bool {
    let mut dfa = Dfa::new(program.clone(), Keep::Preferred, CAPACITY);
    let mut explored = 0;
    while explored < dfa.state_count() {
        for bytes in program.alphabet.classes().take_while(|bytes| bytes.start().is_ascii()) {
            let row = (explored * dfa.stride) as Link;
            if dfa.step_on(row, Some(*bytes.start())).is_err() || dfa.state_count() > max_states {
                return false;
            }
        }
        explored += 1;
    }
    true
}

impl FullDfa {
    pub fn new(program: &Arc<Program>, max_states: usize) -> Result<FullDfa, ErrorKind> {
        if program.has_unicode_looks() {
            return Err(ErrorKind::NoDfa);
        }
        // With no progress to its credit, the lazy DFA gives up rather than flush.
        let mut dfa = Dfa::new(program.clone(), Keep::All, CAPACITY);
        let too_many = |_| ErrorKind::TooManyStates;
        let mut rows: Vec<Link> = vec![dfa.start(true, Side::Edge).map_err(too_many)?];
        let mut numbers = rustc_hash::FxHashMap::from_iter([(rows[0], 0)]);
        let mut states = Vec::new();
        while let Some(&row) = rows.get(states.len()) {
            if rows.len() > max_states {
                return Err(ErrorKind::TooManyStates);
            }
            let mut edges = Vec::new();
            for bytes in program.alphabet.classes() {
                let link = dfa.step_on(row, Some(*bytes.start())).map_err(too_many)?;
                if link & DEAD == 0 {
                    let number = *numbers.entry(link & ROW).or_insert_with(|| {
                        rows.push(link & ROW);
                        rows.len() - 1
                    });
                    edges.push((bytes, number));
                }
            }
            let accepts = dfa.step_on(row, None).map_err(too_many)? & MATCH != 0;
            states.push(FullState { accepts, edges });
        }
        Ok(FullDfa(states))
    }
}
