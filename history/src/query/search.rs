//! Searching revisions.
//!
//! Revisions share most of their files. So they are taken in batches: each distinct file of a batch
//! is searched once, and its results are repeated for every revision that has it.

use std::io;
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};

use csearch_indexer::path;
use csearch_searcher::{
    Document, Documents, Error, File, Found, Line, Recording, Request, Sieve, Sink,
    search_documents,
};
use rustc_hash::FxHashMap;

use super::contents::{Blob, Contents, Entry};
use super::matches::{Matches, check_cancel};
use super::scope::Scope;
use super::stats::Stats;
use super::tallies::Tallies;
use super::trees::Trees;
use crate::error::Result;
use crate::history::History;
use crate::revision::Revision;

/// A batch's results are held in memory. It ends once it has this many files beyond those of its
/// first revision, or this many in all its revisions together.
const MOST_FURTHER_FILES: usize = 8 << 10;
const MOST_LISTED: usize = 8 << 20;
/// If its results take more than this, or than the request allows, it is searched again in halves.
const MOST_RECORDED: usize = 512 << 20;

/// Receives the results of some revisions, in their order.
pub trait RevisionSink: Sink {
    /// The results from now on are of this revision. It may have none.
    fn revision(&mut self, revision: &Revision) {
        let _ = revision;
    }
}

/// Some revisions, and the files of theirs that may match.
#[derive(Default)]
struct Batch<'r, 'h> {
    /// Each distinct file, with its number.
    files: FxHashMap<Entry<'h>, u32>,
    revisions: Vec<(&'r Revision, Vec<u32>)>,
    listed: usize,
}

impl<'r, 'h> Batch<'r, 'h> {
    fn add(&mut self, revision: &'r Revision, entries: Vec<Entry<'h>>) {
        self.listed += entries.len();
        let number = |entry| {
            let unused = self.files.len() as u32;
            *self.files.entry(entry).or_insert(unused)
        };
        self.revisions.push((revision, entries.into_iter().map(number).collect()));
    }

    fn halves(&self) -> [Batch<'r, 'h>; 2] {
        let entries: FxHashMap<_, _> = self.files.iter().map(|(entry, at)| (at, entry)).collect();
        let mut halves = [Batch::default(), Batch::default()];
        for (at, (revision, files)) in self.revisions.iter().enumerate() {
            let files = files.iter().map(|file| entries[file].clone()).collect();
            halves[2 * at / self.revisions.len()].add(revision, files);
        }
        halves
    }

    fn is_full(&self) -> bool {
        let first = self.revisions.first().map_or(0, |(_, files)| files.len());
        self.files.len() >= first + MOST_FURTHER_FILES || self.listed >= MOST_LISTED
    }
}

impl History {
    /// Runs `request` on the files of each revision in turn, rather than on its paths. A file is
    /// shown as the revision's name, a colon and its path.
    pub fn search(
        &self,
        revisions: &[Revision],
        request: &Request,
        scope: &Scope,
        sink: &mut dyn RevisionSink,
    ) -> Result<Stats> {
        let mut stats = Stats::default();
        let matches = Matches::find(&self.store, request, &mut stats)?;
        let tallies = Tallies::new(&matches);
        let mut trees = Trees::new(self, |blob| matches.is_hopeful(blob));
        let mut batch = Batch::default();
        for (count, revision) in (1..).zip(revisions) {
            check_cancel(request)?;
            let entries = trees.list(revision)?;
            stats.missing_commits += u64::from(entries.is_none());
            stats.unindexed_commits += u64::from(self.store.find_commit(revision.id)?.is_none());
            let mut candidates = Vec::new();
            for entry in entries.into_iter().flatten() {
                if scope.holds(&entry.path) && tallies.may_match(entry.blob)? {
                    candidates.push(entry);
                }
            }
            batch.add(revision, candidates);
            if batch.is_full() || count == revisions.len() {
                let batch = std::mem::take(&mut batch);
                if self.search_batch(batch, request, scope, sink, &mut stats)?.is_break() {
                    break;
                }
            }
        }
        Ok(stats)
    }

    fn search_batch(
        &self,
        batch: Batch<'_, '_>,
        request: &Request,
        scope: &Scope,
        sink: &mut dyn RevisionSink,
        stats: &mut Stats,
    ) -> Result<ControlFlow<()>> {
        let (mut versions, numbers) = self.versions(&batch.files, request, scope)?;
        let mut search = |versions: &Versions<'_>, sink: &mut dyn Sink| -> Result<()> {
            let done = search_documents(versions, request, sink)?;
            stats.verified += done.candidate_files;
            stats.bytes_read += done.bytes_read;
            Ok(())
        };
        if let [(revision, _)] = batch.revisions[..] {
            for document in &mut versions.documents {
                document.shown = shown(revision, document);
            }
            stats.missing_files += versions.missing;
            sink.revision(revision);
            let mut sink = Watched { sink, flow: ControlFlow::Continue(()) };
            search(&versions, &mut sink)?;
            return Ok(sink.flow);
        }
        let mut recording = Recording::within(request.memory.unwrap_or(MOST_RECORDED));
        search(&versions, &mut recording)?;
        if recording.is_overfull() {
            drop((recording, versions));
            let [first, second] = batch.halves();
            return match self.search_batch(first, request, scope, sink, stats)? {
                ControlFlow::Continue(()) => self.search_batch(second, request, scope, sink, stats),
                enough => Ok(enough),
            };
        }
        stats.missing_files += versions.missing;
        for problem in recording.problems.drain(..) {
            sink.problem(problem);
        }
        let mut reports_of = vec![Vec::new(); batch.files.len()];
        for (report, document) in recording.documents().enumerate() {
            reports_of[numbers[document] as usize].push((report, document));
        }
        for (revision, files) in batch.revisions {
            check_cancel(request)?;
            let mut reports: Vec<_> =
                files.iter().flat_map(|&file| &reports_of[file as usize]).collect();
            reports.sort_unstable();
            sink.revision(revision);
            for &(report, document) in reports {
                let document = &versions.documents[document];
                if recording.replay(report, document, &shown(revision, document), sink).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Those of `files` that can be searched, in path order, and the number of each.
    fn versions(
        &self,
        files: &FxHashMap<Entry<'_>, u32>,
        request: &Request,
        scope: &Scope,
    ) -> Result<(Versions<'_>, Vec<u32>)> {
        let mut files: Vec<_> = files.iter().map(|(entry, &at)| (entry.clone(), at)).collect();
        files.sort_unstable_by(|(a, _), (b, _)| {
            path::compare(&a.path, &b.path).then(a.blob.cmp(&b.blob))
        });
        let (entries, numbers): (Vec<_>, Vec<_>) = files.into_iter().unzip();
        let (documents, blobs, missing, idle) = Default::default();
        let (mut versions, mut kept) =
            (Versions { history: self, documents, blobs, missing, idle }, Vec::new());
        for ((entry, size), number) in entries.iter().zip(self.sizes(&entries)?).zip(numbers) {
            let document = scope.document(&self.root, &entry.path);
            match size {
                None => versions.missing += u64::from(Sieve::new(request).accepts(&document)),
                Some(size) if request.unindexed.max_filesize.is_some_and(|limit| size > limit) => {}
                Some(_) => {
                    versions.documents.push(document);
                    versions.blobs.push(entry.blob);
                    kept.push(number);
                }
            }
        }
        Ok((versions, kept))
    }
}

fn shown(revision: &Revision, document: &Document) -> Vec<u8> {
    [revision.name.as_bytes(), b":", &document.shown].concat()
}

/// Files as the searcher takes them.
struct Versions<'h> {
    history: &'h History,
    documents: Vec<Document>,
    blobs: Vec<Blob>,
    /// How many more there would be, if their bytes were to be had.
    missing: u64,
    idle: Mutex<Vec<Contents<'h>>>,
}

impl<'h> Versions<'h> {
    fn idle(&self) -> MutexGuard<'_, Vec<Contents<'h>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Documents for Versions<'_> {
    fn list(&self) -> &[Document] {
        &self.documents
    }

    fn read(&self, number: usize) -> io::Result<Vec<u8>> {
        let blob = self.blobs[number];
        let (family, mut idle) = (blob.family(&self.history.store), self.idle());
        let mut contents = match idle.iter().position(|reader| reader.texts.family() == family) {
            Some(best) => idle.swap_remove(best),
            None => idle.pop().unwrap_or_else(|| Contents::new(self.history)),
        };
        drop(idle);
        let bytes = contents.bytes(blob).map_err(io::Error::other);
        self.idle().push(contents);
        bytes?.ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

/// A sink that remembers whether it has had enough.
struct Watched<'s> {
    sink: &'s mut dyn RevisionSink,
    flow: ControlFlow<()>,
}

impl Sink for Watched<'_> {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        self.flow = self.sink.line(file, line);
        self.flow
    }

    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        self.flow = self.sink.end(file, found);
        self.flow
    }

    fn problem(&mut self, error: Error) {
        self.sink.problem(error);
    }
}
