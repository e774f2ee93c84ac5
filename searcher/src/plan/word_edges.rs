//! What lies next to a match that starts or ends a word.
//!
//! `err` is in most blocks of C, mainly as part of `error` or `interrupt`. A match of `err\b` also
//! shows a trigram of `rr` and a byte that is no part of a word, and that is less than half as common.
//! Those trigrams make four ranges. The ones before `\berr` differ in their first byte and must be
//! looked up one by one, so that is done only for a word too short to have many of its own.

use std::ops::RangeInclusive;

use csearch_engine::syntax::Look;

use super::facts::Facts;
use super::query::Query;
use super::shapes;
use super::strings::{heads, tails};

/// Every byte but ASCII's word characters. The index has no capitals, so they need no gap.
const OUTSIDE_WORDS: [RangeInclusive<u8>; 4] = [0..=b'/', b':'..=b'^', b'`'..=b'`', b'{'..=0xFF];

/// With more ways for a match to end, nearly every block has one of them.
const MOST_ENDINGS: usize = 8;
const LONGEST_SHORT_WORD: usize = 4;
const LONGEST_SHORT_NEEDLE: usize = 7;

/// `facts`, for matches at whose start the conditions `first` hold, and at whose end `last`.
pub(super) fn with_edges(facts: Facts, (first, last): (&[Look], &[Look])) -> Facts {
    let before = if first.iter().any(starts_word) { before_word(&facts) } else { Query::ALL };
    let after = if last.iter().any(ends_word) { after_word(&facts) } else { Query::ALL };
    match Query::and([before, after]) {
        need if need == Query::ALL => facts,
        need => facts.opened().and(need),
    }
}

/// What a block must hold for one string of very many to match, with these conditions at its edges.
/// Only the short ones are in enough blocks to be worth more lists.
pub(crate) fn plan_needle(folded: Vec<u8>, edges: (&[Look], &[Look])) -> Query {
    match folded.len() {
        ..=LONGEST_SHORT_NEEDLE => with_edges(Facts::Exact(vec![folded]), edges).query(),
        _ => Query::string(&folded),
    }
}

fn starts_word(look: &Look) -> bool {
    use Look::*;
    is_boundary(look)
        || matches!(
            look,
            WordStart | UnicodeWordStart | NoWordBefore | HalfStart | UnicodeHalfStart
        )
}

fn ends_word(look: &Look) -> bool {
    use Look::*;
    is_boundary(look)
        || matches!(look, WordEnd | UnicodeWordEnd | NoWordAfter | HalfEnd | UnicodeHalfEnd)
}

fn is_boundary(look: &Look) -> bool {
    matches!(look, Look::Boundary | Look::UnicodeBoundary | Look::UnicodeWordEdge)
}

fn is_in_words(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn before_word(facts: &Facts) -> Query {
    let Facts::Exact(words) = facts else { return Query::ALL };
    match &heads(words, 2)[..] {
        [start]
            if let [first, second] = start[..]
                && is_in_words(first)
                && words.iter().all(|word| word.len() <= LONGEST_SHORT_WORD) =>
        {
            let others = (0..0x80).filter(|&byte| !is_in_words(byte));
            let trigrams = others.map(|byte| Query::string(&[byte, first, second]));
            Query::or(trigrams.chain([shapes::beyond_ascii()]))
        }
        _ => Query::ALL,
    }
}

fn after_word(facts: &Facts) -> Query {
    let endings = tails(facts.suffixes(), 2);
    if endings.len() > MOST_ENDINGS || endings.iter().any(|ending| ending.len() < 2) {
        return Query::ALL;
    }
    Query::or(endings.iter().map(|ending| match ending[..] {
        [first, last] if is_in_words(last) => Query::or(OUTSIDE_WORDS.map(|next| {
            Query::between(&[first, last, *next.start()], &[first, last, *next.end()])
        })),
        _ => Query::string(ending),
    }))
}
