//! Questions about names.

use std::ops::ControlFlow;

use csearch_indexer::Index;
use rustc_hash::FxHashSet;
use tantivy::collector::TopDocs;
use tantivy::query::{
    BooleanQuery, BoostQuery, DisjunctionMaxQuery, FuzzyTermQuery, Query, TermQuery,
};
use tantivy::schema::{Field, IndexRecordOption, Value};
use tantivy::{DocAddress, DocSet, ReloadPolicy, Searcher, TERMINATED, TantivyDocument, Term};

use crate::store::{self, CONTAINER, KEY, NAME, OVER_LIMIT, PARSED, WORDS};
use crate::{Definition, Error, FileKey, Result, SymbolKind, words};

/// Completion picks the shortest among this many names of each segment.
const COMPLETIONS_CONSIDERED: usize = 3000;
const MOST_WORDS: usize = 16;

/// One committed state of the definitions.
pub struct Symbols {
    searcher: Searcher,
    /// The text index's commit that this covers whole.
    covers: Option<u64>,
}

/// Where a definition is. [`Symbols::definition`] has the rest.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Site {
    /// The file, in the state in which it was parsed.
    pub file: FileKey,
    /// The line, from 1.
    pub line: u64,
    /// What is defined.
    pub kind: SymbolKind,
    address: DocAddress,
}

impl Symbols {
    /// Opens the definitions that belong to `index`, and verifies their checksums.
    pub fn open(index: &Index) -> Result<Symbols> {
        let open = || Symbols::of(&store::open(&index.dir().join(store::DIR))?);
        match index.wants_symbols() {
            // A writer may have removed a file meanwhile.
            true => open().or_else(|_| open()).or_else(|_| open()),
            false => Err(Error::Absent),
        }
    }

    pub(crate) fn of(store: &tantivy::Index) -> Result<Symbols> {
        let payload = store.load_metas()?.payload;
        let searcher =
            store.reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?.searcher();
        let is_steady = store.load_metas()?.payload == payload;
        Ok(Symbols {
            searcher,
            covers: payload.filter(|_| is_steady).and_then(|id| id.parse().ok()),
        })
    }

    /// Whether every file of `index` has been dealt with.
    pub fn covers(&self, index: &Index) -> bool {
        self.covers == Some(index.commit_id())
    }

    /// The files that have been dealt with.
    pub fn files(&self) -> Result<FxHashSet<FileKey>> {
        let mut files = self.marked(PARSED)?;
        files.extend(self.marked(OVER_LIMIT)?);
        Ok(files)
    }

    /// How many definitions and files there are together. Unlike `counts`, it costs nothing.
    pub fn records(&self) -> u64 {
        self.searcher.num_docs()
    }

    /// How many definitions there are, and how many files were too large or too slow to parse.
    pub fn counts(&self) -> Result<(u64, u64)> {
        let definitions = self.records().saturating_sub(self.files()?.len() as u64);
        Ok((definitions, self.marked(OVER_LIMIT)?.len() as u64))
    }

    /// The definitions of the names that start with `prefix`, in any case, and that `judge` gives
    /// a value for. It may break off the search. A prefix that ends with NUL is a whole name.
    pub fn sites<T: Copy>(
        &self,
        prefix: &str,
        mut judge: impl FnMut(&str) -> ControlFlow<(), Option<T>>,
    ) -> Result<Vec<(T, Site)>> {
        let mut sites = Vec::new();
        self.each_site(
            &prefix.to_ascii_lowercase(),
            |key| match key.split_once('\0') {
                Some((folded, name)) if !folded.is_empty() => judge(name),
                _ => ControlFlow::Continue(None),
            },
            |value, site| sites.push((value, site)),
        )?;
        Ok(sites)
    }

    /// All that is known of a definition.
    pub fn definition(&self, site: &Site) -> Result<Definition> {
        let document: TantivyDocument = self.searcher.doc(site.address)?;
        let container = Some(stored(&document, CONTAINER)).filter(|name| !name.is_empty());
        Ok(Definition {
            name: stored(&document, NAME),
            kind: site.kind,
            container,
            line: site.line,
        })
    }

    /// Up to `limit` names that start with `prefix`, in any case; short ones first.
    pub fn complete(&self, prefix: &str, limit: usize) -> Result<Vec<(String, SymbolKind)>> {
        let (mut names, mut left) =
            (Vec::new(), COMPLETIONS_CONSIDERED * self.searcher.segment_readers().len());
        let sites = self.sites(prefix, |name| {
            left = left.saturating_sub(1);
            names.push(name.to_owned());
            if left == 0 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(Some(names.len() - 1))
            }
        })?;
        let mut found: Vec<_> =
            sites.iter().map(|(name, site)| (&names[*name], site.kind)).collect();
        found.sort_unstable_by_key(|&(name, kind)| {
            (!name.starts_with(prefix), name.len(), name, kind)
        });
        found.dedup_by_key(|(name, _)| *name);
        Ok(found.into_iter().take(limit).map(|(name, kind)| (name.clone(), kind)).collect())
    }

    /// Up to `limit` names that are a typo or two away from `name`, or else share its words.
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

    /// Up to `limit` names, ranked by BM25 over their words. A word may have a typo.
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
        let frequency = |word: &str| self.searcher.doc_freq(&Term::from_field_text(WORDS, word));
        let mut best = (frequency(word)?.saturating_mul(20), None);
        for segment in self.searcher.segment_readers().iter().filter(|_| word.len() >= 3) {
            let index = segment.inverted_index(WORDS)?;
            let mut terms = index.terms().stream()?;
            while let Some((other, _)) = terms.next() {
                if other.len().abs_diff(word.len()) <= 1
                    && let Ok(other) = str::from_utf8(other)
                    && strsim::osa_distance(word, other) == 1
                {
                    best = best.max((frequency(other)?, Some(other.to_owned())));
                }
            }
        }
        Ok([(word.to_owned(), 1.0)].into_iter().chain(best.1.map(|other| (other, 0.9))).collect())
    }

    fn best_names(&self, query: &dyn Query, limit: usize) -> Result<Vec<String>> {
        // One name may have many definitions.
        let top = self
            .searcher
            .search(query, &TopDocs::with_limit(20 * limit.max(1)).order_by_score())?;
        let mut scored = Vec::new();
        for (score, address) in top {
            scored.push((score, stored(&self.searcher.doc(address)?, NAME)));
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

    fn marked(&self, marker: &str) -> Result<FxHashSet<FileKey>> {
        let mut files = FxHashSet::default();
        self.each_site(
            marker,
            |_| ControlFlow::Continue(Some(())),
            |(), site| files.extend([site.file]),
        )?;
        Ok(files)
    }

    fn each_site<T: Copy>(
        &self,
        prefix: &str,
        mut judge: impl FnMut(&str) -> ControlFlow<(), Option<T>>,
        mut each: impl FnMut(T, Site),
    ) -> Result<()> {
        for (ordinal, segment) in (0..).zip(self.searcher.segment_readers()) {
            let (index, fast) = (segment.inverted_index(KEY)?, segment.fast_fields());
            let (files, lines, kinds) = (fast.u64("file")?, fast.u64("line")?, fast.u64("kind")?);
            // No byte of UTF-8 is 0xFF.
            let mut terms = index
                .terms()
                .range()
                .ge(prefix)
                .lt([prefix.as_bytes(), &[0xFF]].concat())
                .into_stream()?;
            while let Some((key, info)) = terms.next() {
                let ControlFlow::Continue(value) = judge(&String::from_utf8_lossy(key)) else {
                    return Ok(());
                };
                let Some(value) = value else { continue };
                let mut postings =
                    index.read_postings_from_terminfo(info, IndexRecordOption::Basic)?;
                let documents =
                    std::iter::successors(Some(postings.doc()), |_| Some(postings.advance()));
                for document in
                    documents.take_while(|&d| d != TERMINATED).filter(|&d| !segment.is_deleted(d))
                {
                    let kind =
                        kinds.first(document).and_then(|kind| SymbolKind::ALL.get(kind as usize));
                    if let (Some(file), Some(line), Some(&kind)) =
                        (files.first(document), lines.first(document), kind)
                    {
                        each(
                            value,
                            Site {
                                file: FileKey(file),
                                line,
                                kind,
                                address: DocAddress::new(ordinal, document),
                            },
                        );
                    }
                }
            }
        }
        Ok(())
    }
}

fn stored(document: &TantivyDocument, field: Field) -> String {
    document.get_first(field).and_then(|value| value.as_str()).unwrap_or_default().to_owned()
}
