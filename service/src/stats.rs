//! How a search ran, as plain data.

use std::time::Duration;

use csearch_indexer::Index;
use csearch_searcher::PlanStep;
use serde::{Deserialize, Serialize};

/// How one search of one index ran. An asker with limited access gets no figures about all the index.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Stats {
    /// The trigram query, if the query asked to explain.
    pub plan: Option<Step>,
    /// How candidates were verified, in words, if the query asked to explain.
    pub matcher: Option<String>,
    /// The blocks in the index.
    pub blocks: u64,
    /// The text files in the index.
    pub files: u64,
    /// The blocks that the index could not rule out.
    pub candidate_blocks: u64,
    /// The files that they are in, and those that were read directly.
    pub candidate_files: u64,
    /// The files that are new or changed since the index was written.
    pub changed_files: u64,
    /// How much text was read.
    pub bytes_read: u64,
    /// Whether a watcher spared the look at every file.
    pub watched: bool,
    /// The time of each phase.
    pub ms: Milliseconds,
}

/// One node of a trigram query.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// An operator, or a key of the index.
    pub label: String,
    /// For a key, the length of its lists.
    pub blocks: Option<u64>,
    /// The operands.
    pub parts: Vec<Step>,
}

/// The time of each phase of a search.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Milliseconds {
    /// Finding what has changed on disk.
    pub freshness: f64,
    /// Deriving the trigram query.
    pub plan: f64,
    /// Reading its lists, and filtering files.
    pub candidates: f64,
    /// Looking up definitions, and ranking.
    pub rank: f64,
    /// Reading and matching the candidates.
    pub verify: f64,
}

impl Stats {
    /// Several searches as one. The plan and the matcher are those of the first.
    pub fn sum(all: impl IntoIterator<Item = Stats>) -> Option<Stats> {
        all.into_iter().reduce(|mut sum, part| {
            sum.blocks += part.blocks;
            sum.files += part.files;
            sum.candidate_blocks += part.candidate_blocks;
            sum.candidate_files += part.candidate_files;
            sum.changed_files += part.changed_files;
            sum.bytes_read += part.bytes_read;
            sum.watched &= part.watched;
            sum.ms.freshness += part.ms.freshness;
            sum.ms.plan += part.ms.plan;
            sum.ms.candidates += part.ms.candidates;
            sum.ms.rank += part.ms.rank;
            sum.ms.verify += part.ms.verify;
            sum
        })
    }

    /// Without `index`, the figures that tell of more than was searched are zero.
    pub(crate) fn new(stats: csearch_searcher::Stats, index: Option<&Index>) -> Stats {
        let totals = index.map(Index::totals).unwrap_or_default();
        let ms = |time: Duration| time.as_micros() as f64 / 1e3;
        Stats {
            plan: stats.plan.map(|plan| Step::new(plan.tree)),
            matcher: stats.matcher,
            blocks: totals.blocks,
            files: totals.files,
            candidate_blocks: stats.candidate_blocks,
            candidate_files: stats.candidate_files,
            changed_files: if index.is_some() { stats.changed_files } else { 0 },
            bytes_read: stats.bytes_read,
            watched: stats.watched,
            ms: Milliseconds {
                freshness: ms(stats.freshness_time),
                plan: ms(stats.plan_time),
                candidates: ms(stats.candidates_time),
                rank: ms(stats.rank_time),
                verify: ms(stats.verify_time),
            },
        }
    }
}

impl Step {
    fn new(PlanStep { label, blocks, parts, .. }: PlanStep) -> Step {
        Step { label, blocks, parts: parts.into_iter().map(Step::new).collect() }
    }
}
