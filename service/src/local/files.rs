//! Opening files: only those that the index's rules include, as the disk is now.

use csearch_indexer::{Source, Verdict};
use csearch_searcher::Cancel;
use csearch_symbols::{MOST_BYTES, extract_until};

use super::view::View;
use super::withheld::Withheld;
use crate::address::Address;
use crate::answer::Symbol;
use crate::error::{Error, Result};
use crate::whole_text;

/// The rules say yes first; then opening refuses any link that has been swapped in since.
pub(super) fn open<'v>(view: &'v View, file: &[u8]) -> Result<Source<'v>> {
    if let Verdict::Text { .. } = verdict(view, file)?
        && let Some(root) = view.index.root_of(file)
        && let Ok(Some(source)) = Source::open(file, root)
    {
        return Ok(source);
    }
    Err(Error::NotFound)
}

/// What is withheld is refused alike whether or not it exists.
pub(super) fn verdict(view: &View, path: &[u8]) -> Result<Verdict> {
    Withheld::new(&view.index.rule_faults_at(path)?).refuse()?;
    match view.index.why(path) {
        Err(csearch_indexer::Error::Io { .. }) => Err(Error::NotFound),
        verdict => Ok(verdict?),
    }
}

pub(super) fn text(view: &View, address: &Address, cancel: &Cancel) -> Result<String> {
    let file = view.locate(address)?;
    whole_text::read(open(view, &file)?.text(), &file, cancel)
}

pub(super) fn outline(
    view: &View,
    address: &Address,
    cancel: &Cancel,
) -> Result<Option<Vec<Symbol>>> {
    let file = &view.locate(address)?;
    let source = open(view, file)?;
    if source.size() > MOST_BYTES {
        return Ok(None);
    }
    let Some(text) =
        source.text().read_all().map_err(|cause| csearch_indexer::Error::at(file, cause))?
    else {
        return Ok(None);
    };
    let definitions =
        extract_until(file, &text, &|| cancel.is_cancelled()).or(Err(Error::Cancelled))?;
    Ok(definitions.map(|all| all.into_iter().map(Symbol::from).collect()))
}
