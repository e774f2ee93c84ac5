//! No index makes the reader panic or hang, even one whose checksums are right.
//!
//! The input is a list of edits to the kept index of format 1: a file, a place and a byte each.
#![no_main]

use std::fs;
use std::sync::LazyLock;

use csearch_engine::Options;
use csearch_indexer::Index;
use csearch_searcher::{Error, Pattern, Report, Request, Sink, search};

const PAGE: usize = 1024;

static FIXTURE: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/index-v1"))
        .unwrap()
        .flatten();
    files
        .map(|file| (file.file_name().into_string().unwrap(), fs::read(file.path()).unwrap()))
        .collect()
});
static DIR: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

struct Nowhere;

impl Sink for Nowhere {
    fn problem(&mut self, _: Error) {}
}

fn seal(name: &str, bytes: &mut Vec<u8>) {
    if name.ends_with(".segment") {
        let length = bytes.split_off(bytes.len() - 8);
        let checksums = (bytes.len()).div_ceil(PAGE + 4);
        bytes.truncate(bytes.len() - 4 * checksums);
        let sums: Vec<_> =
            bytes.chunks(PAGE).flat_map(|page| crc32fast::hash(page).to_le_bytes()).collect();
        bytes.extend(sums.into_iter().chain(length));
    } else {
        let sum = crc32fast::hash(&[&bytes[8..12], &bytes[16..]].concat());
        bytes[12..16].copy_from_slice(&sum.to_le_bytes());
    }
}

libfuzzer_sys::fuzz_target!(|edits: &[u8]| {
    let mut files = FIXTURE.clone();
    for &[file, low, high, byte] in edits.as_chunks().0 {
        let bytes = &mut files[usize::from(file) % FIXTURE.len()].1;
        let at = usize::from(u16::from_le_bytes([low, high])) % bytes.len();
        bytes[at] = byte;
    }
    for (name, bytes) in &mut files {
        seal(name, bytes);
        fs::write(DIR.path().join(name), bytes).unwrap();
    }
    let index = match Index::open(DIR.path()) {
        Ok(index) => index,
        Err(error) => return assert!(edits.len() >= 4, "{error}"),
    };
    let _ = (index.check(), index.entries().count(), index.entry(b"/fixture/src/ring.c"));
    for (pattern, has) in [("ring_init", "in"), ("r.|TODO", "slots"), ("", "")] {
        let compile = |pattern| Pattern::new(&[pattern], Options::new()).unwrap();
        let mut request = Request::new(compile(pattern));
        // An edited path could name any file, so none is walked, and only the fixture's are opened.
        request.files.test(|_, path| path.starts_with(b"/fixture/"));
        (request.cached, request.explain, request.report) = (true, true, Report::FilesWithoutMatch);
        request.has.push(compile(has));
        let _ = search(Some(&index), &request, &mut Nowhere);
    }
});
