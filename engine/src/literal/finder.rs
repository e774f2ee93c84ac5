//! The fastest search for the leftmost of some strings.
//!
//! One short string would slow the search for thousands of long ones, so many strings are split by
//! length into parts, which take turns on each stretch of the text.

use std::fmt;
use std::ops::Range;

use memchr::memmem;

use super::grams::Grams;
use super::masked::Masked;
use super::probes::Probes;
use super::sieve::{Cpu, SWEEP};
use super::strings::{Hit, Strings};
use crate::line_ends::line_around;
use crate::meter::{BYTES_PER_CHECK, Meter, Ran};

/// The most strings for which probes beat grams.
pub(super) const MAX_PROBED: usize = 32;
/// For each part of many strings: their least length, and the width of their grams.
const PARTS: [(usize, usize); 3] = [(11, 8), (6, 5), (1, 4)];
/// The stretch on which parts take turns starts at this size and doubles, so that a part which has no
/// hit reads little past that of another.
const FIRST_STRETCH: usize = 256;
/// The stop flag is looked at before this many bytes can have been compared.
const COMPARED_PER_CHECK: usize = 64 << 20;

pub(super) struct Finder {
    pub strings: Strings,
    parts: Vec<Part>,
    longest_stretch: usize,
    /// Stands in for the parts on a text that is shorter than the number.
    for_short_texts: Option<(usize, Part)>,
}

enum Part {
    /// The only string.
    Plain(Box<memmem::Finder<'static>>),
    Few(Box<Probes>),
    Many(Grams),
}

impl Finder {
    /// No string is empty. Of those at one place, the earlier is preferred.
    pub fn new(strings: &[Vec<Masked>]) -> Finder {
        Finder::on(Cpu::best(), strings)
    }

    fn on(cpu: Cpu, strings: &[Vec<Masked>]) -> Finder {
        let (mut parts, mut left) = (Vec::new(), (0..strings.len() as u32).collect::<Vec<_>>());
        let mut chain = strings.len().min(MAX_PROBED);
        let mut for_short_texts = None;
        if let [string] = strings
            && string.iter().all(|byte| byte.mask == u8::MAX)
        {
            let bytes: Vec<u8> = string.iter().map(|byte| byte.value).collect();
            let plain = || Part::Plain(Box::new(memmem::Finder::new(&bytes).into_owned()));
            match cpu.beats_memmem_from() {
                Some(0) => {}
                Some(length) => for_short_texts = Some((length, plain())),
                None => (parts, left) = (vec![plain()], Vec::new()),
            }
        }
        for (least, width) in PARTS {
            let is_long = |number: &u32| strings[*number as usize].len() >= least;
            if left.len() > MAX_PROBED && left.iter().any(is_long) {
                let numbers: Vec<u32> = left.extract_if(.., |number| is_long(number)).collect();
                let grams = Grams::new(strings, &numbers, width);
                chain += grams.longest_chain();
                parts.push(Part::Many(grams));
            }
        }
        if !left.is_empty() {
            parts.push(Part::Few(Box::new(Probes::new(cpu, strings, left))));
        }
        // Short strings are the likeliest to end a stretch early.
        parts.reverse();
        let compared = chain * strings.iter().map(Vec::len).max().unwrap_or(0).max(16);
        let longest_stretch = (COMPARED_PER_CHECK / compared.max(1)).clamp(64, BYTES_PER_CHECK);
        Finder { strings: Strings::new(strings), parts, longest_stretch, for_short_texts }
    }

    /// The preferred hit from `at` on that `accept` takes.
    #[inline(always)]
    pub fn find(
        &self,
        text: &[u8],
        mut at: usize,
        meter: &mut Meter,
        accept: impl Fn(Hit) -> bool,
    ) -> Option<Hit> {
        meter.ran |= Ran::LITERAL;
        if let Some((length, part @ Part::Plain(_))) = &self.for_short_texts
            && (at..at + length).contains(&text.len())
        {
            return part.find(&self.strings, text, at..text.len(), &accept);
        }
        // The commonest case is kept short, as a search can take just a few nanoseconds.
        if let [Part::Few(probes)] = &self.parts[..] {
            let end = text.len().min(at + self.longest_stretch);
            let hit = probes.find(&self.strings, text, at..end, &accept);
            if hit.is_some() || end == text.len() {
                return hit;
            }
            at = end;
        }
        self.find_in_turns(text, at, meter, &accept)
    }

    /// Calls `each` with the lines in which a hit starts that `accept` takes, until it
    /// returns false.
    #[inline(always)]
    pub fn each_line(
        &self,
        text: &[u8],
        meter: &mut Meter,
        accept: impl Fn(Hit) -> bool,
        mut each: impl FnMut(Range<usize>) -> bool,
    ) {
        let mut each = |hit: Hit| {
            let line = line_around(text, hit.start);
            if each(line.clone()) { Some(line.end) } else { None }
        };
        meter.ran |= Ran::LITERAL;
        if let [Part::Few(probes)] = &self.parts[..]
            && self.longest_stretch >= SWEEP
        {
            probes.each_hit((&self.strings, text), || !meter.is_stopped(), &accept, each);
            return;
        }
        let mut at = 0;
        while let Some(next) = self.find(text, at, meter, &accept).and_then(&mut each)
            && !meter.is_stopped()
        {
            at = next;
        }
    }

    #[inline(never)]
    fn find_in_turns(
        &self,
        text: &[u8],
        mut at: usize,
        meter: &Meter,
        accept: &impl Fn(Hit) -> bool,
    ) -> Option<Hit> {
        let mut stretch = if self.parts.len() > 1 { FIRST_STRETCH } else { self.longest_stretch };
        let mut best = None;
        while best.is_none() && at < text.len() && !meter.is_stopped() {
            stretch = stretch.min(self.longest_stretch);
            let mut end = text.len().min(at + stretch);
            for part in &self.parts {
                if let Some(hit) = part.find(&self.strings, text, at..end, accept)
                    && best.is_none_or(|best| hit < best)
                {
                    (best, end) = (Some(hit), hit.start + 1);
                }
            }
            (at, stretch) = (end, 2 * stretch);
        }
        best
    }
}

impl Part {
    #[inline(always)]
    fn find(
        &self,
        strings: &Strings,
        text: &[u8],
        mut starts: Range<usize>,
        accept: &impl Fn(Hit) -> bool,
    ) -> Option<Hit> {
        match self {
            Part::Few(probes) => probes.find(strings, text, starts, accept),
            Part::Many(grams) => grams.find(strings, text, starts, accept),
            Part::Plain(finder) => loop {
                let end = text.len().min(starts.end + finder.needle().len() - 1);
                let start = starts.start + finder.find(&text[starts.start..end])?;
                if accept(Hit { start, string: 0 }) {
                    return Some(Hit { start, string: 0 });
                }
                starts.start = start + 1;
            },
        }
    }
}

impl fmt::Display for Finder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.strings.count() {
            1 => f.write_str("literal search"),
            count => write!(f, "search for {count} literals"),
        }
    }
}

#[test]
fn every_finder_agrees_with_trying_each_place() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let byte = |rng: &mut fastrand::Rng| b"aaabbAB\0\xE1\xD0\n"[rng.usize(..11)];
    for round in 0..600 {
        let (count, least) = ([1, 1, 3, 20, 150][round % 5], rng.usize(1..14));
        let masked = |rng: &mut fastrand::Rng| match Masked::plain(byte(rng)) {
            plain if round % 2 == 0 => plain,
            plain => plain.or(plain.value ^ [0, 0x20, 1][rng.usize(..3)]),
        };
        let string = |_| (0..least + rng.usize(..6).pow(2)).map(|_| masked(rng)).collect();
        let strings: Vec<Vec<Masked>> = (0..count).map(string).collect();
        let mut text = Vec::new();
        for _ in 0..rng.usize(..if round % 7 == 0 { 100 } else { 5 }) {
            text.extend((0..rng.usize(..18).pow(2)).map(|_| byte(rng)));
            text.extend(strings[rng.usize(..count)].iter().filter_map(|byte| byte.bytes().last()));
        }
        text.truncate(text.len().saturating_sub(rng.usize(..2)));

        let accept = |hit: Hit| !(hit.start + hit.string as usize).is_multiple_of(3);
        let occurs = |hit: &Hit| {
            let (string, rest) = (&strings[hit.string as usize], &text[hit.start..]);
            string.len() <= rest.len()
                && string.iter().zip(rest).all(|(a, b)| b & a.mask == a.value)
        };
        let preferred_at = |start| {
            (0..count as u32)
                .map(|string| Hit { start, string })
                .find(|hit| occurs(hit) && accept(*hit))
        };
        let expected: Vec<Hit> = (0..text.len()).filter_map(preferred_at).collect();
        let mut lines: Vec<_> = expected.iter().map(|hit| line_around(&text, hit.start)).collect();
        lines.dedup();
        for cpu in Cpu::available() {
            let finder = Finder::on(cpu, &strings);
            let find = |at| finder.find(&text, at, &mut Meter::default(), accept);
            let found: Vec<Hit> =
                std::iter::successors(find(0), |hit| find(hit.start + 1)).collect();
            assert_eq!(found, expected, "{cpu:?} in round {round}");
            let mut found = Vec::new();
            finder.each_line(&text, &mut Meter::default(), accept, |line| {
                found.push(line);
                true
            });
            assert_eq!(found, lines, "{cpu:?} in round {round}");
        }
    }
}
