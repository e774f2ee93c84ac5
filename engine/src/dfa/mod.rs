//! The lazy DFA: the subset construction, done only for the states that a text reaches.
//!
//! A state is a list of NFA instructions in order of preference. Conditions such as `\b` depend
//! on the next byte, so they wait until that byte is read. A match is therefore seen one byte
//! late, as a mark on the transition; the end of the text counts as one more byte.
//!
//! A state also knows which of its threads are the oldest: those that began when no other was under
//! way. If one of them matches, the match starts where the search was last idle, which spares most
//! searches the backward pass.
//!
//! States live in a cache of bounded size. A full cache is emptied. If that happens after too
//! little progress, the DFA gives up for a while, and the caller uses an NFA.

mod full;
mod lanes;
mod range;
mod search;
mod states;
mod tagged;

pub(crate) use full::{FullDfa, has_few_states};
pub(crate) use states::{Dfa, GaveUp, Keep};
pub(crate) use tagged::TaggedDfa;
