//! Questions about names.

use std::ops::ControlFlow;

use csearch_indexer::Index;
use rustc_hash::FxHashSet;

use crate::definition::{Definition, SymbolKind};
use crate::error::{Error, Result};
use crate::store::schema::{self, FileKey};
use crate::store::{Address, Store};
use crate::suggest::Suggester;

/// Completion picks the shortest among this many names of each segment.
const COMPLETIONS_CONSIDERED: usize = 3000;

/// One committed state of the definitions.
pub struct Symbols {
    pub(crate) store: Store,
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
    address: Address,
}

impl Symbols {
    /// Opens the definitions that belong to `index`. It writes nothing and takes no lock. Each
    /// question verifies the checksums of what it reads.
    pub fn open(index: &Index) -> Result<Symbols> {
        if !index.wants_symbols() {
            return Err(Error::Absent);
        }
        Ok(Symbols { store: Store::open(&index.dir().join(schema::DIR))? })
    }

    /// Verifies every checksum.
    pub fn check(&self) -> Result<()> {
        self.store.check_documents()?;
        self.store.check_tables()
    }

    /// Whether every file of `index` has been dealt with.
    pub fn covers(&self, index: &Index) -> bool {
        self.store.payload().and_then(schema::commit_of) == Some(index.commit_id())
    }

    /// The files that have been dealt with.
    pub fn files(&self) -> Result<FxHashSet<FileKey>> {
        Ok(self.store.markers()?.into_iter().map(|(file, _)| file).collect())
    }

    /// How many definitions and files there are together. Unlike `counts`, it costs nothing.
    pub fn records(&self) -> u64 {
        self.store.records()
    }

    /// How many definitions there are, and how many files were too large or too slow to parse.
    pub fn counts(&self) -> Result<(u64, u64)> {
        let markers = self.store.markers()?;
        let over_limit = markers.iter().filter(|(_, marker)| marker.is_over_limit).count();
        Ok((self.records().saturating_sub(markers.len() as u64), over_limit as u64))
    }

    /// The definitions of the names that start with `prefix`, in any case, and that `judge` gives
    /// a value for. It may break off the search. A prefix that ends with NUL is a whole name.
    pub fn sites<T: Copy>(
        &self,
        prefix: &str,
        mut judge: impl FnMut(&str) -> ControlFlow<(), Option<T>>,
    ) -> Result<Vec<(T, Site)>> {
        let mut sites = Vec::new();
        for segment in 0..self.store.segment_count() {
            if self.add_sites(segment, prefix, &mut judge, &mut sites)?.is_break() {
                break;
            }
        }
        Ok(sites)
    }

    /// All that is known of a definition.
    pub fn definition(&self, site: &Site) -> Result<Definition> {
        let (name, container) = self.store.name_and_container(site.address)?;
        let container = Some(container).filter(|name| !name.is_empty());
        Ok(Definition { name, kind: site.kind, container, line: site.line })
    }

    /// Up to `limit` names that start with `prefix`, in any case; short ones first.
    pub fn complete(&self, prefix: &str, limit: usize) -> Result<Vec<(String, SymbolKind)>> {
        let (mut names, mut sites) = (Vec::new(), Vec::new());
        for segment in 0..self.store.segment_count() {
            let most = names.len() + COMPLETIONS_CONSIDERED;
            let judge = |name: &str| {
                if names.len() == most {
                    return ControlFlow::Break(());
                }
                names.push(name.to_owned());
                ControlFlow::Continue(Some(names.len() - 1))
            };
            _ = self.add_sites(segment, prefix, judge, &mut sites)?;
        }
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
        Suggester(self.store.searcher()?).similar(name, limit)
    }

    /// Up to `limit` names, ranked by BM25 over their words. A word may have a typo.
    pub fn by_words(&self, text: &str, limit: usize) -> Result<Vec<String>> {
        Suggester(self.store.searcher()?).by_words(text, limit)
    }

    fn add_sites<T: Copy>(
        &self,
        segment: usize,
        prefix: &str,
        mut judge: impl FnMut(&str) -> ControlFlow<(), Option<T>>,
        sites: &mut Vec<(T, Site)>,
    ) -> Result<ControlFlow<()>> {
        let mut name = String::new();
        let judge_key = |key: &[u8]| {
            schema::read_name(key, &mut name);
            if name.is_empty() { ControlFlow::Continue(None) } else { judge(&name) }
        };
        let prefix = prefix.to_ascii_lowercase();
        self.store.scan(segment, prefix.as_bytes(), judge_key, |value, record, address| {
            let (file, line, kind) = (record.file, record.line, record.kind);
            sites.push((value, Site { file, line, kind, address }));
        })
    }
}
