//! The strings that a finder looks for, laid out to be compared eight bytes at a time.

use super::masked::Masked;

pub(super) struct Strings {
    entries: Vec<Entry>,
    /// Eight bytes of a string each, the first lowest. The last of a string is filled with zeros.
    words: Vec<Word>,
}

struct Entry {
    length: u32,
    first_word: u32,
}

#[derive(Clone, Copy)]
struct Word {
    value: u64,
    mask: u64,
}

/// Where one of the strings occurs. The lesser of two is the preferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hit {
    pub start: usize,
    pub string: u32,
}

impl Strings {
    pub fn new(strings: &[Vec<Masked>]) -> Strings {
        let (mut entries, mut words) = (Vec::with_capacity(strings.len()), Vec::new());
        for string in strings {
            entries.push(Entry { length: string.len() as u32, first_word: words.len() as u32 });
            for eight in string.chunks(8) {
                let value = pack(eight.iter().map(|byte| byte.value));
                words.push(Word { value, mask: pack(eight.iter().map(|byte| byte.mask)) });
            }
        }
        Strings { entries, words }
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn end_of(&self, hit: Hit) -> usize {
        hit.start + self.entries[hit.string as usize].length as usize
    }

    /// Whether the string really is there.
    #[inline(always)]
    pub fn confirms(&self, text: &[u8], hit: Hit) -> bool {
        let Entry { length, first_word } = self.entries[hit.string as usize];
        let words = &self.words[first_word as usize..][..length.div_ceil(8) as usize];
        let Some(room) = text.get(hit.start..hit.start + 8 * words.len()) else {
            let is_there = |(word, at): (&Word, usize)| word_at(text, at) & word.mask == word.value;
            return hit.start + length as usize <= text.len()
                && words.iter().zip((hit.start..).step_by(8)).all(is_there);
        };
        let mut pairs = words.iter().zip(room.as_chunks().0);
        pairs.all(|(word, eight)| u64::from_le_bytes(*eight) & word.mask == word.value)
    }
}

/// Up to eight bytes as a number, the first lowest.
pub(super) fn pack(bytes: impl DoubleEndedIterator<Item = u8>) -> u64 {
    bytes.rev().fold(0, |word, byte| word << 8 | u64::from(byte))
}

/// The eight bytes from `at` on, with zeros for those past the end.
#[inline(always)]
pub(super) fn word_at(text: &[u8], at: usize) -> u64 {
    let rest = text.get(at..).unwrap_or_default();
    match (rest.first_chunk(), text.last_chunk()) {
        (Some(eight), _) => u64::from_le_bytes(*eight),
        (None, Some(last)) => u64::from_le_bytes(*last).unbounded_shr(8 * (8 - rest.len() as u32)),
        (None, None) => pack(rest.iter().copied()),
    }
}
