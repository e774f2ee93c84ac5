//! The true total of a search, by repository and by language.

use std::collections::HashMap;
use std::ops::ControlFlow;

use csearch_searcher::{Error, File, Found, Report, Request, Sink, Stats, language_of, search};
use serde::Serialize;

use super::{Repos, Result, View};

#[derive(Serialize)]
pub(crate) struct Count {
    pub lines: u64,
    pub files: u64,
    /// False if time ran out, or a file could not be read. The numbers are then lower bounds.
    pub complete: bool,
    pub repos: Vec<Facet>,
    pub languages: Vec<Facet>,
    #[serde(skip)]
    pub stats: Option<Stats>,
}

/// Matching lines, or files if there is no pattern.
#[derive(Serialize)]
pub(crate) struct Facet {
    name: String,
    count: u64,
}

pub(crate) fn count(view: &View, mut request: Request) -> Result<Count> {
    if request.report == Report::Lines {
        request.report = Report::Counts;
    }
    let mut sink = Counter {
        all: &view.repos,
        lines: 0,
        files: 0,
        failed: false,
        repos: HashMap::new(),
        languages: HashMap::new(),
    };
    let stats = match search(Some(&view.index), &request, &mut sink) {
        Err(Error::Cancelled) => None,
        stats => Some(stats?),
    };
    let Counter { lines, files, failed, repos, languages, .. } = sink;
    Ok(Count {
        lines,
        files,
        complete: stats.is_some() && !failed,
        repos: facets(repos),
        languages: facets(languages),
        stats,
    })
}

fn facets(counts: HashMap<&str, u64>) -> Vec<Facet> {
    let mut facets: Vec<_> =
        counts.into_iter().map(|(name, count)| Facet { name: name.to_owned(), count }).collect();
    facets.sort_by(|a, b| b.count.cmp(&a.count).then_with(|| a.name.cmp(&b.name)));
    facets
}

struct Counter<'a> {
    all: &'a Repos,
    lines: u64,
    files: u64,
    failed: bool,
    repos: HashMap<&'a str, u64>,
    languages: HashMap<&'a str, u64>,
}

impl Sink for Counter<'_> {
    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        self.lines += found.lines;
        self.files += 1;
        *self.repos.entry(self.all.of(file.path).0).or_default() += found.lines.max(1);
        *self.languages.entry(language_of(file.path)).or_default() += found.lines.max(1);
        ControlFlow::Continue(())
    }

    fn problem(&mut self, _: Error) {
        self.failed = true;
    }
}
