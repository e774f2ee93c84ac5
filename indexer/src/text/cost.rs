//! How surprising a line is in a given encoding, in bits. The lower, the likelier the encoding.
//!
//! `chardetng` names one winner, which on a few words is often wrong, and does not say who came
//! close. This rough model of text does. A character costs about log2 of the number of characters
//! like it, and more where its neighbours make it odd. For the bytes `B4 F2 BF AA`:
//!
//! | Encoding     | Text   | Bits                                                    |
//! |--------------|--------|---------------------------------------------------------|
//! | GBK          | `打开` | 24: two of the 3,755 common characters                  |
//! | Windows-1251 | `ґтїЄ` | 42: three uncommon letters, one a capital within a word |

use std::borrow::Cow;

use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, WINDOWS_1252};

pub(super) type Bits = f32;

/// It counts because a double-byte encoding may take an ASCII byte into a character.
pub(super) const ASCII: Bits = 5.0;
const MALFORMED: Bits = 30.0;
/// A double-byte character outside the everyday set.
const RARE: Bits = 19.0;
/// A neighbour that real words do not have.
const MISFIT: Bits = 10.0;

/// The text of `line`. In UTF-8, a stray byte is read as Windows-1252.
pub(super) fn decode<'l>(line: &'l [u8], encoding: &'static Encoding) -> Cow<'l, str> {
    if encoding != UTF_8 {
        return encoding.decode_without_bom_handling(line).0;
    }
    let mut text = Cow::Borrowed("");
    for chunk in line.utf8_chunks() {
        text += chunk.valid();
        text += WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}

pub(super) fn cost(line: &[u8], encoding: &'static Encoding) -> Bits {
    let text = decode(line, encoding);
    if [GBK, BIG5, EUC_KR, EUC_JP, SHIFT_JIS].contains(&encoding) {
        let faults = text.matches(char::REPLACEMENT_CHARACTER).count();
        return double_byte_cost(line, encoding) + MALFORMED * faults as Bits;
    }
    let (mut total, mut before) = (0.0, [' '; 2]);
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        total += character_cost(before, c, characters.peek().copied().unwrap_or(' '));
        before = [before[1], c];
    }
    total
}

fn character_cost([earlier, previous]: [char; 2], c: char, next: char) -> Bits {
    if c.is_ascii() {
        return ASCII;
    }
    if c.is_control() || c == char::REPLACEMENT_CHARACTER {
        return MALFORMED;
    }
    if !is_letter(c) {
        return sign_cost(previous, c, next);
    }
    let case = match c.is_uppercase() {
        true if previous.is_lowercase() => MISFIT,
        true if previous.is_uppercase() => 0.5,
        true => 2.0,
        false => bits_if(earlier.is_uppercase() && previous.is_uppercase(), MISFIT / 2.0),
    };
    if is_accented(c) {
        // Accented letters are scattered among plain ones.
        let crowding = bits_if(is_accented(previous), if is_accented(earlier) { 6.0 } else { 2.0 });
        let is_apart = !previous.is_ascii_alphabetic() && !next.is_ascii_alphabetic();
        return 7.0 + case + crowding + bits_if(is_apart, 2.0);
    }
    let letter = match c {
        'А'..='я' | 'і' | 'Ά'..='ώ' => 5.0,
        'Ѐ'..='ӿ' => 9.0,
        _ => 6.5,
    };
    let is_foreign = |other: char| is_letter(other) && script(other) != script(c);
    let is_alone = !is_letter(previous) && !is_letter(next);
    letter
        + case
        + bits_if(is_foreign(previous) || is_foreign(next), MISFIT)
        + bits_if(is_alone, 4.0)
}

fn sign_cost(previous: char, c: char, next: char) -> Bits {
    let sign = match c {
        '¡' | '¿' | '©' | 'µ' | '±' | '°' if !is_letter(previous) => 6.0,
        _ if "“”„‘’–—…«»°©®µ±§·•€£×№™²´ºª\u{A0}".contains(c) => {
            9.0
        }
        _ => 15.0,
    };
    let splits_word = is_letter(previous) && is_letter(next) && !"’´·–—\u{A0}".contains(c);
    sign + bits_if(splits_word, MISFIT)
}

fn is_letter(c: char) -> bool {
    // Thai's tone marks are parts of words, and the three letters below `À` are used as signs.
    (c.is_alphabetic() || ('\u{E47}'..='\u{E4E}').contains(&c)) && !matches!(c, 'µ' | 'º' | 'ª')
}

fn is_accented(c: char) -> bool {
    ('À'..='ž').contains(&c) && is_letter(c)
}

/// Equal for letters that can stand in one word.
fn script(c: char) -> u32 {
    match c {
        ..='ž' => 0,
        'Ѐ'..='ӿ' => 1,
        '\u{3040}'.. => u32::MAX,
        _ => u32::from(c) >> 7,
    }
}

fn double_byte_cost(line: &[u8], encoding: &'static Encoding) -> Bits {
    let (mut total, mut at, mut follows_wide) = (0.0, 0, false);
    while let Some(&lead) = line.get(at) {
        let is_half_width = encoding == SHIFT_JIS && (0xA1..=0xDF).contains(&lead);
        if lead.is_ascii() || is_half_width {
            total += if is_half_width { 10.0 } else { ASCII };
            (at, follows_wide) = (at + 1, false);
            continue;
        }
        let byte = |offset| line.get(at + offset).copied().unwrap_or(b' ');
        total += pair_cost(encoding, lead, byte(1));
        // One such character among ASCII is more often a sign or an accent, with the next letter.
        if !follows_wide && byte(2).is_ascii() {
            let is_in_word = byte(2).is_ascii_alphabetic()
                || line[..at].last().is_some_and(u8::is_ascii_alphabetic);
            total += 6.0 + bits_if(is_in_word, 4.0);
        }
        (at, follows_wide) = (at + 2, true);
    }
    total
}

/// Each national standard keeps its everyday characters together, so the first byte tells.
fn pair_cost(encoding: &'static Encoding, lead: u8, trail: u8) -> Bits {
    const PUNCTUATION: Bits = 10.0;
    const KANA: Bits = 8.0;
    match (encoding.name(), lead, trail) {
        ("Shift_JIS", 0x81, _) => PUNCTUATION,
        ("Shift_JIS", 0x82..=0x83, _) => KANA,
        ("Shift_JIS", 0x88..=0x98, _) => 12.0,
        ("Big5", 0xA1, _) => PUNCTUATION,
        ("Big5", 0xA4..=0xC6, _) => 12.5,
        ("GBK" | "EUC-KR" | "EUC-JP", 0xA1 | 0xA3, 0xA1..) => PUNCTUATION,
        ("GBK", 0xB0..=0xD7, 0xA1..) => 12.0,
        ("EUC-KR", 0xB0..=0xC8, 0xA1..) => 11.0,
        ("EUC-JP", 0xA4..=0xA5, 0xA1..) => KANA,
        ("EUC-JP", 0xB0..=0xCF, 0xA1..) => 12.5,
        _ => RARE,
    }
}

fn bits_if(condition: bool, bits: Bits) -> Bits {
    if condition { bits } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_holds() {
        let line = b"\xB4\xF2\xBF\xAA";
        assert_eq!((cost(line, GBK), cost(line, encoding_rs::WINDOWS_1251)), (24.0, 42.0));
    }
}
