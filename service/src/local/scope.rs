//! The files that a query's `repo:`, `lang:` and `file:` filters admit, of those that the asker may see.

use std::sync::{Arc, Mutex, PoisonError};

use csearch_engine::{Matcher, Options, Regex};
use csearch_indexer::{Index, path};
use csearch_searcher::{Cancel, FileFilter};
use rustc_hash::FxHashSet;

use super::budget::Budget;
use super::view::{View, in_repo};
use crate::error::{QueryFault, Result, check};
use crate::path_text::path_to_text;
use crate::query::{Key, Query};

/// The memory that the matchers for names and paths may keep between one text and the next.
const MATCHER_BYTES: usize = 8 << 20;

/// A regex that a path or a name must match, or must not.
pub(super) struct Condition {
    regex: Regex,
    matcher: Matcher,
    negated: bool,
    /// Its part of [`MATCHER_BYTES`].
    allowance: usize,
}

impl Condition {
    /// One of `count` that are used together.
    pub fn new(regex: Regex, negated: bool, count: usize) -> Condition {
        Condition { matcher: regex.matcher(), regex, negated, allowance: MATCHER_BYTES / count }
    }

    fn is_match(&mut self, text: &[u8]) -> bool {
        let is_match = self.matcher.is_match(text);
        if self.matcher.memory_used() > self.allowance {
            self.matcher = self.regex.matcher();
        }
        is_match
    }
}

/// The filter, and the innermost directory that holds all that it admits; empty if there is none.
pub(super) fn filter(
    view: &View,
    query: &Query,
    budget: &mut Budget,
    cancel: &Cancel,
) -> Result<(FileFilter, Vec<u8>)> {
    let mut files = FileFilter::default();
    by_language(&mut files, query)?;
    let paths = matchers(query, Key::File, budget, cancel)?;
    let dir = by_repo(&mut files, view, matchers(query, Key::Repo, budget, cancel)?, cancel)?;
    by_path(&mut files, &view.index, paths, cancel);
    Ok((files, dir))
}

fn by_language(files: &mut FileFilter, query: &Query) -> Result<()> {
    let mut languages = Vec::new();
    for filter in query.filters_of(Key::Lang) {
        // Each is tried alone first, so that the error can point at it.
        let language = (&filter.value, !filter.negated);
        FileFilter::default()
            .languages(&[language])
            .or(Err(filter.refuse(QueryFault::UnknownLanguage)))?;
        languages.push(language);
    }
    Ok(files.languages(&languages)?)
}

/// Names are matched once, and the search reads lists only where those repositories lie.
fn by_repo(
    files: &mut FileFilter,
    view: &View,
    mut names: Vec<Condition>,
    cancel: &Cancel,
) -> Result<Vec<u8>> {
    if names.is_empty() && view.access.is_unlimited() {
        return Ok(Vec::new());
    }
    let (mut dirs, mut wanted) = (Vec::new(), FxHashSet::default());
    for repo in view.repositories()? {
        check(cancel)?;
        let name = path_to_text(&repo.name);
        if any_and_none(names.iter_mut().map(|test| (test.is_match(name.as_bytes()), test.negated)))
        {
            dirs.push(repo.dir.clone());
            wanted.insert(repo.name.clone());
        }
    }
    let shared = shared_directory(&dirs).to_vec();
    files.within(dirs);
    // A repository may hold others.
    let index = view.index.clone();
    files.test(move |_, file| wanted.contains(in_repo(&index, file).0));
    Ok(shared)
}

/// The innermost path that holds all of `dirs`, which are in path order.
fn shared_directory(dirs: &[Vec<u8>]) -> &[u8] {
    let (Some(first), Some(last)) = (dirs.first(), dirs.last()) else { return &[] };
    let mut upwards = std::iter::once(&first[..]).chain(path::ancestors(first));
    upwards.find(|dir| path::is_within(last, dir)).unwrap_or_default()
}

/// Each of `paths` must hold for the path within the repository.
pub(super) fn by_path(
    files: &mut FileFilter,
    index: &Arc<Index>,
    paths: Vec<Condition>,
    cancel: &Cancel,
) {
    if paths.is_empty() {
        return;
    }
    let (index, paths, cancel) = (index.clone(), Mutex::new(paths), cancel.clone());
    files.test(move |_, file| {
        let name = in_repo(&index, file).1;
        let mut paths = paths.lock().unwrap_or_else(PoisonError::into_inner);
        // These may be slow on many files, and what a cancelled search admits does not matter.
        !cancel.is_cancelled() && paths.iter_mut().all(|test| test.is_match(name) != test.negated)
    });
}

fn matchers(
    query: &Query,
    key: Key,
    budget: &mut Budget,
    cancel: &Cancel,
) -> Result<Vec<Condition>> {
    let (mut all, count) = (Vec::new(), query.filters_of(key).count());
    for filter in query.filters_of(key) {
        check(cancel)?;
        let regex = Regex::with_options(&filter.value, Options::new().smart_case(true))
            .map_err(|error| filter.refuse(QueryFault::Regex(error)))?;
        budget.spend(regex.memory().shared)?;
        all.push(Condition::new(regex, filter.negated, count));
    }
    if count > 0 {
        budget.spend(MATCHER_BYTES)?;
    }
    Ok(all)
}

/// From whether each condition holds and is negated: one of the plain ones must hold, if there are
/// any, and none of the negated ones.
fn any_and_none(outcomes: impl Iterator<Item = (bool, bool)>) -> bool {
    let (mut has_plain, mut plain_holds) = (false, false);
    for (holds, negated) in outcomes {
        if negated && holds {
            return false;
        }
        has_plain |= !negated;
        plain_holds |= holds;
    }
    plain_holds || !has_plain
}
