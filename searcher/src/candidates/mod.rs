//! Evaluating a query on one segment.
//!
//! First its lists are found, as `steps`. A small query then reads them `one_by_one`. One for many
//! patterns names the same lists again and again, and reads them `by_stripe`. A `needle_map`
//! also keeps which of the patterns each block is a candidate for.

mod by_stripe;
mod explain;
mod needle_map;
mod one_by_one;
mod steps;

use csearch_indexer::{BlockSet, Segment};
pub(crate) use explain::explain;
pub use explain::{Plan, PlanStep};
pub(crate) use needle_map::{NeedleMap, NeedleQueries, Suspect};
pub(crate) use one_by_one::{Unit, whole_files};
use steps::Steps;

use crate::error::Result;
use crate::plan::Query;

/// The blocks of `within` that may satisfy `query`.
pub(crate) fn narrow(
    segment: &Segment,
    query: &Query,
    unit: Unit,
    within: BlockSet,
) -> Result<BlockSet> {
    let (steps, root) = Steps::find(segment, query)?;
    match root.is_worthwhile(segment, within.count()) {
        true => one_by_one::run(&steps, &root, unit, &within),
        false => Ok(within),
    }
}
