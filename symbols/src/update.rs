//! Bringing the definitions in line with the text index.

use std::fs::{self, File};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use csearch_indexer::{Entry, Index, Kind, Progress, Source};
use rayon::prelude::*;
use tantivy::{IndexWriter, Term};

use crate::store::{self, FILE, OVER_LIMIT, PARSED};
use crate::{FileKey, MOST_BYTES, Result, Symbols, extract, has_grammar};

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
    let dir = index_dir.join(store::DIR);
    if !dir.exists() && !Index::open(index_dir)?.wants_symbols() {
        return Ok(None);
    }
    let lock = File::create(index_dir.join("symbols.lock"))?;
    lock.lock()?;
    let index = Index::open(index_dir)?;
    let existing = store::open(&dir).and_then(|store| Ok((Symbols::of(&store)?, store)));
    if dir.exists() && (existing.is_err() || !index.wants_symbols()) {
        fs::remove_dir_all(&dir)?;
    }
    let (mut symbols, store) = match existing {
        _ if !index.wants_symbols() => return Ok(None),
        Ok(both) => both,
        Err(_) => {
            let store =
                tantivy::Index::create_in_dir(index.create_subdir(store::DIR)?, store::schema())?;
            (Symbols::of(&store)?, store)
        }
    };
    let mut files_parsed = 0;
    if !symbols.covers(&index) {
        files_parsed = catch_up(
            &index,
            &symbols,
            store.writer_with_num_threads(1, WRITER_MEMORY)?,
            progress,
            stop,
        )?;
        symbols = Symbols::of(&store)?;
    }
    let bytes =
        fs::read_dir(&dir)?.flatten().flat_map(|file| file.metadata()).map(|file| file.len()).sum();
    Ok(Some(Summary { symbols, files_parsed, bytes }))
}

fn catch_up(
    index: &Index,
    symbols: &Symbols,
    mut writer: IndexWriter,
    progress: &Progress,
    stop: &AtomicBool,
) -> Result<u64> {
    let (mut gone, mut new) = (symbols.files()?, Vec::new());
    for entry in index.entries() {
        let entry = entry?;
        if entry.kind == Kind::Text
            && has_grammar(&entry.path)
            && !gone.remove(&FileKey::new(&entry.path, entry.stamp))
        {
            new.push(entry);
        }
    }
    for file in gone {
        writer.delete_term(Term::from_field_u64(FILE, file.0));
    }
    progress.start(new.len() as u64);
    // Not the shared pool: searches in this process must not queue behind the parsing.
    let pool = rayon::ThreadPoolBuilder::new()
        .start_handler(|_| csearch_indexer::work_in_background())
        .build()
        .map_err(std::io::Error::other)?;
    let mut added = 0;
    for (number, batch) in
        new.chunks(FILES_PER_COMMIT).enumerate().take_while(|_| !stop.load(Relaxed))
    {
        if number > 0 {
            writer.commit()?;
        }
        let add = |entry| {
            progress.advance();
            add(index, entry, &writer).map(u64::from)
        };
        added += pool.install(|| {
            batch
                .par_iter()
                .with_max_len(16)
                .filter(|_| !stop.load(Relaxed))
                .map(add)
                .sum::<Result<u64>>()
        })?;
    }
    let mut commit = writer.prepare_commit()?;
    if added == new.len() as u64 {
        commit.set_payload(&index.commit_id().to_string());
    }
    commit.commit()?;
    writer.wait_merging_threads()?;
    Ok(added)
}

/// False if the file is no longer as the index has it.
fn add(index: &Index, entry: &Entry<'_>, writer: &IndexWriter) -> Result<bool> {
    let source =
        index.root_of(&entry.path).and_then(|root| Source::open(&entry.path, root).ok()?);
    let Some(source) = source.filter(|source| source.stamp().matches(entry.stamp)) else {
        return Ok(false);
    };
    let definitions = match (entry.size <= MOST_BYTES).then(|| source.text().read_all()) {
        Some(Ok(Some(text))) => extract(&entry.path, &text),
        Some(_) => return Ok(false),
        None => None,
    };
    let file = FileKey::new(&entry.path, entry.stamp);
    let marker = store::marker(file, if definitions.is_some() { PARSED } else { OVER_LIMIT });
    let documents =
        definitions.iter().flatten().map(|definition| store::document(file, definition));
    let operations: Vec<_> =
        documents.chain([marker]).map(tantivy::indexer::UserOperation::Add).collect();
    writer.run(operations)?;
    Ok(true)
}
