//! What every route can reach.

use std::sync::Arc;

use csearch_service::Answerer;

use super::gates::Gates;
use super::metrics::Metrics;
use super::upkeep::Upkeep;
use crate::mcp::tools::Tools;

pub(super) struct App {
    pub answerer: Arc<dyn Answerer>,
    /// Whether definitions are kept current and used.
    pub has_symbols: bool,
    pub tools: Tools,
    pub gates: Gates,
    pub metrics: Arc<Metrics>,
    pub upkeep: Upkeep,
}
