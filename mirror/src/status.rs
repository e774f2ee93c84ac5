//! How the mirrors are doing, and what a server needs of whatever keeps them.

use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::error::Result;
use crate::forge::ListingStatus;
use crate::git::Refs;
use crate::remote::Remote;
use crate::stop::now;
use crate::webhook::Hint;

/// Keeps mirrors current: a [`Keeper`](crate::Keeper) on one machine, or a cluster.
pub trait Keeping: Send + Sync {
    /// Takes note of `hint`, and returns at once.
    fn hint(&self, hint: Hint);
    /// What is to be mirrored.
    fn config(&self) -> Result<Config>;
    /// How that is going.
    fn overview(&self) -> Result<Overview>;
}

/// The status of everything.
#[derive(Clone, Debug, Default)]
pub struct Overview {
    /// What is to be mirrored.
    pub config: Config,
    /// One for each of its sources.
    pub listings: Vec<ListingStatus>,
    /// By name.
    pub repositories: Vec<Repository>,
}

/// A mirrored repository and its status. Times are in seconds since 1970.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Repository {
    /// What it is a copy of.
    #[serde(flatten)]
    pub remote: Remote,
    /// Its default branch.
    pub branch: Option<String>,
    /// The commit of that branch which is searched.
    pub commit: Option<String>,
    /// When it was last known to be current.
    pub checked: Option<u64>,
    /// When a fetch last changed it.
    pub changed: Option<u64>,
    /// Why the last try failed, if it did.
    pub error: Option<String>,
    /// The [state](Refs::state) that is indexed, unless a fetch is under way or was cut short.
    pub state: Option<String>,
}

impl Repository {
    /// One that has not been fetched yet.
    pub fn new(remote: Remote) -> Repository {
        Repository {
            remote,
            branch: None,
            commit: None,
            checked: None,
            changed: None,
            error: None,
            state: None,
        }
    }

    /// Records that `refs`, which have this `state`, are fetched and indexed.
    pub fn record(&mut self, refs: &Refs, state: String) {
        self.branch = refs.default_branch().map(str::to_owned);
        self.commit = refs.commit().map(str::to_owned);
        (self.state, self.changed) = (Some(state), Some(now()));
    }
}
