//! `--verbose` and `--explain`: how a search ran.

use std::fmt::{self, Write};

use csearch_indexer::Totals;
use csearch_searcher::{PlanStep, Stats};
use indicatif::{DecimalBytes, HumanCount};

use crate::program::counted;

pub(super) fn describe(
    stats: &Stats,
    totals: Totals,
    cached: bool,
    in_full: bool,
) -> Result<String, fmt::Error> {
    let mut text = String::new();
    if let Some(plan) = &stats.plan {
        writeln!(text, "query       {}", plan.text)?;
        if in_full {
            tree(&plan.tree, 0, &mut text)?;
        }
    }
    let (blocks, files) = (HumanCount(stats.candidate_blocks), HumanCount(stats.candidate_files));
    writeln!(
        text,
        "candidates  {blocks} of {}, in {files} of {}",
        counted(totals.blocks, "block"),
        counted(totals.files, "file")
    )?;
    if !in_full {
        return Ok(text);
    }
    let changed = counted(stats.changed_files, "changed file");
    match (cached, stats.watched) {
        (true, _) => writeln!(text, "freshness   not checked"),
        (_, true) => writeln!(text, "freshness   {changed}, by the watcher"),
        _ => writeln!(text, "freshness   {changed}, by a sweep"),
    }?;
    writeln!(text, "read        {}", DecimalBytes(stats.bytes_read))?;
    writeln!(text, "matcher     {}", stats.matcher.as_deref().unwrap_or_default())?;
    let phases = [
        ("freshness", stats.freshness_time),
        ("plan", stats.plan_time),
        ("candidates", stats.candidates_time),
        ("rank", stats.rank_time),
        ("verify", stats.verify_time),
    ];
    let times = phases.map(|(phase, time)| format!("{phase} {:.2} ms", time.as_secs_f64() * 1e3));
    writeln!(text, "time        {}", times.join(", "))?;
    Ok(text)
}

fn tree(step: &PlanStep, depth: usize, text: &mut String) -> fmt::Result {
    let size =
        step.blocks.map_or(String::new(), |blocks| format!("  {}", counted(blocks, "block")));
    writeln!(text, "{:indent$}{}{size}", "", step.label, indent = 14 + 2 * depth)?;
    step.parts.iter().try_for_each(|part| tree(part, depth + 1, text))
}
