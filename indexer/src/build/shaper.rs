//! From blocks of text to, for each [shape](crate::shape), the blocks that hold it.

use rustc_hash::FxHashMap;

use crate::platform;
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

/// Collects the lists of one stripe, 64 blocks at a time as the trigrams' are.
#[derive(Default)]
pub(super) struct Shaper {
    /// For each key, a bit for each of the current 64 blocks.
    open: FxHashMap<u32, u64>,
    /// The finished words, each with its key and its position in the stripe.
    pub words: Vec<(u32, u8, u64)>,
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
        let mut recent = [0; 64];
        chains(
            text,
            #[inline(always)]
            |chain| {
                // Tables repeat a few chains thousands of times.
                let key = chain.key();
                if std::mem::replace(
                    &mut recent[(key.wrapping_mul(0x9E37_79B1) >> 26) as usize],
                    key,
                ) != key
                {
                    self.add(key);
                }
            },
        );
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

    pub fn end_word(&mut self) {
        let place = ((self.block - 1) / 64) as u8;
        self.words.extend(self.open.drain().map(|(key, word)| (key, place, word)));
    }

    /// The words, in order of key and position.
    pub fn end_stripe(&mut self) -> Vec<(u32, u8, u64)> {
        self.block = 0;
        self.words.sort_unstable_by_key(|&(key, place, _)| u64::from(key) << 8 | u64::from(place));
        std::mem::take(&mut self.words)
    }

    #[inline(never)]
    fn add(&mut self, key: u32) {
        *self.open.entry(key).or_default() |= 1 << (self.block % 64);
    }
}

/// The last mark that joined two words.
#[derive(Clone, Copy)]
struct Joint {
    at: usize,
    /// If it was the second of a chain: the mark before, and the alphabet of the three words.
    previous: Option<(u8, u8)>,
}

/// Calls `each` with every chain in `text`. Few bytes are joints, and masks find them 64 at a time.
#[inline(always)]
fn chains(text: &[u8], mut each: impl FnMut(Shape)) {
    let (whole, rest) = text.as_chunks::<64>();
    let mut padded = [0; 64];
    padded[..rest.len()].copy_from_slice(rest);
    let (mut last, mut words_before): (Option<Joint>, u64) = (None, 0);
    for number in 0..=whole.len() {
        let (start, chunk) = (64 * number, whole.get(number).unwrap_or(&padded));
        let words = platform::mask_of(chunk, is_word);
        let marks = platform::mask_of(chunk, |byte| byte.is_ascii_graphic()) & !words;
        let word_follows = u64::from(text.get(start + 64).is_some_and(|&byte| is_word(byte)));
        let mut joints =
            marks & (words << 1 | words_before >> 63) & (words >> 1 | word_follows << 63);
        words_before = words;
        while joints != 0 {
            let at = start + joints.trailing_zeros() as usize;
            joints &= joints - 1;
            let side = |at: usize| SIDE_OF[usize::from(text[at])];
            each(Shape::Pair { mark: text[at], before: side(at - 1), after: side(at + 1) });
            // Most often the mask shows that the word does not reach back to the last joint.
            let breaks = !words & !(u64::MAX << (at - start));
            let near =
                last.filter(|last| breaks == 0 || last.at == start + breaks.ilog2() as usize);
            let previous = near.and_then(|last| extend(text, last, at, &mut each));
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
    fn chains_are_found_wherever_a_mask_ends() {
        for padding in 0..130 {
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
