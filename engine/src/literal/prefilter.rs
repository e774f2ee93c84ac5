//! Picks the rarest strings that a pattern needs, and skips text that cannot hold a match.

use std::cmp::Reverse;
use std::fmt;
use std::ops::Range;

use super::exact::{Conditions, Exact};
use super::finder::{Finder, MAX_PROBED};
use super::lead::Lead;
use super::masked::{self, Masked};
use super::required::{Atom, Blur, Formula, required};
use super::strings::Hit;
use crate::input::Input;
use crate::meter::Meter;
use crate::syntax::{ByteSet, Syntax};

/// Strings that are expected more often than this, per byte, are not worth a search.
const WORTHWHILE: f32 = 0.05;
/// The furthest that it looks back from a string for where a match can start.
const MAX_LEAD: usize = 1 << 20;

/// How often a string, with ASCII in lower case, occurs per byte of the text, if that is known.
pub(crate) type Frequencies<'a> = &'a dyn Fn(&[u8]) -> Option<f64>;

pub(crate) struct Prefilter {
    finder: Finder,
    /// If the strings are all that the pattern matches: what must hold at their ends.
    conditions: Option<Conditions>,
    latin1: bool,
    /// What can come before a string in its match.
    lead: Lead,
    /// The expected hits per byte of text.
    pub frequency: f32,
    /// Whether it is exact, and the answer for a line is the same with its line end left on.
    pub decides_lines: bool,
}

/// A place that a prefilter has moved a search on to.
#[derive(Clone, Copy)]
pub(crate) struct Skip<'p> {
    pub prefilter: &'p Prefilter,
    pub start: usize,
    /// The place of the string that says so. Asking again only past it keeps a search linear.
    pub hit: usize,
}

impl Prefilter {
    /// The most memory that the prefilter of `syntax` takes.
    pub fn memory_bound(syntax: &Syntax) -> usize {
        (256 << 10) + 16 * syntax.root.memory()
    }

    pub fn new(syntax: &Syntax, known: Frequencies<'_>) -> Option<Prefilter> {
        if let Some(exact) = Prefilter::exact(syntax) {
            return Some(exact);
        }
        let clause =
            |blur| Chooser { known }.best(required(&syntax.root, syntax.options.latin1, blur));
        let mut best = clause(Blur::Yes)?;
        // Many strings are hashed, under one mask for all their bytes.
        let is_blurred = |atom: &Atom| atom.bytes.iter().any(|byte| !byte.is_spelled_out());
        if best.atoms.len() > MAX_PROBED && best.atoms.iter().any(is_blurred) {
            best = clause(Blur::No)?;
        }
        if best.atoms.is_empty() || best.frequency > WORTHWHILE {
            return None;
        }
        let lead = best.atoms.iter().fold(Lead::default(), |all, atom| all.or(atom.lead));
        let strings: Vec<_> = best.atoms.into_iter().map(|atom| atom.bytes).collect();
        Some(Prefilter {
            finder: Finder::new(&strings),
            conditions: None,
            latin1: syntax.options.latin1,
            lead,
            frequency: best.frequency,
            decides_lines: false,
        })
    }

    fn exact(syntax: &Syntax) -> Option<Prefilter> {
        let options = syntax.options;
        let exact = Exact::of(&syntax.root, options.latin1)?;
        let decides_lines = exact.decides_lines(options);
        let Exact { mut strings, conditions } = exact;
        let frequency = strings.iter().map(|string| masked::frequency(string)).sum();
        // An automaton for a few strings is faster than testing the conditions at most places.
        if frequency > WORTHWHILE && !conditions.are_none() && strings.len() <= MAX_PROBED {
            return None;
        }
        if options.longest {
            strings.sort_by_key(|string| Reverse(string.len()));
        }
        Some(Prefilter {
            finder: Finder::new(&strings),
            conditions: Some(conditions),
            latin1: options.latin1,
            lead: Lead::default(),
            frequency,
            decides_lines,
        })
    }

    /// Whether [`find_match`](Prefilter::find_match) answers for the pattern.
    #[inline]
    pub fn is_exact(&self) -> bool {
        self.conditions.is_some()
    }

    /// The leftmost match of an exact prefilter's pattern, in an unanchored search.
    #[inline(always)]
    pub fn find_match(&self, input: Input<'_>, meter: &mut Meter) -> Option<Range<usize>> {
        let accept = self.acceptor(input.text)?;
        let hit = self.finder.find(&input.text[..input.end], input.start, meter, accept)?;
        Some(hit.start..self.finder.strings.end_of(hit))
    }

    /// Calls `each` with the matching lines until it returns false, if the prefilter decides them.
    pub fn each_line(
        &self,
        text: &[u8],
        meter: &mut Meter,
        each: &mut dyn FnMut(Range<usize>) -> bool,
    ) {
        if let Some(accept) = self.acceptor(text) {
            self.finder.each_line(text, meter, accept, each);
        }
    }

    /// For an exact prefilter, the test of whether a hit in `text` is a match.
    #[inline(always)]
    fn acceptor(&self, text: &[u8]) -> Option<impl Fn(Hit) -> bool> {
        let (conditions, strings) = (self.conditions.as_ref()?, &self.finder.strings);
        Some(move |hit: Hit| {
            conditions.are_none()
                || conditions.hold(text, hit.start..strings.end_of(hit), self.latin1)
        })
    }

    /// Where the first string from `at` on starts.
    pub fn find(&self, text: &[u8], at: usize, meter: &mut Meter) -> Option<usize> {
        Some(self.finder.find(text, at, meter, |_| true)?.start)
    }

    /// The first place from `at` on where a match can start.
    #[inline(always)]
    pub fn skip(&self, text: &[u8], at: usize, meter: &mut Meter) -> Option<Skip<'_>> {
        let found = self.find(text, at, meter)?;
        // A long way back is left to the automaton, which heeds the stop flag.
        let floor = found.saturating_sub(MAX_LEAD).max(at);
        let start = match self.lead.start(text, floor, found) {
            start if start == floor => at,
            start => start,
        };
        Some(Skip { prefilter: self, start, hit: found })
    }
}

impl fmt::Display for Prefilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.finder.fmt(f)
    }
}

/// Strings of which every match holds at least one, with no byte masked but for the case of ASCII.
pub(super) fn rarest_strings(syntax: &Syntax) -> Option<Vec<Vec<Masked>>> {
    let formula = required(&syntax.root, syntax.options.latin1, Blur::No);
    let best = Chooser { known: &|_| None }.best(formula)?;
    Some(best.atoms.into_iter().map(|atom| atom.bytes).collect())
}

/// Strings of which every match holds at least one.
struct Clause {
    atoms: Vec<Atom>,
    frequency: f32,
}

impl Clause {
    /// In false hits per byte. More strings make the search slower, as more false hits would.
    fn cost(&self) -> f32 {
        let search =
            if self.atoms.len() > MAX_PROBED { 3e-3 } else { 2e-6 * self.atoms.len() as f32 };
        self.frequency + search
    }
}

struct Chooser<'a> {
    known: Frequencies<'a>,
}

impl Chooser<'_> {
    fn best(&self, formula: Formula) -> Option<Clause> {
        let mut clauses = Vec::new();
        match formula {
            Formula::Has(atom) => Some(self.clause_of(*atom)),
            Formula::And(subs) => {
                for sub in subs {
                    clauses.extend(self.best(sub));
                }
                cheapest(clauses.into_iter())
            }
            Formula::Or(subs) => {
                for sub in subs {
                    clauses.push(self.best(sub)?);
                }
                self.any_of(clauses)
            }
        }
    }

    // Inlined, it would swell the stack frame of each level of `best`.
    #[inline(never)]
    fn any_of(&self, clauses: Vec<Clause>) -> Option<Clause> {
        let frequency = clauses.iter().map(|clause| clause.frequency).sum();
        let mut all = Clause {
            atoms: clauses.into_iter().flat_map(|clause| clause.atoms).collect(),
            frequency,
        };
        self.merge_equals(&mut all);
        let shared = shared_part(&all.atoms).map(|atom| self.clause_of(atom));
        cheapest(shared.into_iter().chain([all]))
    }

    fn clause_of(&self, atom: Atom) -> Clause {
        Clause { frequency: self.frequency(&atom.bytes), atoms: vec![atom] }
    }

    fn frequency(&self, string: &[Masked]) -> f32 {
        let spelled = string.iter().take_while(|byte| byte.is_spelled_out());
        let lower: Vec<u8> = spelled.map(|byte| byte.value.to_ascii_lowercase()).collect();
        (self.known)(&lower).map_or_else(|| masked::frequency(string), |known| known as f32)
    }

    fn merge_equals(&self, clause: &mut Clause) {
        clause.atoms.sort_unstable_by(|a, b| a.bytes.cmp(&b.bytes));
        clause.atoms.dedup_by(|later, kept| {
            let is_equal = later.bytes == kept.bytes;
            if is_equal {
                kept.lead = kept.lead.or(later.lead);
                clause.frequency -= self.frequency(&later.bytes);
            }
            is_equal
        });
    }
}

fn cheapest(clauses: impl Iterator<Item = Clause>) -> Option<Clause> {
    clauses.min_by(|a, b| a.cost().total_cmp(&b.cost()))
}

/// The longest string that all of a few `atoms` hold. It turns the spellings of `(?i)kernel`,
/// one of which has a Kelvin sign, into `ernel`.
fn shared_part(atoms: &[Atom]) -> Option<Atom> {
    let [first, others @ ..] = atoms else { return None };
    if others.is_empty() || others.len() > 16 {
        return None;
    }
    let in_all =
        |part: &[Masked]| others.iter().all(|a| a.bytes.windows(part.len()).any(|w| w == part));
    let mut best: &[Masked] = &[];
    for start in 0..first.bytes.len().min(32) {
        while let Some(longer) = first.bytes.get(start..=start + best.len())
            && longer.len() <= 16
            && in_all(longer)
        {
            best = longer;
        }
    }
    if best.is_empty() {
        return None;
    }
    let mut all = Lead::default();
    for Atom { bytes, mut lead } in atoms.iter().cloned() {
        let offset = bytes.windows(best.len()).position(|part| part == best)?;
        lead.push(ByteSet::of(bytes[..offset].iter().flat_map(|byte| byte.bytes())), offset);
        all = all.or(lead);
    }
    Some(Atom { bytes: best.to_vec(), lead: all })
}
