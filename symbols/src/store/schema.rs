//! How definitions are laid out in tantivy.
//!
//! There is a document for each definition, and a *marker* for each file that has been dealt with.
//! Once all files of the text index have markers, the commit's payload says so.
//!
//! Markers and the payload start with the *edition* of the rules that found the definitions; those
//! of the first edition have none. Definitions of an earlier edition are served until an update
//! replaces them, a file at a time.

use csearch_indexer::Stamp;
use tantivy::schema::{
    FAST, Field, INDEXED, IndexRecordOption, STORED, Schema, TextFieldIndexing, TextOptions, Value,
};
use tantivy::{TantivyDocument, doc};

use crate::definition::Definition;
use crate::words;

/// Named for the layout's version. Another version would be built afresh beside it.
pub(crate) const DIR: &str = "symbols-1";
/// Raise this when the rules change what they find.
const EDITION: &str = "2 ";

/// See [`key_of`]. The key of a marker starts with NUL instead, as no name is empty.
pub(crate) const KEY: Field = Field::from_field_id(0);
pub(crate) const WORDS: Field = Field::from_field_id(1);
pub(crate) const FILE: Field = Field::from_field_id(2);
const LINE: Field = Field::from_field_id(3);
const KIND: Field = Field::from_field_id(4);
pub(crate) const NAME: Field = Field::from_field_id(5);
pub(crate) const CONTAINER: Field = Field::from_field_id(6);

pub(crate) const MARKER_PREFIX: &str = "\0";
const PARSED: &str = "parsed";
const OVER_LIMIT: &str = "over a limit";
const IN_CAPITALS: &str = "\u{1}";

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

/// The lower-case name, a NUL and the name: sorted for completion, exact for matching. The two
/// commonest cases are shortened, so `main`, `EOF` and `File` give `main␀`, `eof␀␁` and `file␀File`.
fn key_of(name: &str) -> String {
    let spelling = if !name.bytes().any(|byte| byte.is_ascii_uppercase()) {
        ""
    } else if !name.bytes().any(|byte| byte.is_ascii_lowercase()) {
        IN_CAPITALS
    } else {
        name
    };
    let mut key = [name, "\0", spelling].concat();
    key[..name.len()].make_ascii_lowercase();
    key
}

/// Sets `name` to the one that has `key`. It is empty for a marker.
pub(crate) fn read_name(key: &[u8], name: &mut String) {
    name.clear();
    match str::from_utf8(key).ok().and_then(|key| key.split_once('\0')) {
        None | Some(("", _)) => {}
        Some((folded, "")) => name.push_str(folded),
        Some((folded, IN_CAPITALS)) => {
            name.push_str(folded);
            name.make_ascii_uppercase();
        }
        Some((_, spelling)) => name.push_str(spelling),
    }
}

pub(crate) fn document(file: FileKey, definition: &Definition) -> TantivyDocument {
    let Definition { name, kind, container, line } = definition;
    doc!(
        KEY => key_of(name),
        WORDS => words::split(name).join(" "),
        FILE => file.0,
        LINE => *line,
        KIND => *kind as u64,
        NAME => name.as_str(),
        CONTAINER => container.as_deref().unwrap_or_default(),
    )
}

pub(crate) fn stored_text(document: &TantivyDocument, field: Field) -> String {
    document.get_first(field).and_then(|value| value.as_str()).unwrap_or_default().to_owned()
}

/// What is noted of a file.
#[derive(Clone, Copy)]
pub(crate) struct Marker {
    pub is_over_limit: bool,
    /// It is of this edition.
    pub is_current: bool,
}

impl Marker {
    pub fn of_key(key: &[u8]) -> Marker {
        Marker {
            is_over_limit: key.ends_with(OVER_LIMIT.as_bytes()),
            is_current: key.get(1..).is_some_and(|rest| rest.starts_with(EDITION.as_bytes())),
        }
    }

    pub fn document(file: FileKey, is_over_limit: bool) -> TantivyDocument {
        let key = [MARKER_PREFIX, EDITION, if is_over_limit { OVER_LIMIT } else { PARSED }];
        doc!(KEY => key.concat(), FILE => file.0, LINE => 0u64, KIND => 0u64)
    }
}

/// The payload which says that all files of a commit of the text index have current markers.
/// Without Ctags, the files that are left to it are excepted.
pub(crate) fn payload(commit_id: u64, has_ctags: bool) -> String {
    format!("{EDITION}{}{commit_id}", if has_ctags { "ctags " } else { "" })
}

/// The commit of the text index that a payload of any edition names.
pub(crate) fn commit_of(payload: &str) -> Option<u64> {
    payload.rsplit(' ').next()?.parse().ok()
}
