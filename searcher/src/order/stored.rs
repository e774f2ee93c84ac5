//! [`Definitions`] from the definitions index, and from a parser for the files that it lacks.

use std::ops::ControlFlow;
use std::sync::Arc;

use csearch_indexer::{Index, Stamp};
use csearch_symbols::{
    Definition, FileKey, MOST_BYTES, Site, Symbols, extract_until, may_have_definitions,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::{Definitions, Known};
use super::score;
use super::spelling::Spelling;
use crate::error::Result;
use crate::finder::Finder;
use crate::job::Job;
use crate::request::{Order, Request, Subject};

/// A quick ranking looks at no more names than this.
const QUICK_NAMES: usize = 20_000;

/// How well a name fits; lower is better.
type Fit = u32;

pub(crate) struct Stored {
    symbols: Option<Arc<Symbols>>,
    sites: FxHashMap<FileKey, Vec<(Fit, Site)>>,
    /// The files that have been parsed, unless all of the index's have.
    parsed: Option<FxHashSet<FileKey>>,
}

impl Stored {
    /// With nothing stored, so that every file is parsed.
    pub fn none() -> Box<dyn Definitions> {
        let (sites, parsed) = (FxHashMap::default(), Some(FxHashSet::default()));
        Box::new(Stored { symbols: None, sites, parsed })
    }

    /// `None` if the request has no use for them.
    pub fn find(request: &Request, index: Option<&Index>) -> Result<Option<Box<dyn Definitions>>> {
        let symbols = match &request.symbols {
            None if !request.finds_text() => return Err(csearch_symbols::Error::Absent.into()),
            Some(symbols) if !request.finds_text() || (request.is_ranked() && !request.invert) => {
                symbols
            }
            _ => return Ok(None),
        };
        let is_quick =
            request.finds_text() && matches!(request.order, Order::Ranked { quick: true, .. });
        let mut left = if is_quick { QUICK_NAMES } else { usize::MAX };
        let (mut finder, spelling) =
            (Finder::new(&request.pattern, &request.cancel), Spelling::of(request));
        let mut judge = |name: &str| {
            left = left.saturating_sub(1);
            match left == 0 || request.cancel.is_cancelled() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(fit(name, request, &spelling, &mut finder)),
            }
        };
        let prefixes = match &request.subject {
            Subject::Definitions(names) if !names.is_empty() => {
                names.iter().map(|name| format!("{name}\0")).collect()
            }
            // With no prefix, a quick look would get no further than the start of the alphabet.
            _ if is_quick && symbols.records() > QUICK_NAMES as u64 => {
                spelling.prefixes.iter().filter(|prefix| !prefix.is_empty()).cloned().collect()
            }
            _ => spelling.prefixes.clone(),
        };
        let mut sites = FxHashMap::<_, Vec<_>>::default();
        for prefix in prefixes {
            for found in symbols.sites(&prefix, &mut judge)? {
                sites.entry(found.1.file).or_default().push(found);
            }
        }
        let is_partial = !request.finds_text() && !index.is_some_and(|index| symbols.covers(index));
        let parsed = is_partial.then(|| symbols.files()).transpose()?;
        Ok(Some(Box::new(Stored { symbols: Some(symbols.clone()), sites, parsed })))
    }
}

impl Definitions for Stored {
    fn is_empty(&self) -> bool {
        self.sites.is_empty()
    }

    fn known(&self, job: &Job<'_>) -> Result<Known> {
        if !may_have_definitions(job.path) {
            return Ok(Known::Ranks(Vec::new()));
        }
        let Some(entry) = job.entry()? else { return Ok(Known::Unparsed) };
        let key = FileKey::new(job.path, entry.stamp);
        if self.parsed.as_ref().is_some_and(|parsed| !parsed.contains(&key)) {
            return Ok(Known::Unparsed);
        }
        let sites = self.sites.get(&key).into_iter().flatten();
        let mut ranks: Vec<_> =
            sites.map(|(fit, site)| score::of_definition(job, *fit, site.kind)).collect();
        ranks.sort_unstable();
        ranks.dedup();
        Ok(Known::Ranks(ranks))
    }

    fn stored(&self, job: &Job<'_>, stamp: Stamp) -> Result<Vec<(u32, Definition)>> {
        let Some(symbols) = &self.symbols else { return Ok(Vec::new()) };
        let mut all = Vec::new();
        for (fit, site) in self.sites.get(&FileKey::new(job.path, stamp)).into_iter().flatten() {
            all.push((score::of_definition(job, *fit, site.kind), symbols.definition(site)?));
        }
        Ok(all)
    }

    fn largest_file(&self) -> u64 {
        MOST_BYTES
    }

    fn parse(&self, path: &[u8], text: &[u8], request: &Request) -> Vec<Definition> {
        let is_cancelled = || request.cancel.is_cancelled();
        extract_until(path, text, &is_cancelled).ok().flatten().unwrap_or_default()
    }
}

/// `None` if the request is not about `name`. For a text search it must be the whole match.
fn fit(name: &str, request: &Request, spelling: &Spelling, finder: &mut Finder) -> Option<Fit> {
    let is_whole = finder.find(name.as_bytes()).ok()?? == (0..name.len());
    match &request.subject {
        Subject::Definitions(names) if !names.is_empty() => {
            names.iter().position(|n| n == name).map(|at| at as Fit)
        }
        _ if is_whole => {
            Some(Fit::from(spelling.exact.as_ref().is_some_and(|exact| exact != name)))
        }
        Subject::Definitions(_) => Some(2),
        Subject::Text => None,
    }
}
