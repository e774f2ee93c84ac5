//! Writes the name table of a tantivy segment.

use std::fs::{self, File};
use std::io::BufWriter;
use std::ops::ControlFlow;
use std::path::Path;

use tantivy::{SegmentMeta, SegmentReader, TantivyDocument};

use super::record::scan_segment;
use super::schema::{CONTAINER, stored_text};
use super::table::{self, Seed, TableWriter};
use crate::error::Result;

/// The table appears whole or not at all.
pub(super) fn write(dir: &Path, meta: &SegmentMeta, segment: &SegmentReader) -> Result<()> {
    let containers = Containers::of(segment)?;
    let path = dir.join(table::file_name(meta));
    let unfinished = path.with_extension(format!("new.{}", table::EXTENSION));
    let out = BufWriter::with_capacity(1 << 18, File::create(&unfinished)?);
    let mut table = TableWriter::new(out, Seed::of(meta));
    let take_all = |_: &[u8]| ControlFlow::Continue(Some(()));
    _ = scan_segment(segment, b"", take_all, |(), key, record| {
        Ok(table.add(key, record, containers.of_document(record.document).as_bytes())?)
    })?;
    table.finish()?.into_inner().map_err(|error| error.into_error())?.sync_all()?;
    Ok(fs::rename(unfinished, path)?)
}

/// Each document's container. Reading them in the order of keys would unpack a block for each.
struct Containers {
    /// Neighbours mostly have the same one, which is kept once.
    names: Vec<String>,
    places: Vec<u32>,
}

impl Containers {
    fn of(segment: &SegmentReader) -> Result<Containers> {
        let (mut names, mut places) = (Vec::new(), Vec::new());
        for document in segment.get_store_reader(1)?.iter::<TantivyDocument>(None) {
            let name = stored_text(&document?, CONTAINER);
            if names.last() != Some(&name) {
                names.push(name);
            }
            places.push(names.len() as u32 - 1);
        }
        Ok(Containers { names, places })
    }

    fn of_document(&self, document: u32) -> &str {
        self.places.get(document as usize).map_or("", |&place| &self.names[place as usize])
    }
}
