//! What of a match can come before some part of it, and so how far back from there it can start.
//!
//! Before the `Holmes` of `\w+\s+Holmes` come word bytes and then spaces. So from a `Holmes` in the
//! text it is enough to go back over the spaces and then over one word, and not over the whole sentence
//! as one set of both kinds would.

use crate::syntax::ByteSet;

const PHASES: usize = 3;

/// At most `longest` bytes: any number from the first set, then from the second, then from the third.
/// Every piece of such a text is one too, which is why a match whose own part lies further on still
/// cannot start further back.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lead {
    longest: usize,
    phases: [ByteSet; PHASES],
}

impl Lead {
    /// Goes on with up to `longest` of these `bytes`.
    pub fn push(&mut self, bytes: ByteSet, longest: usize) {
        self.longest = self.longest.saturating_add(longest);
        let [first, second, third] = self.phases;
        if third | bytes != third {
            self.phases = [first | second, third, bytes];
        }
    }

    /// One that covers both.
    pub fn or(self, other: Lead) -> Lead {
        let phases = std::array::from_fn(|phase| self.phases[phase] | other.phases[phase]);
        Lead { longest: self.longest.max(other.longest), phases }
    }

    /// The first place from `floor` on at which a lead can start that goes on to `at`.
    #[inline]
    pub fn start(&self, text: &[u8], floor: usize, mut at: usize) -> usize {
        let floor = floor.max(at.saturating_sub(self.longest));
        for bytes in self.phases.iter().rev() {
            while at > floor && bytes.contains(text[at - 1]) {
                at -= 1;
            }
        }
        at
    }
}
