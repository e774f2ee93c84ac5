//! What files and directories hold, as plain data.

use serde::{Deserialize, Serialize};

use crate::address::Address;
use crate::answer::Place;
use crate::excerpt::Excerpt;
use crate::query::Query;

const USUAL_LINES: u64 = 1000;

/// The most entries in a [`Listing`].
const MOST_ENTRIES: usize = 10_000;

/// Asks for some lines of a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Passage {
    /// The file.
    pub file: Address,
    /// The first line, from 1.
    pub start: u64,
    /// How many lines.
    pub count: u64,
    /// The query whose matches are to be marked. One that cannot be run marks nothing.
    pub marked: Option<Query>,
}

impl Passage {
    /// The first 1,000 lines of `file`.
    pub fn new(file: Address) -> Passage {
        Passage { file, start: 1, count: USUAL_LINES, marked: None }
    }
}

/// Some lines of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Window {
    /// The file.
    #[serde(flatten)]
    pub place: Place,
    /// Its size.
    pub bytes: u64,
    /// How many lines it has.
    pub total_lines: u64,
    /// Those that were asked for.
    pub lines: Vec<Excerpt>,
    /// The numbers of the first 50,000 lines that match, in all the file.
    pub match_lines: Vec<u64>,
    /// How many lines match.
    pub total_match_lines: u64,
    /// The file on the site that hosts its repository.
    pub forge: Option<Link>,
    /// The same at the commit that the repository is at, so that it stays as it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub forge_permalink: Option<Link>,
    /// The id of that commit, if the repository has a history in which it can be read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
}

/// A link to a file on a forge.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Link {
    /// Such as `github.com`.
    pub host: String,
    /// A line number goes at its end.
    pub url: String,
}

/// The entries of a directory that are searched.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Listing {
    /// `None` for the top.
    #[serde(flatten)]
    pub place: Option<Place>,
    /// The first 10,000, with directories before files.
    pub entries: Vec<Child>,
    /// How many there are.
    pub total_entries: usize,
}

impl Listing {
    /// From all the entries, in path order.
    pub(crate) fn new(place: Option<Place>, mut entries: Vec<Child>) -> Listing {
        let total_entries = entries.len();
        entries.sort_by_key(|child| !child.directory);
        entries.truncate(MOST_ENTRIES);
        Listing { place, entries, total_entries }
    }
}

/// An entry of a [`Listing`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Child {
    /// Its last name, or at the top its name as a repository.
    pub name: String,
    /// As [`Place::path`].
    pub path: String,
    /// False for a file.
    pub directory: bool,
}
