//! Bytes of which only some bits matter, and how often they are met.
//!
//! `a` and `A` differ in one bit, so one masked byte stands for both. The same goes for the cases of
//! most other alphabets, and nearly for all digits. A string of masked bytes is compared as fast as a
//! plain one.

/// Stands for each byte `b` for which `b & mask == value`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Masked {
    pub value: u8,
    pub mask: u8,
}

/// The mask that hides the case of an ASCII letter.
pub(super) const CASELESS: u8 = !0x20;

impl Masked {
    pub fn plain(byte: u8) -> Masked {
        Masked { value: byte, mask: u8::MAX }
    }

    pub fn encode(c: char, latin1: bool) -> impl Iterator<Item = Masked> {
        let mut bytes = [c as u8; 4];
        let length = if latin1 { 1 } else { c.encode_utf8(&mut bytes).len() };
        bytes.into_iter().take(length).map(Masked::plain)
    }

    /// The narrowest one that stands for `byte` as well.
    pub fn or(self, byte: u8) -> Masked {
        let mask = self.mask & !(self.value ^ byte);
        Masked { value: self.value & mask, mask }
    }

    /// The bytes that it stands for.
    pub fn bytes(self) -> impl Iterator<Item = u8> {
        // Counting with the mask's bits set carries across them.
        let next =
            move |&byte: &u8| Some((byte | self.mask).checked_add(1)? & !self.mask | self.value);
        std::iter::successors(Some(self.value), next)
    }

    /// Whether it is one byte, or the two cases of an ASCII letter.
    pub fn is_spelled_out(self) -> bool {
        self.mask == u8::MAX || (self.mask == CASELESS && self.value.is_ascii_uppercase())
    }

    /// Roughly its share of a text.
    pub fn share(self) -> f32 {
        self.bytes().map(|byte| SHARES[usize::from(byte)]).sum()
    }
}

/// Each byte's rough share of source code and its comments. A pattern that spells out another
/// script is searched for in that script, so its bytes count as they do there.
const SHARES: [f32; 256] = {
    let (mut shares, mut byte) = ([0.0; 256], 0);
    while byte < 256 {
        shares[byte] = match byte as u8 {
            b' ' | 0xCE..=0xD1 | 0xD7..=0xD9 | 0xE0 => 0.15,
            b'e' | b't' => 0.055,
            b'_' | b'a' | b'i' | b'n' | b'o' | b'r' | b's' | 0xE3..=0xED => 0.04,
            b'\n' | b'\t' | b'c' | b'd' | b'h' | b'l' | b'u' | 0x80..=0x8F | 0xB0..=0xBF => 0.022,
            b'0' | b'f' | b'm' | b'p' => 0.015,
            b',' | b'.' | b'(' | b')' | b'g' | b'b' | b'y' | 0x90..=0xAF | 0xC2..=0xEF => 0.01,
            b';' | b'*' | b'-' | b'=' | b'1' | b'v' | b'w' | b'x' => 0.007,
            b'A' | b'C' | b'E' | b'I' | b'R' | b'S' | b'T' => 0.006,
            b'/' | b'>' | b'"' | b':' | b'2' | b'k' | b'D' | b'F' | b'L'..=b'P' => 0.004,
            b'j' | b'q' | b'z' | b'J' | b'Q' | b'Z' | b'$' | b'@' | b'^' | b'~' => 0.0006,
            b'\r' | b'!'..=b'~' => 0.0018,
            _ => 0.0001,
        };
        byte += 1;
    }
    shares
};

/// Roughly how often `string` occurs, per byte of text.
pub(super) fn frequency(string: &[Masked]) -> f32 {
    /// Below this, a string is as good as absent.
    const RARE_ENOUGH: f32 = 1e-7;
    // Bytes are not independent: letters make words, and digits and capitals come in runs.
    let (mut product, mut is_in_run) = (1.0, false);
    for byte in string.iter().take(12) {
        let is_wide = byte.mask.count_zeros() > 2;
        product *= if is_wide && is_in_run { 0.6 } else { (2.0 * byte.share()).min(1.0) };
        is_in_run = is_wide;
    }
    product.max(RARE_ENOUGH)
}
