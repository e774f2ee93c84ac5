//! Reading all of a file's text, within the limit.

use std::io::Read;

use csearch_indexer::Decoder;
use csearch_searcher::Cancel;

use crate::error::{Error, Result, check};
use crate::limits;

/// `file` is the path to name in an error.
pub(crate) fn read(
    mut decoder: Decoder<impl Read>,
    file: &[u8],
    cancel: &Cancel,
) -> Result<String> {
    let mut text = Vec::new();
    while decoder.read(&mut text).map_err(|cause| csearch_indexer::Error::at(file, cause))? {
        check(cancel)?;
        if text.len() > limits::TEXT_BYTES {
            return Err(Error::TextSize);
        }
    }
    Ok(String::from_utf8(text)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
}
