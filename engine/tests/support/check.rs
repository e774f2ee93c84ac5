//! Checks every way of searching against one expected answer.
#![allow(dead_code, reason = "each test program uses a part")]

use std::collections::BTreeMap;
use std::ops::Range;

use csearch_engine::{Algorithm, Answer, Input, Matcher};

/// The whole match, then each group.
pub type Groups = Vec<Option<Range<usize>>>;

/// How many searches each algorithm has answered.
#[derive(Default, Debug)]
pub struct Answered([usize; Algorithm::ALL.len()]);

impl Answered {
    pub fn counts(&self) -> BTreeMap<String, usize> {
        Algorithm::ALL.iter().map(|algorithm| format!("{algorithm:?}")).zip(self.0).collect()
    }

    pub fn assert_all_took_part(&self, but: Option<Algorithm>) {
        let took_part = |(&algorithm, count)| count > 0 || Some(algorithm) == but;
        assert!(Algorithm::ALL.iter().zip(self.0).all(took_part), "{:?}", self.counts());
    }
}

/// Checks the public searches, and each algorithm alone, against `expected`.
pub fn check(
    matcher: &mut Matcher,
    input: Input<'_>,
    expected: &Option<Groups>,
    answered: &mut Answered,
) -> Result<(), String> {
    let span = expected.as_ref().and_then(|groups| groups[0].clone());
    let wrong = |who: &dyn std::fmt::Debug, got: &dyn std::fmt::Debug| {
        Err(format!("{who:?} gives {got:?}, not {expected:?}, on {input:?}"))
    };
    let groups = matcher.captures(input).map(|captures| captures.iter().collect());
    if groups != *expected {
        return wrong(&"captures", &groups);
    }
    if matcher.find(input) != span {
        return wrong(&"find", &matcher.find(input));
    }
    if matcher.is_match(input) != span.is_some() {
        return wrong(&"is_match", &span.is_none());
    }
    for (&algorithm, count) in Algorithm::ALL.iter().zip(&mut answered.0) {
        let answer = matcher.search_with(algorithm, input);
        let right = match &answer {
            Answer::Declined => continue,
            Answer::NoMatch => span.is_none(),
            Answer::Match => span.is_some(),
            Answer::Span(found) => span.as_ref() == Some(found),
            Answer::Groups(found) => expected.as_ref().is_some_and(|g| found.iter().eq(g.clone())),
        };
        if !right {
            return wrong(&algorithm, &answer);
        }
        *count += 1;
    }
    Ok(())
}
