//! Turning pages until one of Zoekt's limits is reached, as its answers have no cursor.

use std::collections::{HashMap, HashSet};
use std::time::Instant;

use csearch_service::{Access, Asker, Field, Group, Query, RepoDetails, Term, limits};
use serde_json::{Value, json};

use super::options::{Options, limit};
use super::repos;
use crate::work::Result;

const FILES_IN_PAGE: usize = 100;
/// These bound an answer, whatever the options say.
const MOST_FILES: usize = 10_000;
const MOST_MATCHES: usize = 100_000;
const MOST_TEXT_BYTES: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Found {
    /// Best first, each with its text.
    pub files: Vec<Group>,
    /// The repositories that they are in, by name.
    pub repos: HashMap<String, RepoDetails>,
    /// Whether the query asks for definitions.
    pub has_symbols: bool,
    pub problems: Vec<String>,
    matches: usize,
    text_bytes: usize,
    /// Whether a limit left out some files.
    is_cut: bool,
    considered: u64,
    bytes_read: u64,
    nanoseconds: u64,
}

pub(super) fn run(asker: &Asker<'_>, mut query: Query, options: &Options) -> Result<Found> {
    let start = Instant::now();
    let has_symbols = query.terms.iter().flat_map(Term::atoms).any(|atom| atom.field == Field::Sym);
    let mut found = Found { has_symbols, ..Found::default() };
    if options.only_estimate {
        found.considered = asker.status()?.files;
        return Ok(found);
    }
    (query.quick, query.texts) = (true, true);
    query.lines_per_file = Some(limit(options.matches_shown).min(limits::RESULTS));
    found.turn_pages(asker.clone(), query, options)?;

    let names = found.files.iter().map(|file| file.place.repo.clone()).collect();
    let details = repos::named(asker, names)?.into_iter();
    found.repos = details.map(|details| (details.repo.name.clone(), details)).collect();
    found.nanoseconds = start.elapsed().as_nanos() as u64;
    Ok(found)
}

impl Found {
    fn turn_pages(
        &mut self,
        mut asker: Asker<'_>,
        mut query: Query,
        options: &Options,
    ) -> Result<()> {
        let most_files = limit(options.files_shown).min(MOST_FILES);
        let most_matches =
            limit(options.matches_in_all).min(limit(options.matches_shown)).min(MOST_MATCHES);
        // A repository stands for a shard.
        let most_in_repo = limit(options.matches_in_repo).min(limit(options.matches_in_shard));
        let (mut in_repo, mut seen) = (HashMap::<String, usize>::new(), HashSet::new());
        loop {
            query.limit = Some((most_files - self.files.len()).min(FILES_IN_PAGE));
            let answer = asker.search(&query)?;
            self.problems.extend(answer.problems);
            self.bytes_read += answer.stats.iter().map(|stats| stats.bytes_read).sum::<u64>();
            let candidates = answer.stats.iter().map(|stats| stats.candidate_files).sum();
            self.considered = self.considered.max(candidates);

            for file in answer.files {
                let so_far = in_repo.entry(file.place.repo.clone()).or_default();
                if *so_far >= most_in_repo || self.is_full(most_files, most_matches) {
                    self.is_cut = true;
                } else if seen.insert(file.place.clone()) {
                    *so_far += matches_in(&file);
                    self.matches += matches_in(&file);
                    self.text_bytes += file.text.as_ref().map_or(0, String::len);
                    self.files.push(file);
                }
            }
            query.cursor = answer.next_cursor;
            if query.cursor.is_none() || self.is_full(most_files, most_matches) {
                self.is_cut |= query.cursor.is_some();
                return Ok(());
            }
            let has_had_enough =
                |name: &String| in_repo.get(name).is_some_and(|&n| n >= most_in_repo);
            if in_repo.keys().any(has_had_enough) {
                let names = asker.status()?.repos.into_iter().map(|repo| repo.name);
                asker = asker.limited_to(Access::named(names.filter(|name| !has_had_enough(name))));
                self.is_cut = true;
            }
        }
    }

    fn is_full(&self, most_files: usize, most_matches: usize) -> bool {
        self.files.len() >= most_files
            || self.matches >= most_matches
            || self.text_bytes >= MOST_TEXT_BYTES
    }

    /// The branches that hold this version of `file`, and its commit.
    pub fn version<'f>(&'f self, file: &'f Group) -> (Vec<&'f str>, &'f str) {
        if let Some(commit) = &file.commit {
            return (file.revisions.iter().map(String::as_str).collect(), commit);
        }
        let Some(repo) = self.repos.get(&file.place.repo) else { return (vec!["HEAD"], "") };
        (vec![repos::default_branch(repo)], repo.commit.as_deref().unwrap_or(""))
    }

    pub fn stats(&self) -> Value {
        let files = self.files.len() as u64;
        let skipped = if self.is_cut { self.considered.saturating_sub(files).max(1) } else { 0 };
        json!({
            "ContentBytesLoaded": self.bytes_read,
            "IndexBytesLoaded": 0,
            "Crashes": self.problems.len(),
            "Duration": self.nanoseconds,
            "FileCount": files,
            "ShardFilesConsidered": self.considered,
            "FilesConsidered": self.considered,
            "FilesLoaded": files,
            "FilesSkipped": skipped,
            "ShardsScanned": self.repos.len(),
            "ShardsSkipped": 0,
            "ShardsSkippedFilter": 0,
            "MatchCount": self.matches,
            "NgramMatches": 0,
            "NgramLookups": 0,
            "Wait": 0,
            "MatchTreeConstruction": 0,
            "MatchTreeSearch": 0,
            "RegexpsConsidered": 0,
            "FlushReason": 0,
        })
    }
}

/// A file without lines has its name as its one match.
fn matches_in(file: &Group) -> usize {
    file.lines.len().max(1)
}
