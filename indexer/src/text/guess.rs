//! Which encodings a file that is not plain UTF-8 may be in, and which of them fit each line.
//!
//! Each candidate has a running [`cost`] over the lines that are not UTF-8, plus a penalty unless
//! `chardetng` picks it or the file declares it. All those near the cheapest stay plausible: often
//! several for one short comment, and one for a page of text. UTF-8 is a reading of every line, so
//! no guess hides what a search of the raw bytes would find.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, IBM866, ISO_8859_2, KOI8_U, SHIFT_JIS, UTF_8, WINDOWS_874,
    WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253, WINDOWS_1254, WINDOWS_1255,
    WINDOWS_1256, WINDOWS_1257,
};

use super::cost::{ASCII, Bits, cost, decode};

/// The usual candidates, each with a head cost that grows with its rarity in source code.
/// A file's declaration or `chardetng` may add another.
static USUAL: [(&Encoding, Bits); 18] = [
    (UTF_8, 0.0),
    (WINDOWS_1252, 0.0),
    (GBK, 1.0),
    (WINDOWS_1251, 2.0),
    (SHIFT_JIS, 2.0),
    (EUC_KR, 3.0),
    (BIG5, 3.0),
    (WINDOWS_1250, 3.0),
    (EUC_JP, 5.0),
    (ISO_8859_2, 6.0),
    (WINDOWS_1254, 6.0),
    (KOI8_U, 7.0),
    (IBM866, 7.0),
    (WINDOWS_1253, 8.0),
    (WINDOWS_1257, 8.0),
    (WINDOWS_1255, 8.0),
    (WINDOWS_1256, 8.0),
    (WINDOWS_874, 8.0),
];
const UNUSUAL: Bits = 8.0;
/// An encoding is plausible while it costs at most this much more than the best.
const MARGIN: Bits = 14.0;
/// The most that earlier pieces count against an encoding, as a long file may change its own.
const MOST_CARRIED: Bits = 64.0;
/// The cost of differing from `chardetng`: at once, and for each byte read otherwise. It knows letter
/// pairs, so it gets better than our costs as text grows.
const DISSENT: Bits = 3.0;
const DISSENT_PER_BYTE: Bits = 0.5;
/// Real text costs less than this for each byte beyond ASCII, above what ASCII would.
const MOST_PER_BYTE: Bits = 2.5;
/// Weighing is slow, so about this much of a piece is weighed, taken evenly from all of it.
const SAMPLE_BYTES: usize = 4 << 10;
/// A long line is weighed by this much, from its first byte beyond ASCII.
const EXCERPT_BYTES: usize = 256;
/// As many lines of a piece may be weighed on their own.
const MOST_ODD_LINES: usize = 256;

pub(super) struct Guess {
    /// Cheapest first.
    candidates: Vec<(&'static Encoding, Bits)>,
    /// What the file declares, unless its bytes refute that.
    pub declared: Option<&'static Encoding>,
    /// Likeliest first.
    pub plausible: Vec<&'static Encoding>,
    /// The lines beyond ASCII so far that are valid UTF-8, and that are not.
    valid_lines: usize,
    invalid_lines: usize,
    odd_lines_left: usize,
}

impl Guess {
    pub fn new(declared: Option<&'static Encoding>) -> Guess {
        Guess {
            candidates: USUAL.to_vec(),
            declared,
            plausible: Vec::new(),
            valid_lines: 0,
            invalid_lines: 0,
            odd_lines_left: 0,
        }
    }

    /// Takes in the evidence of a piece, before its lines are asked about.
    pub fn weigh(&mut self, piece: &[u8]) {
        let mut invalid = Vec::new();
        for line in piece.split(|&byte| byte == b'\n').filter(|line| !line.is_ascii()) {
            match str::from_utf8(line) {
                Ok(_) => self.valid_lines += 1,
                Err(_) => invalid.push(line),
            }
        }
        self.invalid_lines += invalid.len();
        self.odd_lines_left = MOST_ODD_LINES;
        if !invalid.is_empty() {
            let bytes: usize = invalid.iter().map(|line| excerpt(line).len()).sum();
            let sample: Vec<_> =
                invalid.into_iter().step_by(bytes.div_ceil(SAMPLE_BYTES)).collect();
            self.weigh_sample(&sample);
        }
        self.plausible = Vec::from_iter(self.declared);
        if self.invalid_lines > 0 {
            let near = near_best(&self.candidates);
            // A declaration that reads as well as anything does is the whole answer.
            if self.declared.is_none_or(|declared| !near.contains(&declared)) {
                self.plausible.extend(near);
            }
        }
    }

    fn weigh_sample(&mut self, lines: &[&[u8]]) {
        if let Some(declared) = self.declared {
            let malformed = lines.iter().filter(|line| is_malformed(line, declared)).count();
            self.declared = Some(declared).filter(|_| 2 * malformed <= lines.len());
        }
        // To say the same again is no further evidence.
        let mut excerpts: Vec<_> = lines.iter().map(|line| excerpt(line)).collect();
        excerpts.sort_unstable();
        excerpts.dedup();
        let mut sample = excerpts.join(&b'\n');
        sample.push(b'\n');
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&sample, true);
        let detected = detector.guess(None, Utf8Detection::Deny);
        for encoding in [detected].into_iter().chain(self.declared) {
            if self.candidates.iter().all(|&(known, _)| known != encoding) {
                self.candidates.push((encoding, UNUSUAL));
            }
        }
        let least = self.candidates[0].1;
        for (encoding, total) in &mut self.candidates {
            *total = (*total - least).min(MOST_CARRIED) + cost(&sample, encoding);
            if Some(*encoding) != self.declared {
                *total += dissent(&sample, encoding, detected);
            }
        }
        self.candidates.sort_by(|a, b| a.1.total_cmp(&b.1));
    }

    pub fn is_mostly_utf8(&self) -> bool {
        self.valid_lines > 4 * self.invalid_lines
    }

    /// The encodings in which to read `line`, likeliest first. Some may give the same text.
    pub fn readings(&mut self, line: &[u8]) -> Vec<&'static Encoding> {
        let mut readings = match str::from_utf8(line) {
            Ok(text) => self.readings_of_valid(text),
            Err(_) => self.readings_of_invalid(line),
        };
        if !readings.contains(&UTF_8) {
            readings.push(UTF_8);
        }
        readings
    }

    /// A short legacy line can be valid UTF-8 by chance: `目录` in GBK is also `Ŀ¼`.
    fn readings_of_valid(&self, text: &str) -> Vec<&'static Encoding> {
        if text.is_ascii() {
            return self.declared.into_iter().collect();
        }
        // Chance makes a few characters, and seldom long ones.
        let is_beyond_chance = beyond_ascii(text.as_bytes()) > 16;
        if is_beyond_chance
            || (self.is_mostly_utf8() && self.declared.is_none_or(Encoding::is_single_byte))
        {
            return Vec::new();
        }
        let sample = excerpt(text.as_bytes());
        let is_mostly_legacy = self.invalid_lines > 4 * self.valid_lines;
        let as_utf8 = cost(sample, UTF_8) + if is_mostly_legacy { MARGIN / 2.0 } else { 0.0 };
        let (mut likelier, mut others) = (Vec::new(), vec![UTF_8]);
        for &encoding in &self.plausible {
            let excess = cost(sample, encoding) - as_utf8;
            if excess < 0.0 && encoding == self.plausible[0] {
                likelier.push(encoding);
            } else if excess <= MARGIN {
                others.push(encoding);
            }
        }
        [likelier, others].concat()
    }

    /// A line that reads badly in the file's encoding may have been pasted from another.
    fn readings_of_invalid(&mut self, line: &[u8]) -> Vec<&'static Encoding> {
        let (likeliest, sample) = (self.plausible[0], excerpt(line));
        if self.odd_lines_left == 0 {
            return self.plausible.clone();
        }
        let bits = cost(sample, likeliest);
        let ordinary = ASCII * sample.len() as Bits;
        if bits <= ordinary + MOST_PER_BYTE * beyond_ascii(sample) as Bits {
            return self.plausible.clone();
        }
        self.odd_lines_left -= 1;
        let mut own = USUAL.map(|(encoding, head)| (encoding, head + cost(sample, encoding)));
        own.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut better = near_best(&own);
        better.truncate(own.iter().take_while(|(_, total)| *total + MARGIN / 2.0 < bits).count());
        [&self.plausible[..], &better].concat()
    }
}

/// What it costs `encoding` that `chardetng` chose `detected`. Hungarian in Windows-1252 is wrong in
/// few letters, and only those count.
fn dissent(sample: &[u8], encoding: &'static Encoding, detected: &'static Encoding) -> Bits {
    let is_kin =
        [(WINDOWS_1252, UTF_8), (ISO_8859_2, WINDOWS_1250)].contains(&(detected, encoding));
    if encoding == detected || is_kin {
        return 0.0;
    }
    let differences = if encoding.is_single_byte() && detected.is_single_byte() {
        let (ours, theirs) = (decode(sample, encoding), decode(sample, detected));
        ours.chars().zip(theirs.chars()).filter(|(ours, theirs)| ours != theirs).count()
    } else {
        beyond_ascii(sample)
    };
    DISSENT + DISSENT_PER_BYTE * differences as Bits
}

/// The plausible ones of `candidates`, which are cheapest first.
fn near_best(candidates: &[(&'static Encoding, Bits)]) -> Vec<&'static Encoding> {
    let near = candidates.iter().take_while(|(_, total)| *total <= candidates[0].1 + MARGIN);
    near.map(|&(encoding, _)| encoding).collect()
}

/// The part of `line` that is evidence: from just before its first byte beyond ASCII, to just after
/// the last within reach.
fn excerpt(line: &[u8]) -> &[u8] {
    let rest = &line[Encoding::ascii_valid_up_to(line).saturating_sub(2)..];
    let mut end = rest.len();
    if end > EXCERPT_BYTES {
        // A cut inside a character would count against the right encoding.
        let gap = rest[..EXCERPT_BYTES].iter().rposition(|&byte| byte < b'0');
        end = gap.filter(|&gap| gap > 2).unwrap_or(EXCERPT_BYTES);
    }
    let last = rest[..end].iter().rposition(|byte| !byte.is_ascii()).unwrap_or(0);
    &rest[..end.min(last + 3)]
}

fn beyond_ascii(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| !byte.is_ascii()).count()
}

fn is_malformed(line: &[u8], encoding: &'static Encoding) -> bool {
    decode(line, encoding).contains(char::REPLACEMENT_CHARACTER)
}
