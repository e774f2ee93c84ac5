//! Which of a file's selected lines one job reports.
//!
//! Ranking deals a file's lines out among jobs, and paging leaves some to an earlier page. Each job
//! still selects from the whole file, so that `-m` takes the same lines however they are dealt.

use csearch_symbols::Definition;

use crate::job::{Job, Part};
use crate::request::{Order, Request};

pub(super) struct Portion {
    part: Part,
    rank: u32,
    /// Those that the request is about, each with its rank: one a line, by line.
    definitions: Vec<(u32, Definition)>,
    /// Lines up to this one were on an earlier page.
    resumes_after: u64,
}

impl Portion {
    pub fn new(job: &Job<'_>, request: &Request, mut definitions: Vec<(u32, Definition)>) -> Self {
        definitions.sort_by_key(|(rank, found)| (found.line, *rank, found.kind as u8));
        definitions.dedup_by_key(|(_, found)| found.line);
        let resumes_after = match &request.order {
            Order::Ranked { after: Some(after), .. }
                if after.rank == job.rank && after.path == job.path =>
            {
                after.line
            }
            _ => 0,
        };
        Portion { part: job.part, rank: job.rank, definitions, resumes_after }
    }

    /// Whether it takes a line's number to tell what becomes of the line.
    pub fn goes_by_number(&self) -> bool {
        self.part != Part::All || !self.definitions.is_empty() || self.resumes_after > 0
    }

    pub fn holds(&self, line: u64) -> bool {
        let is_in_part = match self.part {
            Part::All => true,
            Part::Definitions => self.ranked(line).is_some_and(|(rank, _)| *rank == self.rank),
            Part::Uses => self.ranked(line).is_none(),
        };
        is_in_part && line > self.resumes_after
    }

    /// What this line defines.
    pub fn definition(&self, line: u64) -> Option<&Definition> {
        self.ranked(line).map(|(_, definition)| definition)
    }

    fn ranked(&self, line: u64) -> Option<&(u32, Definition)> {
        let at = self.definitions.binary_search_by_key(&line, |(_, found)| found.line).ok()?;
        self.definitions.get(at)
    }
}
