//! The fastest search for one of some strings. It may stop at a place that only starts like one.

use std::fmt;

use aho_corasick::{AhoCorasick, MatchKind, packed};
use memchr::memmem;

use super::folded::FoldedFinder;
use super::required::Atom;

/// The most strings that the SIMD search for several strings (Teddy) handles well.
const MAX_PACKED: usize = 64;

pub(crate) enum Finder {
    Bytes([u8; 3]),
    One(Box<memmem::Finder<'static>>),
    Folded(FoldedFinder),
    Packed(Box<packed::Searcher>),
    Many(AhoCorasick),
}

impl Finder {
    pub fn new(atoms: &[Atom]) -> Option<Finder> {
        match atoms {
            [atom] if atom.fold => return Some(Finder::Folded(FoldedFinder::new(&atom.bytes))),
            [atom] if atom.bytes.len() > 1 => {
                return Some(Finder::One(Box::new(memmem::Finder::new(&atom.bytes).into_owned())));
            }
            _ => {}
        }
        if let Some(strings) = spellings(atoms) {
            if strings.len() <= 3 && strings.iter().all(|string| string.len() == 1) {
                return Some(Finder::Bytes([0, 1, 2].map(|i| strings[i % strings.len()][0])));
            }
            if let Some(searcher) = packed::Searcher::new(&strings) {
                return Some(Finder::Packed(Box::new(searcher)));
            }
        }
        let mut builder = AhoCorasick::builder();
        builder.match_kind(MatchKind::LeftmostFirst);
        builder.ascii_case_insensitive(atoms.iter().any(|atom| atom.fold));
        builder.build(atoms.iter().map(|atom| &atom.bytes)).ok().map(Finder::Many)
    }

    /// Where the leftmost hit starts.
    #[inline]
    pub fn find(&self, text: &[u8]) -> Option<usize> {
        match self {
            &Finder::Bytes([a, b, _]) if a == b => memchr::memchr(a, text),
            &Finder::Bytes([a, b, c]) => memchr::memchr3(a, b, c, text),
            Finder::One(finder) => finder.find(text),
            Finder::Folded(finder) => finder.find(text),
            Finder::Packed(searcher) => searcher.find(text).map(|hit| hit.start()),
            Finder::Many(automaton) => automaton.find(text).map(|hit| hit.start()),
        }
    }
}

/// The atoms as case-sensitive strings, if those are few. A folded atom is cut short to keep them so.
fn spellings(atoms: &[Atom]) -> Option<Vec<Vec<u8>>> {
    if atoms.len() > MAX_PACKED {
        return None;
    }
    [4, 3].into_iter().find_map(|length| {
        let mut all: Vec<_> = atoms.iter().flat_map(|atom| cases(atom, length)).collect();
        all.sort_unstable();
        all.dedup();
        (all.len() <= MAX_PACKED).then_some(all)
    })
}

fn cases(atom: &Atom, length: usize) -> Vec<Vec<u8>> {
    if !atom.fold {
        return vec![atom.bytes.clone()];
    }
    atom.bytes.iter().take(length).fold(vec![Vec::new()], |heads, byte| {
        let both = [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()];
        heads.iter().flat_map(|head| both.map(|byte| [&head[..], &[byte]].concat())).collect()
    })
}

impl fmt::Display for Finder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Finder::Bytes(_) => f.write_str("byte search"),
            Finder::One(one) => write!(f, "literal search for \"{}\"", one.needle().escape_ascii()),
            Finder::Folded(one) => {
                write!(f, "caseless literal search for \"{}\"", one.needle.escape_ascii())
            }
            Finder::Packed(_) => f.write_str("SIMD search for several literals"),
            Finder::Many(many) => write!(f, "Aho-Corasick on {} literals", many.patterns_len()),
        }
    }
}
