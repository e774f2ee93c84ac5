//! Guessing the encoding of text that does not declare one.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Fewer bytes that are not UTF-8 tell nothing about a language.
const EVIDENCE_FOR_MULTI_BYTE: usize = 4;
const EVIDENCE_FOR_SINGLE_BYTE: usize = 12;

/// The byte order in which `head`, which holds a NUL, reads as UTF-16 text.
pub(super) fn utf16(head: &[u8]) -> Option<&'static Encoding> {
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

/// The encoding of `sample`, which is not all ASCII. Windows-1252 is given as UTF-8, whose stray
/// bytes are read as that, so that any UTF-8 in such a file survives too.
pub(super) fn encoding(sample: &[u8], is_whole: bool) -> &'static Encoding {
    if Encoding::utf8_valid_up_to(sample) == sample.len() {
        return UTF_8;
    }
    let (mut characters, mut strays) = (0, 0);
    for chunk in sample.utf8_chunks() {
        characters += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        strays += chunk.invalid().len();
    }
    if characters >= strays || strays + characters < EVIDENCE_FOR_MULTI_BYTE {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, is_whole);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let unsure = guess.is_single_byte() && strays < EVIDENCE_FOR_SINGLE_BYTE;
    if unsure || guess == WINDOWS_1252 { UTF_8 } else { guess }
}
