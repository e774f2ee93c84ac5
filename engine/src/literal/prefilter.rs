//! Picks the rarest clause of a pattern's formula, and skips text that cannot hold a match.

use super::finder::Finder;
use super::rarity::rarity;
use super::required::{Atom, Formula, required};
use crate::meter::{BYTES_PER_CHECK, Meter, Ran};
use crate::syntax::{Node, Syntax};

/// A clause that is expected more often than once in this many bytes is not worth a search.
const WORTHWHILE: f64 = 24.0;
/// Beyond this many bits, a string is as good as absent from the text.
const RARE_ENOUGH: u32 = 24;

pub(crate) struct Prefilter {
    pub finder: Finder,
    /// The length of the one string that the pattern matches, if it is that simple.
    pub whole: Option<usize>,
    /// How far before a found string its match can start.
    reach: usize,
    consumed: [bool; 256],
    longest: usize,
    /// The expected hits per byte of text.
    pub frequency: f64,
}

impl Prefilter {
    /// The most memory that the prefilter of `syntax` takes.
    pub fn memory_bound(syntax: &Syntax) -> usize {
        (256 << 10) + 16 * syntax.root.memory()
    }

    pub fn new(syntax: &Syntax) -> Option<Prefilter> {
        let plain = plain_string(syntax);
        let whole = plain.as_ref().map(Vec::len);
        let atoms = match plain {
            Some(bytes) => vec![Atom { bytes, fold: false, reach: 0 }],
            None => best_clause(required(&syntax.root, syntax.options.latin1))
                .filter(|atoms| !atoms.is_empty() && frequency(atoms) * WORTHWHILE < 1.0)?,
        };
        let reach = atoms.iter().map(|atom| atom.reach).max()?;
        let finder = Finder::new(&atoms)?;
        let consumed = syntax.root.bytes(syntax.options.latin1).table();
        let longest = atoms.iter().map(|atom| atom.bytes.len()).max()?;
        Some(Prefilter { finder, whole, reach, consumed, longest, frequency: frequency(&atoms) })
    }

    /// Where the first string from `at` on starts.
    #[inline]
    pub fn find(&self, text: &[u8], mut at: usize, meter: &mut Meter) -> Option<usize> {
        meter.ran |= Ran::LITERAL;
        loop {
            let next = at + BYTES_PER_CHECK.max(self.longest);
            let end = text.len().min(next + self.longest);
            match self.finder.find(&text[at..end]) {
                Some(hit) if at + hit < next || end == text.len() => return Some(at + hit),
                _ if end == text.len() || meter.is_stopped() => return None,
                _ => at = next,
            }
        }
    }

    /// Returns the first place from `at` on where a match can start, and the place of the string
    /// that says so. Asking again only past that string keeps a search linear.
    pub fn skip(&self, text: &[u8], at: usize, meter: &mut Meter) -> Option<(usize, usize)> {
        let found = self.find(text, at, meter)?;
        // A match that starts before the first such string runs on at least up to it.
        let floor = found.saturating_sub(self.reach).max(at);
        let barrier = text[floor..found].iter().rposition(|&b| !self.consumed[usize::from(b)]);
        Some((barrier.map_or(floor, |i| floor + i + 1), found))
    }
}

fn plain_string(syntax: &Syntax) -> Option<Vec<u8>> {
    let chars = syntax.root.sequence().iter().map(|node| match node {
        Node::Char(c) if c.is_ascii() || !syntax.options.latin1 => Some(*c),
        _ => None,
    });
    chars.collect::<Option<String>>().map(String::into_bytes)
}

/// Strings of which every match holds at least one.
fn best_clause(formula: Formula) -> Option<Vec<Atom>> {
    match formula {
        Formula::Has(atom) => Some(vec![atom]),
        Formula::And(subs) => cheapest(subs.into_iter().filter_map(best_clause)),
        Formula::Or(subs) => {
            let mut atoms = subs.into_iter().map(best_clause).collect::<Option<Vec<_>>>()?.concat();
            atoms.sort_unstable();
            atoms.dedup();
            cheapest(shared_part(&atoms).map(|atom| vec![atom]).into_iter().chain([atoms]))
        }
    }
}

fn cheapest(clauses: impl Iterator<Item = Vec<Atom>>) -> Option<Vec<Atom>> {
    // Searching for several strings is slower than for one, as if there were more false hits.
    let cost = |atoms: &[Atom]| frequency(atoms) + if atoms.len() > 1 { 1e-4 } else { 0.0 };
    clauses.map(|atoms| (cost(&atoms), atoms)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// The expected hits per byte of text.
fn frequency(atoms: &[Atom]) -> f64 {
    let bits = |atom: &Atom| atom.bytes.iter().take(8).map(|&byte| rarity(byte)).sum::<u32>();
    atoms.iter().map(|atom| 1.0 / f64::from(1 << bits(atom).min(RARE_ENOUGH))).sum()
}

/// The longest string that all of a few `atoms` hold. It turns the spellings of `(?i)kernel`,
/// one of which has a Kelvin sign, into `ernel`.
fn shared_part(atoms: &[Atom]) -> Option<Atom> {
    let [first, others @ ..] = atoms else { return None };
    if others.is_empty() || others.len() > 16 {
        return None;
    }
    let in_all =
        |part: &[u8]| others.iter().all(|a| a.bytes.windows(part.len()).any(|w| w == part));
    let mut best: &[u8] = &[];
    for start in 0..first.bytes.len().min(32) {
        while let Some(longer) = first.bytes.get(start..=start + best.len())
            && longer.len() <= 16
            && in_all(longer)
        {
            best = longer;
        }
    }
    let reach = atoms.iter().map(|a| a.reach.saturating_add(a.bytes.len() - best.len())).max()?;
    let fold = atoms.iter().any(|atom| atom.fold);
    (!best.is_empty()).then(|| Atom { bytes: best.to_vec(), fold, reach })
}
