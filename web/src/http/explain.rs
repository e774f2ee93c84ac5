//! A search's statistics as the API gives them.

use csearch_indexer::Index;
use csearch_searcher::{PlanStep, Stats};
use serde_json::{Value, json};

pub(super) fn stats(stats: &Stats, index: &Index) -> Value {
    let (totals, ms) = (index.totals(), |time: std::time::Duration| time.as_micros() as f64 / 1e3);
    json!({
        "plan": stats.plan.as_ref().map(|plan| step(&plan.tree)),
        "matcher": stats.matcher,
        "blocks": totals.blocks,
        "files": totals.files,
        "candidate_blocks": stats.candidate_blocks,
        "candidate_files": stats.candidate_files,
        "changed_files": stats.changed_files,
        "bytes_read": stats.bytes_read,
        "watched": stats.watched,
        "ms": {
            "freshness": ms(stats.freshness_time),
            "plan": ms(stats.plan_time),
            "candidates": ms(stats.candidates_time),
            "rank": ms(stats.rank_time),
            "verify": ms(stats.verify_time),
        },
    })
}

fn step(node: &PlanStep) -> Value {
    json!({ "label": node.label, "blocks": node.blocks, "parts": node.parts.iter().map(step).collect::<Value>() })
}
