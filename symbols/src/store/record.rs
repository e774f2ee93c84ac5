//! One definition or marker as the store holds it, and how to read those of a tantivy segment.

use std::ops::ControlFlow;

use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet, SegmentReader, TERMINATED};

use super::schema::{FileKey, KEY};
use crate::definition::SymbolKind;
use crate::error::{Result, damaged};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Record {
    /// Its number in its segment.
    pub document: DocId,
    pub file: FileKey,
    pub line: u64,
    pub kind: SymbolKind,
}

/// What to do with the records of a key: stop altogether, skip them, or take them with a value.
pub(crate) type Verdict<T> = ControlFlow<(), Option<T>>;

/// Goes through the keys that start with `prefix`, in order, deleted records included.
pub(super) fn scan_segment<T: Copy>(
    segment: &SegmentReader,
    prefix: &[u8],
    mut judge: impl FnMut(&[u8]) -> Verdict<T>,
    mut each: impl FnMut(T, &[u8], Record) -> Result<()>,
) -> Result<ControlFlow<()>> {
    let (index, fast) = (segment.inverted_index(KEY)?, segment.fast_fields());
    let (files, lines, kinds) = (fast.u64("file")?, fast.u64("line")?, fast.u64("kind")?);
    let record = |document| {
        let kind = SymbolKind::from_number(kinds.first(document)?)?;
        let file = FileKey(files.first(document)?);
        Some(Record { document, file, line: lines.first(document)?, kind })
    };
    // No byte of UTF-8 is 0xFF.
    let mut keys = index.terms().range().ge(prefix).lt([prefix, &[0xFF]].concat()).into_stream()?;
    while let Some((key, info)) = keys.next() {
        let value = match judge(key) {
            ControlFlow::Break(()) => return Ok(ControlFlow::Break(())),
            ControlFlow::Continue(None) => continue,
            ControlFlow::Continue(Some(value)) => value,
        };
        let mut documents = index.read_postings_from_terminfo(info, IndexRecordOption::Basic)?;
        while documents.doc() != TERMINATED {
            let record =
                record(documents.doc()).ok_or_else(|| damaged("a record lacks a field"))?;
            each(value, key, record)?;
            documents.advance();
        }
    }
    Ok(ControlFlow::Continue(()))
}
