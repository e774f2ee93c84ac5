//! Thousands of patterns at once.
//!
//! Each pattern is reduced to a formula over strings that its matches must hold. One Aho-Corasick
//! pass finds which strings a text has, and only the patterns whose formula holds are run.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use aho_corasick::AhoCorasick;
use rustc_hash::FxHashMap;

use crate::captures::{Captures, Detail};
use crate::error::{Error, ErrorKind};
use crate::input::{Input, Successive};
use crate::limits;
use crate::line_ends::{line_around, without_line_end};
use crate::literal::{Blur, Formula, required};
use crate::matcher::Matcher;
use crate::memory::Memory;
use crate::meter::{BYTES_PER_CHECK, Meter, Ran};
use crate::options::Options;
use crate::regex::Regex;
use crate::series::Series;
use crate::syntax::Syntax;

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
    /// When the caches of a matcher's members take more than this, they are all dropped.
    cache_bytes: usize,
}

impl RegexSet {
    /// Compiles each of `patterns`. An error is that of the first pattern that is refused.
    pub fn new(patterns: &[impl AsRef<str>], options: Options) -> Result<RegexSet, Error> {
        let cache_bytes = options.dfa_cache_bytes.saturating_mul(SHARED_CACHES);
        let share = cache_bytes / patterns.len().max(1);
        let options =
            options.dfa_cache_bytes(options.dfa_cache_bytes.min(share.max(MIN_CACHE_BYTES)));
        let (mut regexes, mut formulas, mut unfiltered) = (Vec::new(), Vec::new(), Vec::new());
        let (mut strings, mut users) = (Vec::new(), Vec::<Vec<usize>>::new());
        let (mut numbers, mut memory) = (FxHashMap::default(), 0);
        for (pattern, source) in patterns.iter().enumerate() {
            let syntax = Syntax::parse(&[source], options)?;
            let formula = required(&syntax.root, options.latin1, Blur::No);
            let needs_short = formula.holds(&|atom| atom.bytes.len() < SELECTIVE_LENGTH);
            let formula = formula.map(&mut |atom| {
                if !needs_short && atom.bytes.len() < SELECTIVE_LENGTH {
                    return None;
                }
                let string: Vec<u8> =
                    atom.bytes.iter().map(|byte| byte.value.to_ascii_lowercase()).collect();
                let number = *numbers.entry(string.clone()).or_insert_with(|| {
                    strings.push(string);
                    users.push(Vec::new());
                    users.len() - 1
                });
                users[number].push(pattern);
                Some(number)
            });
            if formula.holds(&Option::is_none) {
                unfiltered.push(pattern);
            }
            formulas.push(formula);
            let regex = Regex::from_syntax(syntax)?;
            memory += regex.0.own_memory();
            if memory > limits::SET_BYTES {
                return Err(Error::whole(ErrorKind::SetTooBig, source.as_ref()));
            }
            regexes.push(regex);
        }
        let strings = AhoCorasick::builder().ascii_case_insensitive(true).build(&strings);
        let strings = strings.map_err(|_| Error::whole(ErrorKind::TooBig, ""))?;
        Ok(RegexSet(Arc::new(Parts { regexes, formulas, strings, users, unfiltered, cache_bytes })))
    }

    /// The patterns, in the order given.
    pub fn regexes(&self) -> &[Regex] {
        &self.0.regexes
    }

    /// The most memory that it and its matchers can come to use.
    pub fn memory(&self) -> Memory {
        let Parts { regexes, strings, cache_bytes, .. } = &*self.0;
        let mut memory = Memory { shared: strings.memory_usage(), per_thread: 0 };
        let (mut largest, mut all) = (0, 0usize);
        for regex in regexes {
            let Memory { shared, per_thread } = regex.memory();
            memory.shared = memory.shared.saturating_add(shared);
            (largest, all) = (per_thread.max(largest), all.saturating_add(per_thread));
        }
        let caches = all.min(cache_bytes.saturating_add(largest));
        memory.per_thread = caches.saturating_add(regexes.len() * 2 * size_of::<Member>());
        memory
    }

    /// A matcher with its own scratch memory.
    pub fn matcher(&self) -> SetMatcher {
        SetMatcher {
            set: self.clone(),
            members: FxHashMap::default(),
            cache_bytes: 0,
            present: vec![false; self.0.users.len()],
            meter: Meter::default(),
        }
    }
}

/// A [`RegexSet`] with the scratch memory to search.
pub struct SetMatcher {
    set: RegexSet,
    /// Made on first use, as most patterns of a large set never run.
    members: FxHashMap<usize, Member>,
    /// The sum of the members' `cache_bytes`.
    cache_bytes: usize,
    /// For each string, whether the text has it. All false between searches.
    present: Vec<bool>,
    meter: Meter,
}

struct Member {
    matcher: Matcher,
    /// What its caches took when it was last asked for.
    cache_bytes: usize,
}

impl SetMatcher {
    /// As [`Matcher::stop_on`].
    pub fn stop_on(&mut self, flag: Arc<AtomicBool>) {
        self.drop_members();
        self.meter.stop_flag = Some(flag);
    }

    /// As [`Matcher::ran`].
    pub fn ran(&self) -> Ran {
        self.members.values().fold(self.meter.ran, |ran, member| ran | member.matcher.ran())
    }

    /// As [`Matcher::memory_used`].
    pub fn memory_used(&self) -> usize {
        self.cache_bytes + self.members.capacity() * size_of::<Member>()
    }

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
        if self.cache_bytes > self.set.0.cache_bytes {
            self.drop_members();
        }
        let regex = self.set.0.regexes.get(pattern)?;
        let member = self.members.entry(pattern).or_insert_with(|| {
            let mut matcher = regex.matcher();
            matcher.scratch.meter.stop_flag = self.meter.stop_flag.clone();
            Member { matcher, cache_bytes: 0 }
        });
        Some(&mut member.matcher)
    }

    /// As [`Matcher::each_match`]. Of matches that start together, the earliest pattern's is taken,
    /// and its groups are numbered within that pattern.
    pub fn each_match<'t>(
        &mut self,
        input: impl Into<Input<'t>>,
        detail: Detail,
        mut each: impl FnMut(&Captures) -> bool,
    ) {
        let input = input.into();
        let patterns = self.candidates(&input.text[input.start..input.end]);
        let Some(&first) = patterns.first() else { return };
        let mut series: Vec<Series> = patterns.iter().map(|_| Series::new(input)).collect();
        // For each of `patterns` that may match again, a place that no match of it starts before.
        let mut queue: BinaryHeap<_> = (0..patterns.len()).map(|i| Reverse((0, i))).collect();
        let mut matches =
            Successive::encoded(input, self.set.0.regexes[first].syntax().is_bytewise);
        let mut winner = first;
        loop {
            let span = matches.next(|rest| {
                while let Some(Reverse((known, i))) = queue.pop() {
                    let start =
                        self.with_member(patterns[i], |Matcher { compiled, scratch, .. }| {
                            let rest = rest.range(known.max(rest.start)..rest.end);
                            series[i].start(compiled, scratch, rest)
                        });
                    let Some(start) = start else { continue };
                    queue.push(Reverse((start, i)));
                    if queue.peek() == Some(&Reverse((start, i))) {
                        winner = patterns[i];
                        let rest = rest.range(start..rest.end);
                        return self.with_member(winner, |matcher| {
                            matcher.find_in_series(&mut series[i], rest, detail)
                        });
                    }
                }
                None
            });
            if span.is_none() || !each(&self.members[&winner].matcher.groups) {
                return;
            }
        }
    }

    /// As [`Matcher::matching_lines`], for the lines that any pattern matches.
    pub fn matching_lines(&mut self, text: &[u8], mut found: impl FnMut(Range<usize>) -> bool) {
        let mut at = 0;
        while at < text.len() && !self.meter.is_stopped() {
            if self.set.0.unfiltered.is_empty() {
                self.meter.ran |= Ran::LITERAL;
                let Some(hit) = self.set.0.strings.find(&text[self.window(text, at)]) else {
                    at += BYTES_PER_CHECK;
                    continue;
                };
                // An earlier string may have been cut off by the window, but only in the same line.
                at += hit.start();
            }
            let line = line_around(text, at);
            at = line.end;
            if self.is_match(without_line_end(&text[line.clone()])) && !found(line) {
                return;
            }
        }
    }

    /// The stretch of `text` that holds every string which starts soon after `at`.
    fn window(&self, text: &[u8], at: usize) -> Range<usize> {
        at..text.len().min(at + BYTES_PER_CHECK + self.set.0.strings.max_pattern_len())
    }

    fn drop_members(&mut self) {
        self.meter.ran = self.ran();
        self.members.clear();
        self.cache_bytes = 0;
    }

    /// Runs `search`, and counts what it adds to the caches.
    fn with_member<T>(
        &mut self,
        pattern: usize,
        search: impl FnOnce(&mut Matcher) -> Option<T>,
    ) -> Option<T> {
        if self.meter.is_stopped() {
            return None;
        }
        let answer = search(self.member(pattern)?);
        let Member { matcher, cache_bytes } = self.members.get_mut(&pattern)?;
        self.cache_bytes -= *cache_bytes;
        *cache_bytes = matcher.memory_used();
        self.cache_bytes += *cache_bytes;
        answer
    }

    /// The formula has done a prefilter's work, so none is built.
    fn confirm(&mut self, pattern: usize, text: &[u8]) -> bool {
        let search = |Matcher { compiled, scratch, .. }: &mut Matcher| {
            Some(scratch.is_match(compiled, text.into(), None))
        };
        self.with_member(pattern, search) == Some(true)
    }

    fn candidates(&mut self, text: &[u8]) -> Vec<usize> {
        let set = &*self.set.0;
        let mut found = Vec::new();
        self.meter.ran |= Ran::LITERAL;
        for at in (0..text.len()).step_by(BYTES_PER_CHECK) {
            if self.meter.is_stopped() {
                break;
            }
            for hit in set.strings.find_overlapping_iter(&text[self.window(text, at)]) {
                if !std::mem::replace(&mut self.present[hit.pattern()], true) {
                    found.push(hit.pattern().as_usize());
                }
            }
        }
        let mut patterns = set.unfiltered.clone();
        patterns.extend(found.iter().flat_map(|&string| &set.users[string]));
        patterns.sort_unstable();
        patterns.dedup();
        let has = |string: &Option<usize>| string.is_none_or(|string| self.present[string]);
        patterns.retain(|&pattern| set.formulas[pattern].holds(&has));
        for string in found {
            self.present[string] = false;
        }
        patterns
    }
}
