//! What a watcher and those who ask it say to each other.

use std::io::{self, Read};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::rule_file;
use crate::entry::Stamp;
use crate::format::names;
use crate::platform::events;

/// Each is sent in postcard encoding, as is its answer.
#[derive(Serialize, Deserialize)]
pub(crate) enum Question {
    /// Where may the disk differ from this commit? The answer is an [`Answer`].
    Leads { commit: u64, view: View },
    /// The answer is a `WatchStatus`.
    Status,
    /// Asks a background watcher to end. The answer says whether it will.
    Leave,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Answer {
    Leads(Leads),
    /// It does not vouch for that commit, but will once it has adopted the latest.
    NotYet,
    Unable,
}

/// What a process sees of the disk depends on this.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct View {
    /// The same for processes that have the same mounts.
    pub mounts: u64,
    /// The same for processes that look for the global ignore rules in the same places.
    pub environment: u64,
}

/// Where the disk may differ from a commit. Everywhere else, it does not.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Leads {
    /// Directories to list. One that is above roots stands for the rules that it gives them.
    pub suspects: Vec<Vec<u8>>,
    /// Subtrees to sweep.
    pub unwatched: Vec<Vec<u8>>,
    /// Whether files have watches of their own. If not, a new hard link may lead to one unseen.
    pub sees_every_file: bool,
    /// For a process in another environment, the stamp of the global rules as the watcher finds them.
    pub global_rules: Option<u64>,
}

impl View {
    pub fn of_this_process() -> View {
        let values = rule_file::VARIABLES.map(|name| std::env::var_os(name).unwrap_or_default());
        let digests = values.map(|value| Stamp::UNKNOWN.digest_with(value.as_encoded_bytes()));
        View { mounts: events::mount_namespace(), environment: Stamp::of(digests).0 }
    }
}

impl Question {
    /// Puts it to the watcher of the index in `dir`, and waits for the answer.
    pub fn ask<T: DeserializeOwned>(&self, dir: &Path) -> io::Result<T> {
        self.put(dir)?.answer()
    }

    pub fn put(&self, dir: &Path) -> io::Result<Asked> {
        let question = postcard::to_allocvec(self).map_err(io::Error::other)?;
        Ok(Asked(events::ask(dir, names::SOCKET, &question)?))
    }
}

/// A question whose answer is on its way.
pub(crate) struct Asked(events::Connection);

impl Asked {
    pub fn answer<T: DeserializeOwned>(&self) -> io::Result<T> {
        let (mut connection, mut bytes) = (&self.0, vec![0; 4096]);
        let length = connection.read(&mut bytes)?;
        bytes.truncate(length);
        // Most answers come in one piece, and then there is no need to wait for the end.
        postcard::from_bytes(&bytes).or_else(|_| {
            connection.read_to_end(&mut bytes)?;
            postcard::from_bytes(&bytes).map_err(io::Error::other)
        })
    }
}

impl Leads {
    /// What is known without a watcher.
    pub fn none() -> Leads {
        Leads { unwatched: vec![Vec::new()], sees_every_file: true, ..Leads::default() }
    }

    /// As they hold for this process. If it has other global rules, it must check every root's.
    pub fn for_this_process(mut self) -> Leads {
        if self.global_rules.is_some_and(|theirs| theirs != rule_file::global_stamp().0) {
            self.suspects.push(Vec::new());
        }
        self
    }
}
