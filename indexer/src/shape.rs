//! Shapes: the keys that tell of a block what its trigrams cannot.
//!
//! A hash, a date or an address has no trigram of its own, but few blocks hold anything like it.
//! Two families of keys describe a block, and have lists as trigrams do:
//!
//! - For each of some classes of bytes, the length of its longest *run*.
//! - Each *chain* of two to four words that are joined by single marks of punctuation.
//!
//! The line `at 10.0.0.255` has a run of 3 digits and one of 10 bytes that are not blank. Its chains
//! are: a digit, `.`, a digit; a number of one digit between two dots; and three dots in a number.
//! No shape holds a line end, so none spans two blocks.
//!
//! The keys are stored, so all that decides them here is part of the format.

use std::ops::RangeInclusive;

/// A set of ASCII bytes, a bit for each.
pub type Ascii = u128;

/// The set that `ranges` spells, as between a pattern's brackets.
const fn ascii(ranges: &[u8]) -> Ascii {
    match ranges {
        [first, b'-', last, rest @ ..] => {
            (Ascii::MAX >> (127 - *last + *first)) << *first | ascii(rest)
        }
        [single, rest @ ..] => 1 << *single | ascii(rest),
        [] => 0,
    }
}

/// The bytes of which words are made.
pub const WORD: Ascii = ascii(b"0-9A-Z_a-z");
/// The bytes that can join two words.
pub const MARKS: Ascii = ascii(b"!-~") & !WORD;
const BLANK: Ascii = ascii(b" \t\x0B\x0C\r");
const LINE: Ascii = !ascii(b"\n");

/// A class of bytes whose longest run is recorded.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RunClass {
    /// As a pattern would spell it.
    pub name: &'static str,
    /// Its ASCII members.
    pub ascii: Ascii,
    /// Whether all other bytes are members too.
    pub beyond_ascii: bool,
    /// A shorter run is in too many blocks to be worth a key.
    pub shortest: u8,
}

impl RunClass {
    /// The class that `name`, in brackets, spells.
    const fn spelled(name: &'static str, shortest: u8) -> RunClass {
        let [b'[', ranges @ .., b']'] = name.as_bytes() else { panic!("no brackets") };
        RunClass::named(name, ascii(ranges), false, shortest)
    }

    const fn named(name: &'static str, ascii: Ascii, beyond_ascii: bool, shortest: u8) -> RunClass {
        RunClass { name, ascii, beyond_ascii, shortest }
    }

    /// Whether `byte` is a member.
    pub const fn holds(&self, byte: u8) -> bool {
        if byte.is_ascii() { self.ascii >> byte & 1 != 0 } else { self.beyond_ascii }
    }
}

/// The position of the class that holds just the bytes beyond ASCII.
pub const BEYOND_ASCII: usize = 0;

/// The classes. Their positions are in the keys.
pub const RUN_CLASSES: [RunClass; 32] = [
    RunClass::named("[[:^ascii:]]", 0, true, 1),
    RunClass::spelled("[01]", 4),
    RunClass::spelled("[0-9]", 3),
    RunClass::spelled("[0-9a-f]", 5),
    RunClass::spelled("[0-9A-F]", 5),
    RunClass::spelled("[0-9A-Fa-f]", 5),
    RunClass::spelled("[A-Z]", 6),
    RunClass::spelled("[a-z]", 10),
    RunClass::spelled("[A-Za-z]", 12),
    RunClass::spelled("[0-9A-Z]", 8),
    RunClass::spelled("[0-9a-z]", 12),
    RunClass::spelled("[0-9A-Za-z]", 12),
    RunClass::spelled("[A-Z_]", 16),
    RunClass::spelled("[a-z_]", 24),
    RunClass::spelled("[0-9A-Z_]", 20),
    RunClass::spelled("[0-9a-z_]", 24),
    RunClass::spelled("[0-9A-Za-z_]", 28),
    RunClass::spelled("[0-9A-Za-z_-]", 28),
    RunClass::spelled("[0-9A-Za-z_./-]", 32),
    RunClass::spelled("[0-9A-Za-z+/=]", 16),
    RunClass::spelled("[0-9.,:/+-]", 5),
    RunClass::spelled("[0-9A-Fa-f.:-]", 8),
    RunClass::spelled("[0-9 ,.-]", 16),
    RunClass::spelled("[A-Z ]", 24),
    RunClass::spelled("[A-Za-z ]", 48),
    RunClass::spelled("[ ]", 8),
    RunClass::named(r"\t", ascii(b"\t"), false, 5),
    RunClass::named(r"\s", BLANK, false, 10),
    RunClass::named("[[:punct:]]", MARKS | ascii(b"_"), false, 5),
    RunClass::named(r"[\w[:^ascii:]]", WORD, true, 28),
    RunClass::named(r"\S", !ascii(b" \t\n"), true, 40),
    RunClass::named(".", LINE, true, 72),
];

/// What the byte on one side of a mark can be. Together they make up [`WORD`].
pub const SIDES: [Ascii; 4] = [ascii(b"0-9"), ascii(b"A-Z"), ascii(b"a-z"), ascii(b"_")];
const SIDE_NAMES: [&str; 4] = ["[0-9]", "[A-Z]", "[a-z]", "_"];

/// What a longer chain can be made of. Each holds the one before, and the first that fits counts.
pub const ALPHABETS: [Ascii; 3] = [ascii(b"0-9"), ascii(b"0-9A-Fa-f"), WORD];
const ALPHABET_NAMES: [&str; 3] = [r"\d", "[[:xdigit:]]", r"\w"];

/// A longer word in a chain counts as this long.
pub const LONGEST_WORD: u8 = 15;

/// Something that a block holds. A chain has only one byte of its first word and of its last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Shape {
    /// The longest run of one of [`RUN_CLASSES`]. 255 stands for any greater length too.
    Run { class: u8, length: u8 },
    /// Two words, with the positions in [`SIDES`] of the bytes around the mark.
    Pair { mark: u8, before: u8, after: u8 },
    /// Three words, with a position in [`ALPHABETS`] and the length of the middle word.
    Triple { marks: [u8; 2], alphabet: u8, length: u8 },
    /// Four words.
    Quadruple { marks: [u8; 3], alphabet: u8 },
}

/// The key of the blocks whose shapes are not known, and which may thus hold any.
pub(crate) const UNKNOWN: u32 = 0xFF << 24;

impl Shape {
    /// Its key, which is greater than any trigram's. Keys are in the order of the fields.
    #[inline]
    pub fn key(self) -> u32 {
        u32::from_be_bytes(match self {
            Shape::Run { class, length } => [1, 0, class, length],
            Shape::Pair { mark, before, after } => [2, mark, before, after],
            Shape::Triple { marks: [a, b], alphabet, length } => [3, a, b, alphabet << 4 | length],
            Shape::Quadruple { marks: [a, b, c], alphabet } => [0x80 | a, b, c, alphabet],
        })
    }

    /// The shape with this key, unless it is a trigram's.
    pub fn of_key(key: u32) -> Option<Shape> {
        match key.to_be_bytes() {
            [1, _, class, length] => Some(Shape::Run { class, length }),
            [2, mark, before, after] => Some(Shape::Pair { mark, before, after }),
            [3, a, b, last] => {
                Some(Shape::Triple { marks: [a, b], alphabet: last >> 4, length: last & 15 })
            }
            [a @ 0x80..=0xFE, b, c, alphabet] => {
                Some(Shape::Quadruple { marks: [a & 0x7F, b, c], alphabet })
            }
            _ => None,
        }
    }

    /// The shapes in `keys` as one would write them in a pattern, but for escapes.
    pub fn describe(keys: RangeInclusive<u32>) -> Option<String> {
        let name = |names: &[&'static str], at: u8| names.get(usize::from(at)).copied();
        Some(match (Shape::of_key(*keys.start())?, Shape::of_key(*keys.end())?) {
            (Shape::Run { class, length }, _) => {
                format!("{}{{{length}}}", RUN_CLASSES.get(usize::from(class))?.name)
            }
            (Shape::Pair { mark, before, after }, Shape::Pair { after: last, .. }) => {
                let afters = SIDE_NAMES.get(usize::from(after)..=usize::from(last))?.join("|");
                format!("{}{}{afters}", name(&SIDE_NAMES, before)?, char::from(mark))
            }
            (Shape::Triple { length: least, .. }, Shape::Triple { marks, alphabet, length }) => {
                let ([a, b], byte) = (marks.map(char::from), name(&ALPHABET_NAMES, alphabet)?);
                let count = match length {
                    LONGEST_WORD => format!("{least},"),
                    _ if length == least => least.to_string(),
                    _ => format!("{least},{length}"),
                };
                format!("{byte}{a}{byte}{{{count}}}{b}{byte}")
            }
            (_, Shape::Quadruple { marks, alphabet }) => {
                let ([a, b, c], byte) = (marks.map(char::from), name(&ALPHABET_NAMES, alphabet)?);
                format!("{byte}{a}{byte}+{b}{byte}+{c}{byte}")
            }
            _ => return None,
        })
    }
}
