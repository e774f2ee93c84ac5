//! Encodings that are settled at the start of a file and converted as a stream: UTF-16 and UTF-32,
//! whose lines cannot be found bytewise, and whichever one the user names.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

pub(super) enum Transcoder {
    Standard(encoding_rs::Decoder),
    /// `encoding_rs` has only the web's encodings, and this is not one.
    Utf32 {
        big_endian: bool,
        /// The start of a unit that the last piece cut.
        partial: Vec<u8>,
    },
}

impl Transcoder {
    /// `None` for UTF-8, which needs none.
    pub fn of(encoding: &'static Encoding) -> Option<Transcoder> {
        if encoding == UTF_8 {
            return None;
        }
        Some(Transcoder::Standard(encoding.new_decoder_without_bom_handling()))
    }

    /// What the byte order mark at the start of `head` calls for, and the mark's length.
    pub fn marked(head: &[u8]) -> Option<(Option<Transcoder>, usize)> {
        match head {
            // This begins as the mark of UTF-16LE does, so it is tried first.
            [0xFF, 0xFE, 0, 0, ..] => Some((Some(Transcoder::utf32(false)), 4)),
            [0, 0, 0xFE, 0xFF, ..] => Some((Some(Transcoder::utf32(true)), 4)),
            _ => Encoding::for_bom(head).map(|(encoding, length)| (Self::of(encoding), length)),
        }
    }

    /// The encoding in which `head`, which holds a NUL and no mark, reads as text.
    pub fn detect(head: &[u8]) -> Option<Transcoder> {
        match [false, true].into_iter().find(|&big_endian| is_utf32(head, big_endian)) {
            Some(big_endian) => Some(Transcoder::utf32(big_endian)),
            None => utf16(head).and_then(Transcoder::of),
        }
    }

    fn utf32(big_endian: bool) -> Transcoder {
        Transcoder::Utf32 { big_endian, partial: Vec::new() }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Transcoder::Standard(decoder) => decoder.encoding().name(),
            Transcoder::Utf32 { big_endian: false, .. } => "UTF-32LE",
            Transcoder::Utf32 { big_endian: true, .. } => "UTF-32BE",
        }
    }

    /// Appends `raw` to `out` as UTF-8.
    pub fn convert(&mut self, raw: &[u8], is_last: bool, out: &mut Vec<u8>) {
        match self {
            Transcoder::Standard(decoder) => {
                let start = out.len();
                out.resize(start + decoder.max_utf8_buffer_length(raw.len()).unwrap_or(0), 0);
                let (_, _, written, _) = decoder.decode_to_utf8(raw, &mut out[start..], is_last);
                out.truncate(start + written);
            }
            Transcoder::Utf32 { big_endian, partial } => {
                partial.extend_from_slice(raw);
                let (units, rest) = partial.as_chunks::<4>();
                let mut text: String = units
                    .iter()
                    .map(|&unit| scalar(unit, *big_endian).unwrap_or(char::REPLACEMENT_CHARACTER))
                    .collect();
                if is_last && !rest.is_empty() {
                    text.push(char::REPLACEMENT_CHARACTER);
                }
                out.extend_from_slice(text.as_bytes());
                *partial = rest.to_vec();
            }
        }
    }
}

fn scalar(unit: [u8; 4], big_endian: bool) -> Option<char> {
    char::from_u32(if big_endian { u32::from_be_bytes(unit) } else { u32::from_le_bytes(unit) })
}

/// A table of small numbers is valid UTF-32 too, so the units must be printable, and some ASCII.
fn is_utf32(head: &[u8], big_endian: bool) -> bool {
    let units = head.as_chunks::<4>().0;
    let mut ascii = 0;
    for &unit in units {
        match scalar(unit, big_endian) {
            Some('\t'..='\r' | '\x1B' | ' '..='~') => ascii += 1,
            Some(c) if !c.is_control() => {}
            _ => return false,
        }
    }
    units.len() >= 2 && 8 * ascii >= units.len()
}

/// The byte order in which `head`, which holds a NUL, reads as UTF-16 text.
fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = head.as_chunks::<2>().0;
    let plausibility = |unit: fn([u8; 2]) -> u16| {
        let (mut ascii, mut breaks, mut faults) = (0, 0, 0);
        for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
            match c {
                Ok(c @ ('\t'..='\r' | '\x1B' | ' '..='~')) => {
                    ascii += 1;
                    breaks += usize::from(matches!(c, '\n' | '\r'));
                }
                Ok(c) if c.is_control() => return None,
                Ok(_) => {}
                Err(_) => faults += 1,
            }
        }
        // Bytewise text with a stray NUL has line ends too, but not as 16-bit units.
        let bytewise = head.iter().filter(|byte| matches!(byte, b'\n' | b'\r')).count();
        let is_text = 3 * ascii >= 2 * pairs.len() || (breaks > 0 && 3 * breaks > 2 * bytewise);
        // The piece may end within a surrogate pair.
        (is_text && faults <= 1 && pairs.len() >= 2).then_some(ascii)
    };
    let (little, big) = (plausibility(u16::from_le_bytes), plausibility(u16::from_be_bytes));
    little.max(big).map(|_| if little >= big { UTF_16LE } else { UTF_16BE })
}
