//! A set of instructions that keeps insertion order and empties in constant time.

use super::inst::InstId;

#[derive(Default)]
pub(crate) struct SparseSet {
    members: Vec<InstId>,
    /// An instruction's place in `members`, if it is there; otherwise any stale number.
    places: Vec<u32>,
}

impl SparseSet {
    pub fn new(capacity: usize) -> SparseSet {
        SparseSet { members: Vec::with_capacity(capacity), places: vec![0; capacity] }
    }

    /// Returns whether `id` was new.
    #[inline]
    pub fn insert(&mut self, id: InstId) -> bool {
        let place = &mut self.places[id.index()];
        if self.members.get(*place as usize) == Some(&id) {
            return false;
        }
        *place = self.members.len() as u32;
        self.members.push(id);
        true
    }

    #[inline]
    pub fn contains(&self, id: InstId) -> bool {
        self.members.get(self.places[id.index()] as usize) == Some(&id)
    }

    pub fn clear(&mut self) {
        self.members.clear();
    }

    pub fn members(&self) -> &[InstId] {
        &self.members
    }
}
