//! The second stage: putting the likeliest results first.
//!
//! Ranks are settled before any line is reported, mostly from paths and the definitions alone. So
//! the first results need only the first few files, and a page can resume where the last one ended.
//! Ranking only reorders: the lines are those that a search in path order selects.

pub(crate) mod definitions;
pub(crate) mod score;
mod spelling;
pub(crate) mod stored;

use csearch_indexer::path;
use definitions::{Definitions, Known};
use score::{FIRST_RANK_OF_USES, NAME_DIFFERS, NO_WHOLE_WORD, SECONDARY};

use crate::error::Result;
use crate::finder::Finder;
use crate::job::{Job, Lookup, Part};
use crate::request::{Position, Report, Request};

/// A quick ranking reads about this many blocks in search of whole words.
const QUICK_BLOCKS: u32 = 600;

/// Returns the jobs for the definitions in `jobs`, and leaves there the jobs for all other lines.
pub(crate) fn take_definitions<'a>(
    jobs: &mut Vec<Job<'a>>,
    request: &Request,
    definitions: &dyn Definitions,
) -> Result<Vec<Job<'a>>> {
    if request.finds_text() && definitions.is_empty() {
        return Ok(Vec::new());
    }
    let splits = request.is_ranked() && request.report == Report::Lines && !request.whole_files;
    let (mut first, mut rest) = (Vec::new(), Vec::new());
    for job in jobs.drain(..) {
        match definitions.known(&job)? {
            Known::Ranks(ranks) if !ranks.is_empty() => {
                let job = Job { definitions: Lookup::Stored, ..job };
                if splits {
                    let part = Part::Definitions;
                    first.extend(ranks.into_iter().map(|rank| Job { part, rank, ..job.clone() }));
                    rest.push(Job { part: Part::Uses, ..job });
                } else {
                    first.push(Job { rank: ranks[0], ..job });
                }
            }
            Known::Unparsed if !request.finds_text() => {
                first.push(Job { definitions: Lookup::Parse, ..job });
            }
            _ => rest.push(job),
        }
    }
    if request.finds_text() {
        *jobs = rest;
    }
    Ok(first)
}

/// Ranks jobs by their paths, as if none held the pattern as a whole word.
pub(crate) fn by_paths(jobs: &mut [Job<'_>], request: &Request) {
    let mut finder = Finder::new(&request.pattern, &request.cancel);
    let (mut last_dir, mut is_secondary_dir) = (&[][..], false);
    for job in jobs.iter_mut() {
        let (dir, name) = path::split(job.path);
        if dir != last_dir {
            (last_dir, is_secondary_dir) = (dir, score::is_secondary_dir(job));
        }
        let is_named =
            matches!(finder.find(name), Ok(Some(span)) if score::is_whole_word(name, &span));
        job.rank = FIRST_RANK_OF_USES + NO_WHOLE_WORD;
        if is_secondary_dir || score::is_secondary_name(name) {
            job.rank += SECONDARY;
        }
        if !is_named {
            job.rank += NAME_DIFFERS;
        }
    }
    jobs.sort_by_key(|job| job.rank);
}

/// How many of the first `jobs` are to be read in search of whole words.
pub(crate) fn worth_reading(jobs: &[Job<'_>], quick: bool) -> usize {
    if !quick {
        return jobs.len();
    }
    let mut spent = 0u32;
    let affordable = jobs.iter().take_while(|job| {
        spent = spent.saturating_add(job.weight + 1);
        spent <= QUICK_BLOCKS
    });
    affordable.count()
}

/// Moves up the jobs that turned out to hold a whole word.
pub(crate) fn by_whole_words(jobs: &mut [Job<'_>], has_whole_word: &[bool]) {
    for (job, &has) in jobs.iter_mut().zip(has_whole_word) {
        if has {
            job.rank -= NO_WHOLE_WORD;
        }
    }
    jobs.sort_by_key(|job| job.rank);
}

/// Drops the jobs that earlier pages have finished.
pub(crate) fn resume(jobs: &mut Vec<Job<'_>>, after: &Position) {
    jobs.retain(|job| {
        job.rank.cmp(&after.rank).then_with(|| path::compare(job.path, &after.path)).is_ge()
    });
}
