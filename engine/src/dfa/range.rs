//! Bounds on the strings that a pattern matches, from the DFA's lowest and highest live paths.

use super::states::{DEAD, Dfa, GaveUp, Link, MATCH, ROW};
use crate::syntax::Side;

impl Dfa {
    /// A string of at most `max_len` bytes that is no greater than any match.
    pub fn least_match(&mut self, max_len: usize) -> Result<Vec<u8>, GaveUp> {
        let bytes: Vec<u8> = self.program.alphabet.classes().map(|class| *class.start()).collect();
        let (mut row, mut least) = (self.start(true, Side::Edge)?, Vec::new());
        while least.len() < max_len && self.settled_step(row, None)? & MATCH == 0 {
            let Some((byte, next)) = self.first_live(row, &bytes)? else { break };
            least.push(byte);
            row = next;
        }
        Ok(least)
    }

    /// A string of at most `max_len` bytes that is no less than any match, if there is one.
    pub fn greatest_match(&mut self, max_len: usize) -> Result<Option<Vec<u8>>, GaveUp> {
        let bytes: Vec<u8> = self.program.alphabet.classes().rev().map(|c| *c.end()).collect();
        let (mut row, mut greatest) = (self.start(true, Side::Edge)?, Vec::new());
        while let Some((byte, next)) = self.first_live(row, &bytes)? {
            if greatest.len() == max_len {
                // Matches go on from here: round up to the next string that is not an extension.
                while greatest.pop_if(|byte| *byte == u8::MAX).is_some() {}
                let Some(last) = greatest.last_mut() else { return Ok(None) };
                *last += 1;
                break;
            }
            greatest.push(byte);
            row = next;
        }
        Ok(Some(greatest))
    }

    fn first_live(&mut self, row: Link, bytes: &[u8]) -> Result<Option<(u8, Link)>, GaveUp> {
        for &byte in bytes {
            let link = self.settled_step(row, Some(byte))?;
            if link & DEAD == 0 {
                return Ok(Some((byte, link & ROW)));
            }
        }
        Ok(None)
    }

    /// A step after which `row` is still valid.
    fn settled_step(&mut self, row: Link, byte: Option<u8>) -> Result<Link, GaveUp> {
        let flushes = self.flushes;
        let link = self.step_on(row, byte)?;
        if self.flushes != flushes { Err(GaveUp) } else { Ok(link) }
    }
}
