//! From blocks of text to, for each [shape](crate::shape), the blocks that hold it.

use memchr::memchr_iter;

use super::sparse::Sparse;
use crate::platform;
use crate::platform::counters::{self, Counters, Members};
use crate::shape::{self, ALPHABETS, LONGEST_WORD, RUN_CLASSES, SIDES, Shape};

static MEMBERS: Members = {
    let (mut members, mut at) = ([Counters([counters::RESET; 32]); 256], 0);
    while at < 256 * 32 {
        if RUN_CLASSES[at % 32].holds((at / 32) as u8) {
            members[at / 32].0[at % 32] = 1;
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

/// Finds the shapes of 64 blocks at a time, as the trigrams' are.
pub(super) struct Shaper {
    /// The commonest shapes have tables, with a bit for each block: runs by class and length, and
    /// pairs by mark and sides.
    runs: Vec<[u64; 256]>,
    pairs: Vec<[[u64; 4]; 4]>,
    /// The open block's longest runs so far.
    longest: [u8; 32],
    is_within_line: bool,
}

impl Default for Shaper {
    fn default() -> Shaper {
        Shaper {
            runs: vec![[0; _]; RUN_CLASSES.len()],
            pairs: vec![[[0; _]; _]; 128],
            longest: [0; _],
            is_within_line: false,
        }
    }
}

impl Shaper {
    /// Takes the next text of the block that has `bit`. A line that comes in parts makes its shapes
    /// unknown.
    #[inline(always)]
    pub fn feed(&mut self, text: &[u8], bit: u64, sparse: &mut Sparse) {
        if self.is_within_line && text != b"\n" {
            sparse.add(shape::UNKNOWN, bit);
        }
        self.is_within_line = !text.ends_with(b"\n");
        let found = longest_runs(text).0;
        self.longest = std::array::from_fn(|class| self.longest[class].max(found[class]));
        let mut recent = [0; 64];
        chains(
            text,
            #[inline(always)]
            |chain| {
                if let Shape::Pair { mark, before, after } = chain {
                    self.pairs[usize::from(mark)][usize::from(before % 4)]
                        [usize::from(after % 4)] |= bit;
                    return;
                }
                // Tables repeat a few chains thousands of times.
                let key = chain.key();
                let seen = &mut recent[(key.wrapping_mul(0x9E37_79B1) >> 26) as usize];
                if std::mem::replace(seen, key) != key {
                    sparse.add(key, bit);
                }
            },
        );
    }

    pub fn end_block(&mut self, bit: u64) {
        for (lengths, length) in self.runs.iter_mut().zip(std::mem::take(&mut self.longest)) {
            lengths[usize::from(length)] |= bit;
        }
        self.is_within_line = false;
    }

    /// Empties the tables into `sparse`.
    pub fn end_word(&mut self, sparse: &mut Sparse) {
        let mut hand_over = |shape: Shape, bits: &mut u64| {
            if *bits != 0 {
                sparse.add(shape.key(), std::mem::take(bits));
            }
        };
        for ((class, lengths), known) in (0..).zip(&mut self.runs).zip(&RUN_CLASSES) {
            for length in known.shortest..=u8::MAX {
                hand_over(Shape::Run { class, length }, &mut lengths[usize::from(length)]);
            }
        }
        for (mark, sides) in (0..).zip(&mut self.pairs) {
            for (both, bits) in (0..).zip(sides.as_flattened_mut()) {
                hand_over(Shape::Pair { mark, before: both / 4, after: both % 4 }, bits);
            }
        }
    }
}

fn longest_runs(text: &[u8]) -> Counters {
    let mut found = counters::longest_short_runs(&MEMBERS, text);
    // Only the last class, that of whole lines, often has a long run.
    let [others @ .., line] = &mut found.0;
    if others.iter().any(|&length| length > counters::SHORT) {
        return counters::longest_runs(&MEMBERS, text);
    }
    if *line > counters::SHORT {
        let (mut start, mut longest) = (0, 0);
        for end in memchr_iter(b'\n', text).chain([text.len()]) {
            (start, longest) = (end + 1, longest.max(end - start));
        }
        *line = longest.min(255) as u8;
    }
    found
}

/// The last chain of three words.
#[derive(Clone, Copy)]
struct Triple {
    /// Where its second mark is.
    at: usize,
    first_mark: u8,
    alphabet: u8,
}

/// Calls `each` with every chain in `text`. A *joint* is a mark between two words. Few bytes are
/// joints, and masks find them 64 at a time.
#[inline(always)]
fn chains(text: &[u8], mut each: impl FnMut(Shape)) {
    let (whole, rest) = text.as_chunks::<64>();
    let mut padded = [0; 64];
    padded[..rest.len()].copy_from_slice(rest);
    let (mut last, mut words_before, mut is_after_joint) = (None, 0u64, false);
    for number in 0..=whole.len() {
        let (start, chunk) = (64 * number, whole.get(number).unwrap_or(&padded));
        let words = platform::mask_of(chunk, is_word);
        let marks = platform::mask_of(chunk, |byte| byte.is_ascii_graphic()) & !words;
        let word_follows = u64::from(text.get(start + 64).is_some_and(|&byte| is_word(byte)));
        let joints = marks & (words << 1 | words_before >> 63) & (words >> 1 | word_follows << 63);
        // Adding a bit at the start of a word carries to its end. That finds the joints that only
        // a word parts from the one before.
        let (ends, goes_on) = words.overflowing_add(joints << 1 | u64::from(is_after_joint));
        (words_before, is_after_joint) = (words, goes_on | (joints >> 63 != 0));
        for at in places(start, joints) {
            let side = |at: usize| SIDE_OF[usize::from(text[at])];
            each(Shape::Pair { mark: text[at], before: side(at - 1), after: side(at + 1) });
        }
        for at in places(start, joints & ends) {
            last = Some(longer_chains(text, at, last, &mut each));
        }
    }
}

#[inline(always)]
fn places(start: usize, mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| start + mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        place
    })
}

/// Reports the chains of three and four words whose last mark is `at`. There is one of three.
#[inline(always)]
fn longer_chains(
    text: &[u8],
    at: usize,
    last: Option<Triple>,
    each: &mut impl FnMut(Shape),
) -> Triple {
    let alphabet_at = |at: usize| ALPHABET_OF[usize::from(text[at])];
    let (mut joint, mut alphabet) = (at - 1, alphabet_at(at + 1));
    while usize::from(alphabet_at(joint)) < ALPHABETS.len() {
        alphabet = alphabet.max(alphabet_at(joint));
        joint -= 1;
    }
    let alphabet = alphabet.max(alphabet_at(joint - 1));
    let (marks, length) =
        ([text[joint], text[at]], (at - joint - 1).min(LONGEST_WORD.into()) as u8);
    each(Shape::Triple { marks, alphabet, length });
    if let Some(last) = last.filter(|last| last.at == joint) {
        each(Shape::Quadruple {
            marks: [last.first_mark, marks[0], marks[1]],
            alphabet: alphabet.max(last.alphabet),
        });
    }
    Triple { at, first_mark: marks[0], alphabet }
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
            assert_eq!(longest_runs(&text), expected);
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
            found.sort();
            let longer =
                [r"[[:xdigit:]].[[:xdigit:]]{2}.[[:xdigit:]]", r"\w.\w+.\w+-\w", r"\w.\w{1}-\w"];
            let mut expected =
                ["[0-9].[0-9]", "[0-9].[a-z]", "[a-z]-[A-Z]", "[a-z].[a-z]"].to_vec();
            expected.extend(longer);
            expected.sort();
            assert_eq!(found, expected);
        }
    }
}
