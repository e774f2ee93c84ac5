//! The definitions on disk: a tantivy index, and a name table beside each of its segments.
//!
//! Tantivy commits, deletes and merges, and finds names by their words. But it has one checksum for
//! a whole file and trusts what it reads, so it must be verified whole before its first use. Lookups
//! by name therefore go to the [`table`]s, which are verified a page at a time. A table is derived
//! from its segment; until it is there, tantivy answers in its place.

mod record;
pub(crate) mod schema;
mod snapshot;
mod table;
mod tabulate;
#[cfg(test)]
mod tests;

use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rayon::prelude::*;
use tantivy::fastfield::AliveBitSet;
use tantivy::index::SegmentComponent;
use tantivy::{DocAddress, ReloadPolicy, Searcher, SegmentMeta};

use crate::error::{Result, damaged};
use record::{Record, Verdict};
use schema::{CONTAINER, FileKey, MARKER_PREFIX, Marker, NAME};
use snapshot::Snapshot;
use table::{Seed, Table};

/// One commit.
pub(crate) struct Store {
    dir: PathBuf,
    snapshot: Snapshot,
    segments: Vec<Segment>,
    payload: Option<String>,
    /// Set once tantivy's files have been verified.
    searcher: OnceLock<Searcher>,
}

struct Segment {
    meta: SegmentMeta,
    table: Option<Table>,
    /// `None` if nothing has been deleted.
    alive: Option<AliveBitSet>,
}

/// Where a record is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Address {
    document: DocAddress,
    /// In the segment's table, if it has one.
    page: u32,
}

impl Store {
    pub fn open(dir: &Path) -> Result<Store> {
        let (snapshot, commit) = Snapshot::take(dir)?;
        let segments = commit.segments.into_iter().map(|meta| Segment::open(dir, meta, &snapshot));
        Ok(Store {
            dir: dir.to_owned(),
            segments: segments.collect::<Result<_>>()?,
            snapshot,
            payload: commit.payload,
            searcher: OnceLock::new(),
        })
    }

    pub fn payload(&self) -> Option<&str> {
        self.payload.as_deref()
    }

    pub fn segment_count(&self) -> usize {
        self.segments.len()
    }

    pub fn records(&self) -> u64 {
        self.segments.iter().map(|segment| u64::from(segment.meta.num_docs())).sum()
    }

    /// The first call verifies all of tantivy's files.
    pub fn searcher(&self) -> Result<&Searcher> {
        if let Some(searcher) = self.searcher.get() {
            return Ok(searcher);
        }
        self.snapshot.verify_all()?;
        // The files are in memory, so any failure is damage.
        let builder = self.snapshot.index()?.reader_builder().reload_policy(ReloadPolicy::Manual);
        let searcher = builder.try_into().map_err(damaged)?.searcher();
        for segment in searcher.segment_readers() {
            if segment.fast_fields().u64("line").map_err(damaged)?.num_docs() != segment.max_doc() {
                return Err(damaged("a segment has the wrong size"));
            }
        }
        Ok(self.searcher.get_or_init(|| searcher))
    }

    /// Verifies all that could only be made again by parsing.
    pub fn check_documents(&self) -> Result<()> {
        // This reads the list of files, which only a writer uses.
        tantivy::Index::open_in_dir(&self.dir)?;
        self.searcher().map(drop)
    }

    pub fn check_tables(&self) -> Result<()> {
        self.segments.iter().flat_map(|segment| &segment.table).try_for_each(Table::check)
    }

    /// Gives `each` the live records of the keys that start with `prefix` and that `judge` takes.
    pub fn scan<T: Copy>(
        &self,
        number: usize,
        prefix: &[u8],
        judge: impl FnMut(&[u8]) -> Verdict<T>,
        mut each: impl FnMut(T, Record, Address),
    ) -> Result<ControlFlow<()>> {
        let segment = &self.segments[number];
        let mut if_alive = |value, record: Record, page: usize| {
            if segment.is_alive(record.document) {
                let document = DocAddress::new(number as u32, record.document);
                each(value, record, Address { document, page: page as u32 });
            }
        };
        if let Some(table) = &segment.table {
            return table.scan(prefix, judge, if_alive);
        }
        let reader = self.searcher()?.segment_reader(number as u32);
        record::scan_segment(reader, prefix, judge, |value, _, record| {
            if_alive(value, record, 0);
            Ok(())
        })
    }

    pub fn markers(&self) -> Result<Vec<(FileKey, Marker)>> {
        let mut markers = Vec::new();
        for segment in 0..self.segments.len() {
            let judge = |key: &[u8]| ControlFlow::Continue(Some(Marker::of_key(key)));
            _ = self.scan(segment, MARKER_PREFIX.as_bytes(), judge, |marker, record, _| {
                markers.push((record.file, marker));
            })?;
        }
        Ok(markers)
    }

    pub fn name_and_container(
        &self,
        Address { document, page }: Address,
    ) -> Result<(String, String)> {
        let Some(table) = &self.segments[document.segment_ord as usize].table else {
            let stored = self.searcher()?.doc(document)?;
            return Ok((
                schema::stored_text(&stored, NAME),
                schema::stored_text(&stored, CONTAINER),
            ));
        };
        let (key, container) = table.key_and_container(page as usize, document.doc_id)?;
        let mut name = String::new();
        schema::read_name(&key, &mut name);
        Ok((name, String::from_utf8_lossy(container).into_owned()))
    }

    /// From now on, tantivy answers for each segment whose table is damaged.
    pub fn forget_damaged_tables(&mut self) {
        for segment in &mut self.segments {
            segment.table.take_if(|table| table.check().is_err());
        }
    }

    /// Writes the tables that are missing, and removes those of segments that are gone. The caller
    /// holds the writer's lock.
    pub fn complete_tables(&mut self) -> Result<()> {
        let wanted: Vec<_> = self.segments.iter().map(|s| table::file_name(&s.meta)).collect();
        for file in fs::read_dir(&self.dir)? {
            let path = file?.path();
            let is_table = path.extension().is_some_and(|found| found == table::EXTENSION);
            if is_table && !wanted.iter().any(|name| path.ends_with(name)) {
                // Windows refuses while a reader has it mapped. The next update tries again.
                _ = fs::remove_file(path);
            }
        }
        let lacking = self.segments.iter().enumerate().filter(|(_, s)| s.table.is_none());
        let lacking: Vec<_> = lacking.collect();
        if lacking.is_empty() {
            return Ok(());
        }
        let searcher = self.searcher()?;
        lacking.into_par_iter().try_for_each(|(number, segment)| {
            tabulate::write(&self.dir, &segment.meta, searcher.segment_reader(number as u32))
        })?;
        for segment in self.segments.iter_mut().filter(|segment| segment.table.is_none()) {
            segment.table = open_table(&self.dir, &segment.meta)?;
        }
        Ok(())
    }
}

impl Segment {
    fn open(dir: &Path, meta: SegmentMeta, snapshot: &Snapshot) -> Result<Segment> {
        let mut alive = None;
        if meta.has_deletes() {
            let bytes = snapshot.verified(&meta.relative_path(SegmentComponent::Delete))?;
            alive = Some(AliveBitSet::open(bytes));
        }
        let is_consistent = match &alive {
            None => meta.delete_opstamp().is_none(),
            Some(alive) => {
                alive.bitset().max_value() == meta.max_doc()
                    && alive.num_alive_docs() + meta.num_deleted_docs() as usize
                        == meta.max_doc() as usize
            }
        };
        if !is_consistent {
            return Err(damaged("a segment has the wrong size"));
        }
        Ok(Segment { table: open_table(dir, &meta)?, meta, alive })
    }

    fn is_alive(&self, document: u32) -> bool {
        document < self.meta.max_doc()
            && self.alive.as_ref().is_none_or(|alive| alive.is_alive(document))
    }
}

fn open_table(dir: &Path, meta: &SegmentMeta) -> Result<Option<Table>> {
    let bytes = snapshot::map(dir, Path::new(&table::file_name(meta)))?;
    Ok(bytes.map(|bytes| Table::new(bytes, Seed::of(meta))))
}
