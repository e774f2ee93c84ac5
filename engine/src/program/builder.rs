//! A program as it grows, held to a limit on its size.

use super::inst::{Edge, Inst, InstId};
use crate::error::ErrorKind;

pub(super) type Built = Result<InstId, ErrorKind>;

pub(super) struct Builder {
    pub insts: Vec<Inst>,
    pub memory: usize,
    limit: usize,
}

impl Builder {
    pub fn new(limit: usize) -> Builder {
        // An instruction takes several bytes, so this keeps their numbers within 32 bits.
        Builder { insts: Vec::new(), memory: 0, limit: limit.min(u32::MAX as usize) }
    }

    pub fn push(&mut self, inst: Inst) -> Built {
        self.memory += size_of::<Inst>();
        if let Inst::Bytes(edges) = &inst {
            self.memory += size_of_val(&**edges);
        }
        if self.memory > self.limit {
            return Err(ErrorKind::TooBig);
        }
        self.insts.push(inst);
        Ok(InstId(self.insts.len() as u32 - 1))
    }

    pub fn bytes(&mut self, ranges: impl IntoIterator<Item = (u8, u8)>, next: InstId) -> Built {
        let edges = ranges.into_iter().map(|(low, high)| Edge { low, high, next });
        self.push(Inst::Bytes(edges.collect()))
    }
}
