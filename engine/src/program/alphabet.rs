//! Byte classes: runs of bytes that a program cannot tell apart share one column in its tables.

use std::ops::RangeInclusive;

use super::inst::Inst;

pub(crate) struct Alphabet {
    pub class_of: [u8; 256],
    /// The first byte of each class.
    firsts: Vec<u8>,
}

/// The bytes that conditions such as `\b` and `$` treat differently from their neighbours.
const SEEN_BY_LOOKS: [(u8, u8); 8] = [
    (b'\n', b'\n'),
    (b'\r', b'\r'),
    (b'0', b'9'),
    (b'A', b'Z'),
    (b'_', b'_'),
    (b'a', b'z'),
    (0x80, 0xBF),
    (0xC0, 0xFF),
];

impl Alphabet {
    pub fn new(insts: &[Inst], has_looks: bool) -> Alphabet {
        let mut starts_class = [false; 257];
        let mut split = |(low, high): (u8, u8)| {
            starts_class[usize::from(low)] = true;
            starts_class[usize::from(high) + 1] = true;
        };
        for inst in insts {
            if let Inst::Bytes(edges) = inst {
                for edge in edges {
                    split((edge.low, edge.high));
                }
            }
        }
        if has_looks {
            for range in SEEN_BY_LOOKS {
                split(range);
            }
        }
        let mut alphabet = Alphabet { class_of: [0; 256], firsts: Vec::new() };
        for byte in 0..=255 {
            if byte == 0 || starts_class[usize::from(byte)] {
                alphabet.firsts.push(byte);
            }
            alphabet.class_of[usize::from(byte)] = (alphabet.firsts.len() - 1) as u8;
        }
        alphabet
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.firsts.len()
    }

    #[inline]
    pub fn class(&self, byte: u8) -> usize {
        self.class_of[usize::from(byte)].into()
    }

    /// The bytes of each class, ascending.
    pub fn classes(&self) -> impl DoubleEndedIterator<Item = RangeInclusive<u8>> {
        let last = |class: usize| self.firsts.get(class + 1).map_or(255, |next| next - 1);
        (0..self.len()).map(move |class| self.firsts[class]..=last(class))
    }
}
