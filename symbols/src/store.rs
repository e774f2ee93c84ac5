//! How definitions are laid out in tantivy.
//!
//! There is a document for each definition, and a *marker* for each file that has been dealt with.
//! The commit's payload is the id of the text index's commit, once all its files have markers.

use std::path::Path;

use csearch_indexer::Stamp;
use tantivy::schema::{
    FAST, Field, INDEXED, IndexRecordOption, STORED, Schema, TextFieldIndexing, TextOptions,
};
use tantivy::{TantivyDocument, doc};

use crate::{Definition, Error, Result, words};

/// Named for the layout's version. Another version would be built afresh beside it.
pub(crate) const DIR: &str = "symbols-1";

/// The lower-case name, a NUL and the name: sorted for completion, exact for matching.
pub(crate) const KEY: Field = Field::from_field_id(0);
pub(crate) const WORDS: Field = Field::from_field_id(1);
pub(crate) const FILE: Field = Field::from_field_id(2);
const LINE: Field = Field::from_field_id(3);
const KIND: Field = Field::from_field_id(4);
pub(crate) const NAME: Field = Field::from_field_id(5);
pub(crate) const CONTAINER: Field = Field::from_field_id(6);

/// The keys of markers. No name is empty.
pub(crate) const PARSED: &str = "\0parsed";
pub(crate) const OVER_LIMIT: &str = "\0over a limit";

/// One state of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileKey(pub(crate) u64);

impl FileKey {
    /// The key of `path` as it was when it had `stamp`.
    pub fn new(path: &[u8], stamp: Stamp) -> FileKey {
        FileKey(stamp.digest_with(path))
    }
}

pub(crate) fn schema() -> Schema {
    let indexed = |tokenizer, record, norms| {
        let indexing =
            TextFieldIndexing::default().set_tokenizer(tokenizer).set_index_option(record);
        TextOptions::default().set_indexing_options(indexing.set_fieldnorms(norms))
    };
    let mut schema = Schema::builder();
    schema.add_text_field("key", indexed("raw", IndexRecordOption::Basic, false));
    schema.add_text_field("words", indexed("whitespace", IndexRecordOption::WithFreqs, true));
    schema.add_u64_field("file", INDEXED | FAST);
    schema.add_u64_field("line", FAST);
    schema.add_u64_field("kind", FAST);
    schema.add_text_field("name", STORED);
    schema.add_text_field("container", STORED);
    schema.build()
}

pub(crate) fn document(file: FileKey, definition: &Definition) -> TantivyDocument {
    let Definition { name, kind, container, line } = definition;
    doc!(
        KEY => format!("{}\0{name}", name.to_ascii_lowercase()),
        WORDS => words::split(name).join(" "),
        FILE => file.0,
        LINE => *line,
        KIND => *kind as u64,
        NAME => name.as_str(),
        CONTAINER => container.as_deref().unwrap_or_default(),
    )
}

pub(crate) fn marker(file: FileKey, key: &str) -> TantivyDocument {
    doc!(KEY => key, FILE => file.0, LINE => 0u64, KIND => 0u64)
}

/// Opens the store and verifies it whole, as tantivy trusts the bytes that it reads.
pub(crate) fn open(dir: &Path) -> Result<tantivy::Index> {
    if !dir.join("meta.json").exists() {
        return Err(Error::Absent);
    }
    let store = tantivy::Index::open_in_dir(dir)?;
    if store.schema() != schema() || !store.validate_checksum()?.is_empty() {
        return Err(Error::Store("wrong checksum".to_owned()));
    }
    Ok(store)
}
