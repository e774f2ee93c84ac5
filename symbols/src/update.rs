//! Bringing the definitions in line with the text index.

use std::fs::{self, File};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use csearch_indexer::{Entry, Index, Kind, Progress, Source};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use tantivy::{IndexWriter, Term};

use crate::error::{Error, Result};
use crate::extract::{Ctags, MOST_BYTES, extract_until, has_grammar, may_have_definitions};
use crate::lookup::Symbols;
use crate::store::Store;
use crate::store::schema::{self, FILE, FileKey, Marker};

/// A commit after this many files bounds the work that a kill loses.
const FILES_PER_COMMIT: usize = 8192;
const WRITER_MEMORY: usize = 100 << 20;

/// What an update did.
#[non_exhaustive]
pub struct Summary {
    /// The definitions that it left.
    pub symbols: Symbols,
    /// How many files it parsed.
    pub files_parsed: u64,
    /// The size of the definitions on disk.
    pub bytes: u64,
}

/// Parses the files of the index in `index_dir` that are new, and forgets those that are gone. If
/// `stop` is set, it keeps what it has done. If the index wants no definitions, it deletes them.
pub fn update(index_dir: &Path, progress: &Progress, stop: &AtomicBool) -> Result<Option<Summary>> {
    let dir = index_dir.join(schema::DIR);
    if !dir.exists() && !Index::open(index_dir)?.wants_symbols() {
        return Ok(None);
    }
    let lock = File::create(index_dir.join("symbols.lock"))?;
    lock.lock()?;
    let index = Index::open(index_dir)?;
    if !index.wants_symbols() {
        remove(&dir)?;
        return Ok(None);
    }
    let mut store = open_or_create(&index, &dir)?;
    // Not the shared pool: searches in this process must not queue behind the parsing.
    let pool = rayon::ThreadPoolBuilder::new()
        .start_handler(|_| csearch_indexer::work_in_background())
        .build()
        .map_err(std::io::Error::other)?;
    let mut files_parsed = 0;
    if store.payload() != Some(&payload(&index)) {
        let writer =
            tantivy::Index::open_in_dir(&dir)?.writer_with_num_threads(1, WRITER_MEMORY)?;
        files_parsed = pool.install(|| catch_up(&index, store, writer, progress, stop))?;
        store = Store::open(&dir)?;
    }
    if let Some(ctags) = Ctags::installed() {
        ctags.end_idle_processes();
    }
    if !stop.load(Relaxed) {
        store.forget_damaged_tables();
        pool.install(|| store.complete_tables())?;
    }
    let bytes =
        fs::read_dir(&dir)?.flatten().flat_map(|file| file.metadata()).map(|file| file.len()).sum();
    Ok(Some(Summary { symbols: Symbols { store }, files_parsed, bytes }))
}

fn payload(index: &Index) -> String {
    schema::payload(index.commit_id(), Ctags::installed().is_some())
}

/// Starts afresh only on proof of damage. Any other failure may pass, and is the caller's to report.
fn open_or_create(index: &Index, dir: &Path) -> Result<Store> {
    match Store::open(dir).and_then(|store| store.check_documents().map(|()| store)) {
        Err(Error::Absent | Error::Store(_)) => {
            remove(dir)?;
            tantivy::Index::create_in_dir(index.create_subdir(schema::DIR)?, schema::schema())?;
            Store::open(dir)
        }
        outcome => outcome,
    }
}

fn remove(dir: &Path) -> Result<()> {
    if dir.try_exists()? {
        fs::remove_dir_all(dir)?;
    }
    Ok(())
}

/// A file to parse.
struct Task<'i> {
    entry: Entry<'i>,
    /// It has definitions of an earlier edition, which stay until the new ones take their place.
    is_outdated: bool,
}

/// Returns how many files it parsed.
fn catch_up(
    index: &Index,
    store: Store,
    mut writer: IndexWriter,
    progress: &Progress,
    stop: &AtomicBool,
) -> Result<u64> {
    let (tasks, gone) = compare(index, store)?;
    for file in gone {
        writer.delete_term(Term::from_field_u64(FILE, file.0));
    }
    progress.start(tasks.len() as u64);
    let mut parsed = 0;
    for (number, batch) in tasks.chunks(FILES_PER_COMMIT).enumerate() {
        if stop.load(Relaxed) {
            break;
        }
        if number > 0 {
            writer.commit()?;
        }
        let run = |task| {
            progress.advance();
            add(index, task, &writer, stop).map(u64::from)
        };
        let batch = batch.par_iter().with_max_len(16).filter(|_| !stop.load(Relaxed));
        parsed += batch.map(run).sum::<Result<u64>>()?;
    }
    let mut commit = writer.prepare_commit()?;
    if parsed == tasks.len() as u64 {
        commit.set_payload(&payload(index));
    }
    commit.commit()?;
    writer.wait_merging_threads()?;
    Ok(parsed)
}

/// The files to parse, and those that are gone.
fn compare(index: &Index, mut store: Store) -> Result<(Vec<Task<'_>>, Vec<FileKey>)> {
    let markers = store.markers().or_else(|_| {
        store.forget_damaged_tables();
        store.markers()
    })?;
    let mut markers: FxHashMap<_, _> = markers.into_iter().collect();
    let mut tasks = Vec::new();
    for entry in index.entries() {
        let entry = entry?;
        if entry.kind != Kind::Text || !may_have_definitions(&entry.path) {
            continue;
        }
        match markers.remove(&FileKey::new(&entry.path, entry.stamp)) {
            Some(marker) if marker.is_current => {}
            // What Ctags once found stays, though it is not on this run's PATH.
            _ if !has_grammar(&entry.path) && Ctags::installed().is_none() => {}
            marker => tasks.push(Task { entry, is_outdated: marker.is_some() }),
        }
    }
    Ok((tasks, markers.into_keys().collect()))
}

/// False, with nothing noted, if the file cannot be read as the index has it, or on `stop`. The next
/// update tries it again.
fn add(index: &Index, task: &Task<'_>, writer: &IndexWriter, stop: &AtomicBool) -> Result<bool> {
    let entry = &task.entry;
    let source =
        index.root_of(&entry.path).and_then(|root| Source::open(&entry.path, root).ok()?);
    let Some(source) = source.filter(|source| source.stamp().matches(entry.stamp)) else {
        return Ok(false);
    };
    let mut definitions = None;
    if entry.size <= MOST_BYTES {
        let Ok(Some(text)) = source.text().read_all() else { return Ok(false) };
        let Ok(found) = extract_until(&entry.path, &text, &|| stop.load(Relaxed)) else {
            return Ok(false);
        };
        definitions = found;
    }
    let file = FileKey::new(&entry.path, entry.stamp);
    if task.is_outdated {
        writer.delete_term(Term::from_field_u64(FILE, file.0));
    }
    // One at a time: the writer's queue holds 10,000 items, however large each is.
    writer.add_document(Marker::document(file, definitions.is_none()))?;
    for definition in definitions.iter().flatten() {
        writer.add_document(schema::document(file, definition))?;
    }
    Ok(true)
}
