//! Thousands of patterns at once.
//!
//! Each pattern is reduced to a formula over strings that its matches must hold. One Aho-Corasick
//! pass finds which strings a text has, and only the patterns whose formula holds are run.

use std::ops::Range;
use std::sync::Arc;

use aho_corasick::AhoCorasick;
use rustc_hash::FxHashMap;

use crate::literal::{Formula, required};
use crate::syntax::Syntax;
use crate::{Error, ErrorKind, Matcher, Options, Regex, line_around, without_line_end};

/// Shorter strings are in nearly every text, so they count as present unless a pattern has no other.
const SELECTIVE_LENGTH: usize = 3;
/// The least DFA cache for one pattern. Above it, the patterns share a multiple of the usual size.
const MIN_CACHE_BYTES: usize = 16 << 10;
const SHARED_CACHES: usize = 16;

/// Many compiled patterns. Search with its [`matcher`](RegexSet::matcher).
///
/// ```
/// use csearch_engine::{Options, RegexSet};
///
/// let set = RegexSet::new(&[r"open\w+", "close", r"\d+"], Options::new())?;
/// assert_eq!(set.matcher().matches(b"openat2"), [0, 2]);
/// # Ok::<(), csearch_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct RegexSet(Arc<Parts>);

struct Parts {
    regexes: Vec<Regex>,
    /// Over the numbers of strings; `None` stands for a string that is taken as present.
    formulas: Vec<Formula<Option<usize>>>,
    strings: AhoCorasick,
    /// For each string, the patterns that mention it.
    users: Vec<Vec<usize>>,
    /// The patterns whose formula holds for any text.
    unfiltered: Vec<usize>,
}

impl RegexSet {
    /// Compiles each of `patterns`. An error is that of the first pattern that is refused.
    pub fn new(patterns: &[impl AsRef<str>], options: Options) -> Result<RegexSet, Error> {
        let share = options.dfa_cache_bytes.saturating_mul(SHARED_CACHES) / patterns.len().max(1);
        let options =
            options.dfa_cache_bytes(options.dfa_cache_bytes.min(share.max(MIN_CACHE_BYTES)));
        let (mut regexes, mut formulas, mut unfiltered) = (Vec::new(), Vec::new(), Vec::new());
        let (mut strings, mut users) = (Vec::new(), Vec::<Vec<usize>>::new());
        let mut numbers = FxHashMap::default();
        for (pattern, source) in patterns.iter().enumerate() {
            let syntax = Syntax::parse(&[source], options)?;
            let formula = required(&syntax.root, options.latin1);
            let needs_short = formula.holds(&|atom| atom.bytes.len() < SELECTIVE_LENGTH);
            let formula = formula.map(&mut |atom| {
                (needs_short || atom.bytes.len() >= SELECTIVE_LENGTH).then(|| {
                    let string = atom.bytes.to_ascii_lowercase();
                    let number = *numbers.entry(string.clone()).or_insert_with(|| {
                        strings.push(string);
                        users.push(Vec::new());
                        users.len() - 1
                    });
                    users[number].push(pattern);
                    number
                })
            });
            if formula.holds(&Option::is_none) {
                unfiltered.push(pattern);
            }
            formulas.push(formula);
            regexes.push(Regex::from_syntax(syntax)?);
        }
        let strings = AhoCorasick::builder().ascii_case_insensitive(true).build(&strings);
        let strings = strings.map_err(|_| Error::whole(ErrorKind::TooBig, ""))?;
        Ok(RegexSet(Arc::new(Parts { regexes, formulas, strings, users, unfiltered })))
    }

    /// The patterns, in the order given.
    pub fn regexes(&self) -> &[Regex] {
        &self.0.regexes
    }

    /// A matcher with its own scratch memory.
    pub fn matcher(&self) -> SetMatcher {
        SetMatcher {
            set: self.clone(),
            matchers: self.0.regexes.iter().map(Regex::matcher).collect(),
            present: vec![false; self.0.users.len()],
        }
    }
}

/// A [`RegexSet`] with the scratch memory to search.
pub struct SetMatcher {
    set: RegexSet,
    matchers: Vec<Matcher>,
    /// For each string, whether the text has it. All false between searches.
    present: Vec<bool>,
}

impl SetMatcher {
    /// The numbers of the patterns that match somewhere in `text`, ascending.
    pub fn matches(&mut self, text: &[u8]) -> Vec<usize> {
        let mut patterns = self.candidates(text);
        patterns.retain(|&pattern| self.confirm(pattern, text));
        patterns
    }

    /// Whether any pattern matches somewhere in `text`.
    pub fn is_match(&mut self, text: &[u8]) -> bool {
        self.candidates(text).into_iter().any(|pattern| self.confirm(pattern, text))
    }

    /// The matcher of one pattern, to ask where it matches.
    pub fn member(&mut self, pattern: usize) -> Option<&mut Matcher> {
        self.matchers.get_mut(pattern)
    }

    /// As [`Matcher::matching_lines`], for the lines that any pattern matches.
    pub fn matching_lines(&mut self, text: &[u8], mut found: impl FnMut(Range<usize>) -> bool) {
        let mut at = 0;
        while at < text.len() {
            if self.set.0.unfiltered.is_empty() {
                let Some(hit) = self.set.0.strings.find(&text[at..]) else { return };
                at += hit.start();
            }
            let line = line_around(text, at);
            at = line.end;
            if self.is_match(without_line_end(&text[line.clone()])) && !found(line) {
                return;
            }
        }
    }

    /// The formula has done a prefilter's work, so none is built.
    fn confirm(&mut self, pattern: usize, text: &[u8]) -> bool {
        let Matcher { regex, caches } = &mut self.matchers[pattern];
        caches.is_match(&regex.0, text.into(), None)
    }

    fn candidates(&mut self, text: &[u8]) -> Vec<usize> {
        let set = &*self.set.0;
        let mut found = Vec::new();
        for hit in set.strings.find_overlapping_iter(text) {
            if !std::mem::replace(&mut self.present[hit.pattern()], true) {
                found.push(hit.pattern().as_usize());
            }
        }
        let mut patterns = set.unfiltered.clone();
        patterns.extend(found.iter().flat_map(|&string| &set.users[string]));
        patterns.sort_unstable();
        patterns.dedup();
        let has = |string: &Option<usize>| string.is_none_or(|string| self.present[string]);
        patterns.retain(|&pattern| set.formulas[pattern].holds(&has));
        found.into_iter().for_each(|string| self.present[string] = false);
        patterns
    }
}
