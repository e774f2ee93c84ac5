//! `--repo`: searching some of the index's repositories.

use anyhow::{Context, Result, ensure};
use csearch_engine::{Options, Regex};
use csearch_indexer::Index;
use csearch_searcher::FileFilter;

/// Confines `files` to the repositories whose name matches one of `patterns`, as `repo:` does.
/// Returns their tops.
pub(super) fn narrow(
    patterns: &[String],
    index: Option<&Index>,
    files: &mut FileFilter,
) -> Result<Vec<Vec<u8>>> {
    if patterns.is_empty() {
        return Ok(Vec::new());
    }
    let index = index.context("--repo needs an index; run `csindex DIR`")?.clone();
    let mut wanted = Vec::new();
    for pattern in patterns {
        let regex = Regex::with_options(pattern, Options::new().smart_case(true));
        let (mut matcher, before) = (regex.context("in --repo")?.matcher(), wanted.len());
        let named = index.repositories()?.iter().filter(|found| matcher.is_match(&found.name[..]));
        wanted.extend(named.map(|found| found.dir.clone()));
        ensure!(wanted.len() > before, "no repository's name matches --repo {pattern}");
    }
    wanted.sort_unstable();
    files.within(wanted.clone());
    let tops = wanted.clone();
    // A repository inside another is not part of it.
    files.test(move |_, file| {
        matches!(index.repository_of(file), Ok(Some(found)) if wanted.binary_search(&found.dir).is_ok())
    });
    Ok(tops)
}
