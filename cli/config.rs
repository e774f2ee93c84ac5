//! Default flags from a file: one argument to a line, with `#` for comments.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result};

/// The file's path and its arguments. The usual file need not exist; one that is named must.
pub(crate) fn read() -> Result<Option<(PathBuf, Vec<OsString>)>> {
    let path = match std::env::var_os("CSEARCH_CONFIG") {
        Some(named) => Some(PathBuf::from(named)).filter(|named| !named.as_os_str().is_empty()),
        None => {
            dirs::config_dir().map(|dir| dir.join("csearch/config")).filter(|usual| usual.exists())
        }
    };
    let Some(path) = path else { return Ok(None) };
    let arguments = lines(&path)?.into_iter().map(|line| line.trim().to_owned());
    Ok(Some((
        path,
        arguments
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
            .map(OsString::from)
            .collect(),
    )))
}

/// False if the file's last word on it is `--no-autowatch`. `csrg` heeds that and no other line.
pub(crate) fn allows_autowatch() -> bool {
    let Ok(Some((_, arguments))) = read() else { return true };
    let last = arguments.iter().rfind(|word| *word == "--autowatch" || *word == "--no-autowatch");
    last.is_none_or(|word| word == "--autowatch")
}

/// The lines of a text file, however it was saved. `-` is standard input.
pub(crate) fn lines(path: &std::path::Path) -> Result<Vec<String>> {
    let read = || {
        let bytes = match path.as_os_str() == "-" {
            true => std::io::Read::bytes(std::io::stdin().lock()).collect(),
            false => std::fs::read(path),
        }?;
        let text =
            csearch_indexer::Decoder::of_stream(&bytes[..], &Default::default()).read_all()?;
        anyhow::Ok(
            String::from_utf8_lossy(&text.context("not a text file")?)
                .lines()
                .map(str::to_owned)
                .collect(),
        )
    };
    read().with_context(|| path.display().to_string())
}
