//! The strings of a pattern that has very many, to be looked for one at a time.
//!
//! One pass for five thousand names hashes most of the text. A pass for one name is thirty times
//! faster. So a caller that knows which few of them a text can hold, as an index does, asks for those.

use std::ops::Range;
use std::sync::OnceLock;

use super::exact::{Conditions, Exact, bars};
use super::finder::{Finder, MAX_PROBED};
use super::masked::Masked;
use super::prefilter::rarest_strings;
use super::strings::Hit;
use crate::meter::{Meter, Ran};
use crate::syntax::{Look, Syntax};

/// With more than this, a text that holds only a few is rare, and their finders take much memory.
const MAX_NEEDLES: usize = 100_000;

/// Strings of which every match holds one.
pub struct Needles {
    /// Each with its finder, which is made on first use.
    strings: Vec<(Vec<Masked>, OnceLock<Box<Finder>>)>,
    /// If the strings alone decide which lines match: what must hold at their ends.
    conditions: Option<Conditions>,
}

impl Needles {
    /// What a search for them counts as.
    pub const RAN: Ran = Ran::LITERAL;

    /// For a search of lines in which any of `patterns` may match. `None` unless there are so many
    /// that a search for them all is slow, and they are of UTF-8.
    pub fn of(patterns: &[&Syntax]) -> Option<Needles> {
        let alternatives: usize = patterns.iter().map(|syntax| 1 + bars(&syntax.root)).sum();
        if alternatives <= MAX_PROBED || patterns.iter().any(|syntax| syntax.options.latin1) {
            return None;
        }
        let (mut strings, mut conditions) = (Vec::new(), None);
        if let [syntax] = patterns
            && let Some(exact) = Exact::of(&syntax.root, false)
        {
            conditions = exact.decides_lines(syntax.options).then_some(exact.conditions);
            strings = exact.strings;
        } else {
            for syntax in patterns {
                strings.extend(rarest_strings(syntax)?);
            }
        }
        strings.sort_unstable();
        strings.dedup();
        if !(MAX_PROBED + 1..=MAX_NEEDLES).contains(&strings.len()) {
            return None;
        }
        let strings = strings.into_iter().map(|string| (string, OnceLock::new())).collect();
        Some(Needles { strings, conditions })
    }

    /// The strings in the order of their numbers, with ASCII in lower case.
    pub fn folded(&self) -> impl Iterator<Item = Vec<u8>> {
        let fold = |byte: &Masked| byte.value.to_ascii_lowercase();
        self.strings.iter().map(move |(string, _)| string.iter().map(fold).collect())
    }

    /// Some conditions that hold where a match's string starts, and some that hold where it ends.
    pub fn edges(&self) -> (&[Look], &[Look]) {
        self.conditions.as_ref().map_or((&[], &[]), |all| (&all.before, &all.after))
    }

    /// Whether every line that [`lines`](Needles::lines) gives is a matching one.
    pub fn decide_lines(&self) -> bool {
        self.conditions.is_some()
    }

    /// Sets `lines` to those of `text` that may match by one of the strings with these `numbers`,
    /// in order. It cannot be stopped, so `text` should be short.
    pub fn lines(&self, text: &[u8], numbers: &[u32], lines: &mut Vec<Range<usize>>) {
        let meter = &mut Meter::default();
        lines.clear();
        for &number in numbers {
            let (string, finder) = &self.strings[number as usize];
            let finder = finder.get_or_init(|| Box::new(Finder::new(std::slice::from_ref(string))));
            let accept = |Hit { start, .. }| match &self.conditions {
                Some(all) => all.hold(text, start..start + string.len(), false),
                None => true,
            };
            finder.each_line(text, meter, accept, |line| {
                lines.push(line);
                true
            });
        }
        lines.sort_unstable_by_key(|line| line.start);
        lines.dedup();
    }
}
