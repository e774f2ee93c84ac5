//! All that can be asked, and all that can be replied, each as one serialisable type.

use serde::{Deserialize, Serialize};

use crate::address::Address;
use crate::answer::{Answer, Completion, Symbol};
use crate::budget::Budget;
use crate::contents::{Listing, Passage, Window};
use crate::log::{Log, LogQuery, Ref, Trend};
use crate::name_test::RepoTest;
use crate::query::Query;
use crate::status::{RepoDetails, Status};

/// What an [`Answerer`](crate::Answerer) is asked. The [`Reply`] of the same name answers it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
pub enum Question {
    /// What matches?
    Search(Query),
    /// What are these lines of a file?
    Read(Passage),
    /// What is all its text?
    Text(Address),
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
    /// Which commits added or removed a matching line?
    Log(LogQuery),
    /// How many lines matched, over time?
    Trend(Query),
    /// Which branches and tags do this query's repositories have?
    Refs(Query),
    /// What is indexed?
    Status,
    /// What is known of each repository?
    Repos,
    /// Can it answer at all? This waits for no search and no update.
    Health,
}

impl Question {
    /// A test of whether the repository with some name can bear on the reply, so that answerers
    /// that hold none need not be asked.
    pub fn scope(&self) -> impl FnMut(&str) -> bool + '_ {
        let (query, address) = match self {
            Question::Search(query)
            | Question::Log(LogQuery { query, .. })
            | Question::Trend(query)
            | Question::Refs(query) => (Some(query), query.within.as_ref()),
            Question::Read(Passage { file: address, .. })
            | Question::Text(address)
            | Question::Outline(address)
            | Question::List(address) => (None, Some(address)),
            _ => (None, None),
        };
        // Whoever is asked will refuse a faulty query.
        let mut test = query.and_then(|query| RepoTest::of(query, &mut Budget::new()).ok()?);
        move |name| {
            address.is_none_or(|address| address.may_be_in(name))
                && test.as_mut().is_none_or(|test| test.admits(name))
        }
    }
}

/// What an [`Answerer`](crate::Answerer) says to the [`Question`] of the same name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Reply {
    Search(Answer),
    Read(Window),
    Text(String),
    /// `None` if the file is in no known language, or too large.
    Outline(Option<Vec<Symbol>>),
    List(Listing),
    /// Short names first.
    Complete(Vec<Completion>),
    Log(Log),
    Trend(Trend),
    /// Newest first.
    Refs(Vec<Ref>),
    Status(Status),
    /// In path order.
    Repos(Vec<RepoDetails>),
    Health,
}
