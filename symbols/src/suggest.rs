//! Names that are like what the user typed, by spelling or by their words.

use tantivy::collector::TopDocs;
use tantivy::query::{
    BooleanQuery, BoostQuery, DisjunctionMaxQuery, FuzzyTermQuery, Query, TermQuery,
};
use tantivy::schema::IndexRecordOption;
use tantivy::{Searcher, Term};

use crate::error::Result;
use crate::store::schema::{KEY, NAME, WORDS, stored_text};
use crate::words;

const MOST_WORDS: usize = 16;
/// The lengths of the words in which a typo is looked for.
const TYPO_LENGTHS: std::ops::RangeInclusive<usize> = 3..=40;

pub(crate) struct Suggester<'s>(pub &'s Searcher);

impl Suggester<'_> {
    pub fn similar(&self, name: &str, limit: usize) -> Result<Vec<String>> {
        let folded = name.to_ascii_lowercase();
        let key = Term::from_field_text(KEY, &format!("{folded}\0"));
        let typos = if name.len() < 6 { 1 } else { 2 };
        let distance = |other: &String| strsim::osa_distance(&folded, &other.to_ascii_lowercase());
        let mut names = self.best_names(&FuzzyTermQuery::new_prefix(key, typos, true), 200)?;
        names.retain(|other| distance(other) <= typos.into());
        names.sort_by_cached_key(distance);
        if names.is_empty() {
            names = self.by_words(name, limit + 1)?;
        }
        Ok(names.into_iter().filter(|other| other != name).take(limit).collect())
    }

    pub fn by_words(&self, text: &str, limit: usize) -> Result<Vec<String>> {
        let query_for = |word: &String| -> Result<Box<dyn Query>> {
            let weighted = |(word, weight): (String, f32)| -> Box<dyn Query> {
                let exact = TermQuery::new(
                    Term::from_field_text(WORDS, &word),
                    IndexRecordOption::WithFreqs,
                );
                Box::new(BoostQuery::new(Box::new(exact), weight))
            };
            Ok(Box::new(DisjunctionMaxQuery::new(
                self.readings(word)?.into_iter().map(weighted).collect(),
            )))
        };
        let queries =
            words::split(text).iter().take(MOST_WORDS).map(query_for).collect::<Result<_>>()?;
        self.best_names(&BooleanQuery::union(queries), limit)
    }

    /// The word itself and, if it is a rare one, the commonest word that is one typo away.
    fn readings(&self, word: &str) -> Result<Vec<(String, f32)>> {
        let frequency = |word: &str| self.0.doc_freq(&Term::from_field_text(WORDS, word));
        let mut best = (frequency(word)?.saturating_mul(20), None);
        if TYPO_LENGTHS.contains(&word.len()) {
            for other in self.one_typo_from(word)? {
                match frequency(&other)? {
                    0 => {}
                    count => best = best.max((count, Some(other))),
                }
            }
        }
        Ok([(word.to_owned(), 1.0)].into_iter().chain(best.1.map(|other| (other, 0.9))).collect())
    }

    /// At least the known words that are one typo from `word`. Spelling out every edit is far
    /// quicker than reading all words, but needs a small alphabet.
    fn one_typo_from(&self, word: &str) -> Result<Vec<String>> {
        if word.is_ascii() {
            return Ok(ascii_edits(word));
        }
        let mut found = Vec::new();
        for segment in self.0.segment_readers() {
            let index = segment.inverted_index(WORDS)?;
            let mut terms = index.terms().stream()?;
            while let Some((other, _)) = terms.next() {
                if other.len().abs_diff(word.len()) <= 1
                    && let Ok(other) = str::from_utf8(other)
                    && strsim::osa_distance(word, other) == 1
                {
                    found.push(other.to_owned());
                }
            }
        }
        Ok(found)
    }

    fn best_names(&self, query: &dyn Query, limit: usize) -> Result<Vec<String>> {
        // One name may have many definitions.
        let top = self.0.search(query, &TopDocs::with_limit(20 * limit.max(1)).order_by_score())?;
        let mut scored = Vec::new();
        for (score, address) in top {
            scored.push((score, stored_text(&self.0.doc(address)?, NAME)));
        }
        scored.sort_by(|a, b| {
            b.0.total_cmp(&a.0).then_with(|| (a.1.len(), &a.1).cmp(&(b.1.len(), &b.1)))
        });
        scored.dedup_by(|a, b| a.1 == b.1);
        Ok(scored
            .into_iter()
            .map(|(_, name)| name)
            .filter(|name| !name.is_empty())
            .take(limit)
            .collect())
    }
}

/// `word` with one letter or digit added, dropped or replaced, or with two neighbours swapped.
fn ascii_edits(word: &str) -> Vec<String> {
    let mut edits = Vec::new();
    for (before, rest) in (0..=word.len()).map(|at| word.split_at(at)) {
        for letter in ('a'..='z').chain('0'..='9') {
            edits.push(format!("{before}{letter}{rest}"));
            edits.extend(rest.get(1..).map(|after| format!("{before}{letter}{after}")));
        }
        edits.extend(rest.get(1..).map(|after| format!("{before}{after}")));
        edits.extend(
            rest.get(2..).map(|after| format!("{before}{}{}{after}", &rest[1..2], &rest[..1])),
        );
    }
    edits.retain(|edit| edit != word);
    edits
}

#[test]
fn the_edits_are_the_words_at_distance_one() {
    let edits = ascii_edits("ring");
    assert!(edits.iter().all(|edit| strsim::osa_distance("ring", edit) == 1));
    for near in ["rng", "rings", "bring", "rign", "irng", "r1ng"] {
        assert!(edits.iter().any(|edit| edit == near), "{near}");
    }
}
