//! What a search took.

use std::time::Duration;

use csearch_engine::Ran;
use csearch_indexer::{Changes, Index, Kind, RuleFault};

use crate::candidates::Plan;
use crate::job::Jobs;
use crate::verify::Effort;

/// How a search ran.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The trigram query, if the request asked to explain.
    pub plan: Option<Plan>,
    /// The matchers that ran, in words, if the request asked to explain.
    pub matcher: Option<String>,
    /// The blocks that the index could not rule out.
    pub candidate_blocks: u64,
    /// The files that they are in, and those that were read directly.
    pub candidate_files: u64,
    /// The files under a root that are new or changed since the index was written.
    pub changed_files: u64,
    /// How much text was read.
    pub bytes_read: u64,
    /// Whether a watcher spared the sweep.
    pub watched: bool,
    /// The roots that do not exist at present.
    pub missing_roots: Vec<Vec<u8>>,
    /// The ignore files that could not be used, so that more may have been searched than was meant.
    pub rule_faults: Vec<RuleFault>,
    /// How many paths under a root were looked at to find what has changed.
    pub swept: u64,
    /// Finding what has changed on disk. The other stages may run meanwhile.
    pub freshness_time: Duration,
    /// Deriving the trigram query.
    pub plan_time: Duration,
    /// Reading its lists, and filtering files.
    pub candidates_time: Duration,
    /// Looking up definitions, and ranking.
    pub rank_time: Duration,
    /// Reading and matching the candidates, and whatever the sink does.
    pub verify_time: Duration,
    pub(crate) matchers: Ran,
}

impl Stats {
    pub(crate) fn count_changes(&mut self, index: &Index, changes: &Changes) {
        self.missing_roots.extend_from_slice(&changes.missing_roots);
        self.rule_faults.extend_from_slice(&changes.rule_faults);
        self.watched |= changes.watched;
        if !index.segments().is_empty() {
            let changed = changes.fresh.iter().filter(|new| new.kind == Kind::Text);
            self.changed_files += changed.count() as u64;
            self.swept += changes.swept;
        }
    }

    pub(crate) fn count_candidates(&mut self, jobs: &Jobs<'_>) {
        self.candidate_blocks += jobs.candidate_blocks;
        self.candidate_files += jobs.list.len() as u64;
    }

    pub(crate) fn count_effort(&mut self, effort: Effort) {
        self.bytes_read += effort.bytes_read;
        self.matchers |= effort.matchers;
    }
}
