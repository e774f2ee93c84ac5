//! Some revisions of one repository, which a view shows in place of the disk.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use csearch_history::{Revision, RevisionSink, Scope};
use csearch_indexer::{RootOptions, path};
use csearch_searcher::{Error, File, Found, Line, Request, Sink, Stats, language_of};
use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::answer::Place;
use crate::error::Result;
use crate::past::repo::Past;
use crate::path_text::path_to_text;

#[derive(Clone)]
pub(super) struct Visit {
    pub repo: String,
    pub past: Arc<Past>,
    /// At least one, with the newest last.
    pub revisions: Vec<Revision>,
    /// How a [`Place::path`] spells the repository's directory.
    pub spelled: String,
    /// Those of the root that holds it.
    pub options: RootOptions,
    pub excluded: Exclusions,
}

impl Visit {
    pub fn top(&self) -> &[u8] {
        self.past.history.root()
    }

    pub fn newest(&self) -> &Revision {
        &self.revisions[self.revisions.len() - 1]
    }

    /// `file` is absolute.
    pub fn place(&self, file: &[u8], revision: &str) -> Place {
        let name = path_to_text(path::relative(file, self.top()).unwrap_or(file));
        Place {
            path: if name.is_empty() {
                self.spelled.clone()
            } else {
                format!("{}/{name}", self.spelled)
            },
            repo: self.repo.clone(),
            name,
            language: language_of(file).to_owned(),
            rev: Some(revision.to_owned()),
        }
    }

    /// Searches the newest revision.
    pub fn search(&self, request: &Request, sink: &mut dyn Sink) -> Result<Stats> {
        self.search_each(std::slice::from_ref(self.newest()), request, &mut OneRevision(sink))
    }

    pub fn search_each(
        &self,
        revisions: &[Revision],
        request: &Request,
        sink: &mut dyn RevisionSink,
    ) -> Result<Stats> {
        let start = Instant::now();
        let done = self.past.history.search(revisions, request, &Scope::default(), sink)?;
        for gap in self.gaps(&done) {
            sink.problem(Error::Filter(gap));
        }
        let mut stats = Stats::default();
        (stats.candidate_blocks, stats.candidate_files) = (done.candidate_blocks, done.verified);
        (stats.bytes_read, stats.verify_time) = (done.bytes_read, start.elapsed());
        Ok(stats)
    }

    /// What a search could not see, in words.
    pub fn gaps(&self, stats: &csearch_history::Stats) -> Vec<String> {
        let missing = [(stats.missing_files, "files"), (stats.missing_commits, "commits")];
        let mut gaps = Vec::new();
        for (count, what) in missing.into_iter().filter(|(count, _)| *count > 0) {
            gaps.push(format!("{}: {count} {what} are too large, or not in this clone", self.repo));
        }
        if stats.is_shallow {
            gaps.push(format!(
                "{}: the clone is shallow, so its older commits are missing",
                self.repo
            ));
        }
        gaps
    }
}

/// What a root's `--exclude` leaves out is not served from its history either.
#[derive(Clone)]
pub(super) struct Exclusions {
    root: Vec<u8>,
    globs: Gitignore,
}

impl Exclusions {
    pub fn new(root: &[u8], options: &RootOptions) -> Result<Exclusions> {
        let faulty = |error: ignore::Error| csearch_indexer::Error::BadGlob(error.to_string());
        let mut builder = GitignoreBuilder::new(".");
        // To leave out everything, as for a bare repository, is to ask for the history alone.
        for glob in options.exclude.iter().filter(|_| options.exclude != ["*"]) {
            builder.add_line(None, glob).map_err(faulty)?;
        }
        Ok(Exclusions { root: root.to_vec(), globs: builder.build().map_err(faulty)? })
    }

    /// As in a walk, nothing comes back from under a directory that is left out.
    pub fn cover(&self, file: &[u8]) -> bool {
        let name = path::relative(file, &self.root).unwrap_or_default();
        let is_out = |name, is_dir| self.globs.matched(path::to_os(name), is_dir).is_ignore();
        !self.globs.is_empty()
            && (is_out(name, false) || path::ancestors(name).any(|dir| is_out(dir, true)))
    }
}

struct OneRevision<'s>(&'s mut dyn Sink);

impl RevisionSink for OneRevision<'_> {}

impl Sink for OneRevision<'_> {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        self.0.line(file, line)
    }

    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        self.0.end(file, found)
    }

    fn problem(&mut self, error: Error) {
        self.0.problem(error);
    }
}
