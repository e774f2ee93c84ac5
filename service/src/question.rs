//! All that can be asked, and all that can be replied, each as one serialisable type.

use serde::{Deserialize, Serialize};

use crate::answer::{Answer, Completion, Symbol};
use crate::contents::{Address, Listing, Passage, Window};
use crate::query::Query;
use crate::status::Status;

/// What an [`Answerer`](crate::Answerer) is asked. The [`Reply`] of the same name answers it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
pub enum Question {
    /// What matches?
    Search(Query),
    /// What are these lines of a file?
    Read(Passage),
    /// What does a file define?
    Outline(Address),
    /// What is in a directory?
    List(Address),
    /// Which defined names start like this, in any case?
    Complete {
        /// How they start.
        prefix: String,
        /// How many are wanted.
        most: usize,
    },
    /// What is indexed?
    Status,
    /// Can it answer at all? This waits for no search and no update.
    Health,
}

/// What an [`Answerer`](crate::Answerer) says to the [`Question`] of the same name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Reply {
    Search(Answer),
    Read(Window),
    /// `None` if the file is in no known language, or too large.
    Outline(Option<Vec<Symbol>>),
    List(Listing),
    /// Short names first.
    Complete(Vec<Completion>),
    Status(Status),
    Health,
}
