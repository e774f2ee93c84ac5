//! The true total of a search, by repository and by language.

use std::ops::ControlFlow;

use csearch_searcher::{Error, File, Found, Order, Report, Request, Sink, Stats, language_of};
use rustc_hash::FxHashMap;

use super::view::View;
use crate::answer::{Facet, Totals};
use crate::error::Result;
use crate::path_text::path_to_text;

pub(super) struct Count {
    pub totals: Totals,
    pub problems: Vec<String>,
    /// `None` if it was cancelled.
    pub stats: Option<Stats>,
}

pub(super) fn all(view: &View, request: &mut Request) -> Result<Count> {
    if request.report == Report::Lines {
        request.report = Report::Counts;
    }
    (request.order, request.spans, request.before, request.after) = (Order::Path, false, 0, 0);
    let mut sink = Counter {
        view,
        lines: 0,
        files: 0,
        repos: FxHashMap::default(),
        languages: FxHashMap::default(),
        problems: Vec::new(),
    };
    let stats = match view.search(request, &mut sink) {
        _ if request.cancel.is_cancelled() => None,
        stats => Some(stats?),
    };
    let Counter { lines, files, repos, languages, problems, .. } = sink;
    let complete = stats.is_some() && problems.is_empty();
    let totals =
        Totals { lines, files, complete, repos: facets(repos), languages: facets(languages) };
    Ok(Count { totals, problems, stats })
}

fn facets(counts: FxHashMap<&[u8], u64>) -> Vec<Facet> {
    let mut facets =
        counts.into_iter().map(|(name, count)| Facet { name: path_to_text(name), count }).collect();
    Facet::tidy(&mut facets);
    facets
}

struct Counter<'a> {
    view: &'a View,
    lines: u64,
    files: u64,
    repos: FxHashMap<&'a [u8], u64>,
    languages: FxHashMap<&'a [u8], u64>,
    problems: Vec<String>,
}

impl Sink for Counter<'_> {
    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        self.lines += found.lines;
        self.files += 1;
        let results = found.lines.max(1);
        *self.repos.entry(self.view.repo_of(file.path)).or_default() += results;
        *self.languages.entry(language_of(file.path).as_bytes()).or_default() += results;
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        self.problems.push(error.to_string());
    }
}
