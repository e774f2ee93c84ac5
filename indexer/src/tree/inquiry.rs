//! How a search finds the changes: by the watcher's leads where it can, and else by a sweep.

use std::time::{Duration, Instant};

use super::changes::{Changes, Purpose};
use super::leads::{Answer, Asked, Leads, Question, View};
use super::path_set::PathSet;
use crate::entry::Kind;
use crate::error::Result;
use crate::index::Index;
use crate::platform;
use crate::watch::announcement;

/// A search waits for a watcher that is catching up about twice as long as its own sweep would take.
/// A sweep beside the watcher's would only slow both.
const WAIT_PER_ENTRY: Duration = Duration::from_micros(3);
const BETWEEN_QUESTIONS: Duration = Duration::from_millis(2);

/// A look for changes that has begun, so that a search can do other work meanwhile.
#[doc(hidden)]
pub struct Inquiry<'i> {
    index: &'i Index,
    asked: Option<Asked>,
}

impl Inquiry<'_> {
    /// Whether no watcher listens, so that the changes will take a sweep.
    pub fn needs_sweep(&self) -> bool {
        self.asked.is_none()
    }

    /// As [`Index::changes_among`]. It is called once.
    pub fn changes_among(
        &self,
        scope: &[u8],
        admits: &(dyn Fn(&[u8]) -> bool + Sync),
    ) -> Result<Changes> {
        let (index, scopes, leads) = (self.index, PathSet::of(scope), self.leads(scope)?);
        let sees_every_file = leads.sees_every_file;
        let mut changes = index.compare(&scopes, leads, Purpose::Search, admits)?;
        if !sees_every_file && index.has_new_link(&changes)? {
            changes = index.compare(&scopes, Leads::none(), Purpose::Search, admits)?;
        }
        changes.rule_faults.retain(|fault| scopes.overlaps(&fault.dir));
        Ok(changes)
    }

    fn leads(&self, scope: &[u8]) -> Result<Leads> {
        let (index, start) = (self.index, Instant::now());
        let mut answer = self.answer();
        while matches!(answer, Answer::NotYet)
            && start.elapsed() + BETWEEN_QUESTIONS < WAIT_PER_ENTRY * index.entries_within(scope)?
            && index.is_latest()
        {
            std::thread::sleep(BETWEEN_QUESTIONS);
            answer = index.inquire().answer();
        }
        Ok(match answer {
            Answer::Leads(leads) => leads.for_this_process(),
            Answer::NotYet | Answer::Unable => Leads::none(),
        })
    }

    fn answer(&self) -> Answer {
        match &self.asked {
            Some(asked) => asked.answer().unwrap_or(Answer::Unable),
            None if announcement::is_recent(self.index.dir()) => Answer::NotYet,
            None => Answer::Unable,
        }
    }
}

impl Index {
    /// How the disk differs from the index at and under `scope`. An empty scope means everywhere.
    pub fn changes(&self, scope: &[u8]) -> Result<Changes> {
        self.changes_among(scope, &|_| true)
    }

    /// As [`changes`](Index::changes), but quicker, as an edit to a file that `admits` refuses may
    /// be missed. Files that come or go are all found.
    pub fn changes_among(
        &self,
        scope: &[u8],
        admits: &(dyn Fn(&[u8]) -> bool + Sync),
    ) -> Result<Changes> {
        self.inquire().changes_among(scope, admits)
    }

    /// Asks the watcher what has changed, and does not wait for its answer.
    #[doc(hidden)]
    pub fn inquire(&self) -> Inquiry<'_> {
        let question = Question::Leads { commit: self.token, view: View::of_this_process() };
        let asked = if self.segments.is_empty() { None } else { question.put(self.dir()).ok() };
        Inquiry { index: self, asked }
    }

    fn entries_within(&self, scope: &[u8]) -> Result<u32> {
        let mut count = 0u32;
        for segment in &self.segments {
            count = count.saturating_add(segment.subtree(scope)?.len() as u32);
        }
        Ok(count)
    }

    /// Whether a changed file has other names that the index has not reckoned with.
    fn has_new_link(&self, changes: &Changes) -> Result<bool> {
        for new in changes.fresh.iter().filter(|new| new.kind == Kind::Text) {
            if platform::stat(&new.path).is_ok_and(|stat| stat.linked)
                && self.entry(&new.path)?.is_none_or(|old| !old.linked)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
