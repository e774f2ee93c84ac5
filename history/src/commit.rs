//! What is known of a commit, apart from its files.

use serde::{Deserialize, Serialize};

use crate::id::ObjectId;

/// Who made a commit, when and why.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Commit {
    /// Its name.
    pub id: ObjectId,
    /// When it was committed, in seconds since 1970. Logs are ordered and filtered by this.
    pub time: i64,
    /// When its author first wrote it.
    pub author_time: i64,
    /// The author's name.
    pub author: String,
    /// The author's address.
    pub email: String,
    /// The first paragraph of its message, on one line.
    pub subject: String,
}
