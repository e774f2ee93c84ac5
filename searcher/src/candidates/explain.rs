//! A query as `--explain` shows it.

use csearch_indexer::{Index, Segment};

use crate::error::Result;
use crate::plan::Query;

/// A trigram query, with the sizes of its lists.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The query on one line: a space is AND, a bar is OR.
    pub text: String,
    /// The same as a tree.
    pub tree: PlanStep,
}

/// One node of a [`Plan`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanStep {
    /// `and`, `or`, `all`, `nothing`, a quoted trigram or range of them, or a shape in `<>`.
    pub label: String,
    /// For a leaf, the length of its lists.
    pub blocks: Option<u64>,
    /// The operands.
    pub parts: Vec<PlanStep>,
}

pub(crate) fn explain(query: &Query, index: Option<&Index>) -> Result<Plan> {
    Ok(Plan { text: query.to_string(), tree: describe(query, index.map_or(&[], Index::segments))? })
}

fn describe(query: &Query, segments: &[Segment]) -> Result<PlanStep> {
    let (label, parts) = match query {
        Query::And(parts) if !parts.is_empty() => ("and".to_owned(), &parts[..]),
        Query::Or(parts) if !parts.is_empty() => ("or".to_owned(), &parts[..]),
        _ => (query.to_string(), &[][..]),
    };
    let blocks = match query {
        Query::Keys(from, to) => {
            Some(segments.iter().map(|s| Ok(s.lists(*from..=*to)?.blocks)).sum::<Result<_>>()?)
        }
        _ => None,
    };
    Ok(PlanStep {
        label,
        blocks,
        parts: parts.iter().map(|part| describe(part, segments)).collect::<Result<_>>()?,
    })
}
