//! What a serving node and a searching node say to each other.
//!
//! An errand goes to one node's subject, and its result comes back to an inbox in numbered pieces.

use csearch_service::{Failure, Question, Reply};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Errand<Q = Question, Name = String> {
    Answer {
        question: Q,
        /// The only repositories to answer for. The asker's access is already applied.
        share: Vec<Name>,
        /// When to give up, in case a cancellation is lost.
        deadline_ms: u64,
    },
    /// Cut short the errand whose result goes to this inbox.
    Cancel(String),
}

pub type Outcome = Result<Reply, Failure>;

pub fn subject(node: &str) -> String {
    format!("csearch.node.{node}")
}
