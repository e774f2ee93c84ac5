//! From blocks of text to, for each [shape](crate::shape), the blocks that hold it.

use rustc_hash::FxHashMap;

use crate::platform::counters::{self, Counters, Members};
use crate::shape::{self, ALPHABETS, LONGEST_WORD, RUN_CLASSES, SIDES, Shape};

static MEMBERS: Members = {
    let (mut members, mut at) = ([Counters([0; 32]); 256], 0);
    while at < 256 * 32 {
        if RUN_CLASSES[at % 32].holds((at / 32) as u8) {
            members[at / 32].0[at % 32] = 255;
        }
        at += 1;
    }
    members
};

/// For each byte, the first of `sets` that holds it, or else their number.
const fn positions(sets: &[shape::Ascii]) -> [u8; 256] {
    let (mut table, mut byte) = ([sets.len() as u8; 256], 0);
    while byte < 128 {
        let mut at = 0;
        while at < sets.len() && sets[at] >> byte & 1 == 0 {
            at += 1;
        }
        table[byte] = at as u8;
        byte += 1;
    }
    table
}

static SIDE_OF: [u8; 256] = positions(&SIDES);
static ALPHABET_OF: [u8; 256] = positions(&ALPHABETS);

/// Text is searched for joining marks this much at a time.
const STEP: usize = 1024;

/// The non-zero words of a stripe's bitmap, each with its position, in order.
type Words = Vec<(usize, u64)>;

/// Collects the lists of one stripe.
#[derive(Default)]
pub(super) struct Shaper {
    lists: FxHashMap<u32, Words>,
    /// How many words they have.
    words: usize,
    /// The open block's number in the stripe.
    block: usize,
    /// Its longest runs so far.
    longest: [u8; 32],
    is_within_line: bool,
}

impl Shaper {
    /// Takes the next text of the open block. A line that comes in parts makes its shapes unknown.
    #[inline(always)]
    pub fn feed(&mut self, text: &[u8]) {
        if self.is_within_line && text != b"\n" {
            self.add(shape::UNKNOWN);
        }
        self.is_within_line = !text.ends_with(b"\n");
        let found = counters::longest_runs(&MEMBERS, text).0;
        self.longest = std::array::from_fn(|class| self.longest[class].max(found[class]));
        chains(text, |chain| self.add(chain.key()));
    }

    pub fn end_block(&mut self) {
        for (class, length) in std::mem::take(&mut self.longest).into_iter().enumerate() {
            if length >= RUN_CLASSES[class].shortest {
                self.add(Shape::Run { class: class as u8, length }.key());
            }
        }
        self.is_within_line = false;
        self.block += 1;
    }

    /// A measure of the memory that it holds.
    pub fn words(&self) -> usize {
        self.words
    }

    /// The lists, in order of key.
    pub fn end_stripe(&mut self) -> Vec<(u32, Words)> {
        let mut lists: Vec<_> = self.lists.drain().collect();
        lists.sort_unstable_by_key(|(key, _)| *key);
        (self.words, self.block) = (0, 0);
        lists
    }

    #[inline]
    fn add(&mut self, key: u32) {
        let (place, bit) = (self.block / 64, 1 << (self.block % 64));
        let list = self.lists.entry(key).or_default();
        match list.last_mut() {
            Some((last, word)) if *last == place => *word |= bit,
            _ => {
                list.push((place, bit));
                self.words += 1;
            }
        }
    }
}

/// The last mark that joined two words.
#[derive(Clone, Copy)]
struct Joint {
    at: usize,
    /// If it was the second of a chain: the mark before, and the alphabet of the three words.
    previous: Option<(u8, u8)>,
}

/// Calls `each` with every chain in `text`.
#[inline(always)]
fn chains(text: &[u8], mut each: impl FnMut(Shape)) {
    let mut last: Option<Joint> = None;
    let mut is_joint = [0u8; STEP];
    for start in (1..text.len().saturating_sub(1)).step_by(STEP) {
        // This loop vectorises, and few bytes are joints.
        let part = &text[start - 1..text.len().min(start + STEP + 1)];
        let threes = part.iter().zip(&part[1..]).zip(&part[2..]);
        for (flag, ((&before, &byte), &after)) in is_joint.iter_mut().zip(threes) {
            *flag = u8::from(
                is_word(before) & !is_word(byte) & byte.is_ascii_graphic() & is_word(after),
            );
        }
        for at in memchr::memchr_iter(1, &is_joint[..part.len() - 2]).map(|at| start + at) {
            let side = |at: usize| SIDE_OF[usize::from(text[at])];
            each(Shape::Pair { mark: text[at], before: side(at - 1), after: side(at + 1) });
            let previous = last.and_then(|last| extend(text, last, at, &mut each));
            last = Some(Joint { at, previous });
        }
    }
}

/// If only a word lies between `last` and the joint `at`, reports the longer chains that end there,
/// and returns what the next joint needs to know.
#[inline(always)]
fn extend(text: &[u8], last: Joint, at: usize, each: &mut impl FnMut(Shape)) -> Option<(u8, u8)> {
    let alphabet_of = |byte: u8| ALPHABET_OF[usize::from(byte)];
    let word = &text[last.at + 1..at];
    let mut alphabet = alphabet_of(text[last.at - 1]).max(alphabet_of(text[at + 1]));
    for &byte in word.iter().rev() {
        alphabet = alphabet.max(alphabet_of(byte));
        if usize::from(alphabet) == ALPHABETS.len() {
            return None;
        }
    }
    let (marks, length) = ([text[last.at], text[at]], word.len().min(LONGEST_WORD.into()) as u8);
    each(Shape::Triple { marks, alphabet, length });
    if let Some((first, earlier)) = last.previous {
        each(Shape::Quadruple {
            marks: [first, marks[0], marks[1]],
            alphabet: alphabet.max(earlier),
        });
    }
    Some((marks[0], alphabet))
}

#[inline(always)]
fn is_word(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10) | (byte == b'_')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_runs_are_those_that_splitting_gives() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut text = Vec::new();
            for _ in 0..rng.usize(..12) {
                let count = if rng.u8(..6) == 0 { rng.usize(..400) } else { rng.usize(..4) };
                text.extend(std::iter::repeat_n(b"\n\n07aFz_ \t-\xC3"[rng.usize(..12)], count));
            }
            let expected = Counters(RUN_CLASSES.map(|class| {
                let runs = text.split(|&byte| !class.holds(byte));
                runs.map(|run| run.len().min(255) as u8).max().unwrap()
            }));
            assert_eq!(counters::longest_runs(&MEMBERS, &text), expected);
            assert_eq!(counters::portably(&MEMBERS, &text), expected);
        }
    }

    #[test]
    fn chains_are_found_wherever_a_step_ends() {
        for padding in STEP - 20..STEP + 2 {
            let mut found = Vec::new();
            let text = " ".repeat(padding) + "x1.22.f-Z a--b c.d";
            chains(text.as_bytes(), |chain| {
                found.extend(Shape::describe(chain.key()..=chain.key()))
            });
            assert_eq!(
                found.join(" "),
                r"[0-9].[0-9] [0-9].[a-z] [[:xdigit:]].[[:xdigit:]]{2}.[[:xdigit:]] [a-z]-[A-Z] "
                    .to_owned()
                    + r"\w.\w{1}-\w \w.\w+.\w+-\w [a-z].[a-z]"
            );
        }
    }
}
