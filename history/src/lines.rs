//! Giving each distinct line an id.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// Distinct lines, numbered from 0 in the order in which they came.
pub(crate) struct Dictionary {
    /// The lines, each with its line end.
    text: Vec<u8>,
    /// Where each starts, and then where the last ends.
    starts: Vec<usize>,
    ids: HashTable<u32>,
    /// For each line, the one that came after it last time. The next version of a file mostly
    /// repeats that, and checking a guess is far cheaper than finding a line's end and hashing it.
    followers: Vec<u32>,
}

impl Dictionary {
    pub fn new() -> Dictionary {
        Dictionary {
            text: Vec::new(),
            starts: vec![0],
            ids: HashTable::new(),
            followers: Vec::new(),
        }
    }

    pub fn len(&self) -> u32 {
        self.followers.len() as u32
    }

    pub fn line(&self, id: u32) -> &[u8] {
        line(&self.text, &self.starts, id)
    }

    /// The lines from this id on.
    pub fn text_from(&self, id: u32) -> &[u8] {
        &self.text[self.starts[id as usize]..]
    }

    /// The id of each line of `text`. A last line without a line end counts as if it had one.
    pub fn ids_of(&mut self, mut text: &[u8]) -> Vec<u32> {
        let mut ids: Vec<u32> = Vec::with_capacity(text.len() / 24);
        while !text.is_empty() {
            let previous = ids.last().map(|&id| id as usize);
            if let Some(guess) = previous.map(|id| self.followers[id])
                && let Some(rest) = text.strip_prefix(line(&self.text, &self.starts, guess))
            {
                ids.push(guess);
                text = rest;
                continue;
            }
            let length = memchr::memchr(b'\n', text).map(|end| end + 1);
            let id = match length {
                Some(length) => self.id_of(&text[..length]),
                None => self.id_of(&[text, b"\n"].concat()),
            };
            if let Some(previous) = previous {
                self.followers[previous] = id;
            }
            ids.push(id);
            text = &text[length.unwrap_or(text.len())..];
        }
        ids
    }

    fn id_of(&mut self, wanted: &[u8]) -> u32 {
        let Dictionary { text, starts, ids, followers } = self;
        let hash = FxBuildHasher.hash_one(wanted);
        if let Some(&id) = ids.find(hash, |&id| line(text, starts, id) == wanted) {
            return id;
        }
        let id = followers.len() as u32;
        text.extend_from_slice(wanted);
        starts.push(text.len());
        followers.push(id);
        ids.insert_unique(hash, id, |&id| FxBuildHasher.hash_one(line(text, starts, id)));
        id
    }
}

#[inline]
fn line<'t>(text: &'t [u8], starts: &[usize], id: u32) -> &'t [u8] {
    &text[starts[id as usize]..starts[id as usize + 1]]
}
