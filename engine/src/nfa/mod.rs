//! Matchers that simulate the NFA: slower than the DFA, but they track groups or never thrash.

mod bitstate;
mod frame;
mod glushkov;
mod liveness;
mod onepass;
mod pike;

pub(crate) use bitstate::BitState;
pub(crate) use glushkov::Glushkov;
pub(crate) use liveness::Liveness;
pub(crate) use onepass::OnePass;
pub(crate) use pike::PikeVm;
