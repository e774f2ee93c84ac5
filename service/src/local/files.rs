//! Opening files: on disk, only those that the index's rules include, as the disk is now.

use std::io;

use csearch_indexer::{Decoder, RootOptions, Source, Verdict, path};
use csearch_searcher::Cancel;
use csearch_symbols::{MOST_BYTES, extract_until};

use super::view::View;
use super::visit::Visit;
use super::withheld::Withheld;
use crate::address::Address;
use crate::answer::{Group, Symbol};
use crate::error::{Error, Result, check};
use crate::limits;
use crate::path_text::path_from_text;

/// A text file.
pub(super) struct Opened<'v> {
    path: Vec<u8>,
    content: Content<'v>,
}

enum Content<'v> {
    OnDisk(Source<'v>),
    InHistory(Vec<u8>, &'v RootOptions),
}

impl<'v> Opened<'v> {
    /// The rules say yes first; then opening refuses any link that has been swapped in since.
    pub fn new(view: &'v View, file: &[u8]) -> Result<Opened<'v>> {
        match &view.visit {
            Some(visit) => Opened::in_history(visit, &visit.newest().name, file),
            None if matches!(verdict(view, file)?, Verdict::Text { .. }) => {
                Opened::on_disk(view, file)
            }
            None => Err(Error::NotFound),
        }
    }

    /// One that a search has just found, and so needs no check against the rules.
    pub fn of_result(view: &'v View, group: &Group) -> Result<Opened<'v>> {
        let file = view.absolute(&path_from_text(&group.place.path));
        match view.visit.as_ref().zip(group.place.rev.as_ref()) {
            Some((visit, revision)) => Opened::in_history(visit, revision, &file),
            None => Opened::on_disk(view, &file),
        }
    }

    fn on_disk(view: &'v View, file: &[u8]) -> Result<Opened<'v>> {
        let root = view.index.root_of(file).ok_or(Error::NotFound)?;
        let Ok(Some(source)) = Source::open(file, root) else { return Err(Error::NotFound) };
        Ok(Opened { path: file.to_vec(), content: Content::OnDisk(source) })
    }

    fn in_history(visit: &'v Visit, revision: &str, file: &[u8]) -> Result<Opened<'v>> {
        let revision = visit.revisions.iter().find(|known| known.name == revision);
        let found = revision.zip(path::relative(file, visit.top()));
        let (revision, name) = found.ok_or(Error::NotFound)?;
        let bytes = visit.past.history.read(revision, name)?.ok_or(Error::NotFound)?;
        let mut start = Decoder::of_bytes(&bytes, &visit.options);
        if start.read(&mut Vec::new()).is_err() || start.is_binary() {
            return Err(Error::NotFound);
        }
        drop(start);
        Ok(Opened { path: file.to_vec(), content: Content::InHistory(bytes, &visit.options) })
    }

    pub fn size(&self) -> u64 {
        match &self.content {
            Content::OnDisk(source) => source.size(),
            Content::InHistory(bytes, _) => bytes.len() as u64,
        }
    }

    /// Hands its text to `take`, a piece at a time.
    pub fn read(&self, cancel: &Cancel, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut pump = |read: &mut dyn FnMut(&mut Vec<u8>) -> io::Result<bool>| {
            let mut piece = Vec::new();
            while read(&mut piece).map_err(|cause| csearch_indexer::Error::at(&self.path, cause))? {
                check(cancel)?;
                take(&piece)?;
                piece.clear();
            }
            Ok(())
        };
        match &self.content {
            Content::OnDisk(source) => {
                let mut decoder = source.text();
                pump(&mut |piece| decoder.read(piece))
            }
            Content::InHistory(bytes, options) => {
                let mut decoder = Decoder::of_bytes(bytes, options);
                pump(&mut |piece| decoder.read(piece))
            }
        }
    }

    pub fn text(&self, cancel: &Cancel) -> Result<String> {
        let mut text = Vec::new();
        self.read(cancel, |piece| {
            text.extend_from_slice(piece);
            if text.len() > limits::TEXT_BYTES { Err(Error::TextSize) } else { Ok(()) }
        })?;
        let lossy = |error: std::string::FromUtf8Error| {
            String::from_utf8_lossy(error.as_bytes()).into_owned()
        };
        Ok(String::from_utf8(text).unwrap_or_else(lossy))
    }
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
    let view = view.at(address)?;
    Opened::new(&view, &view.locate(address)?)?.text(cancel)
}

pub(super) fn outline(
    view: &View,
    address: &Address,
    cancel: &Cancel,
) -> Result<Option<Vec<Symbol>>> {
    let view = view.at(address)?;
    let file = view.locate(address)?;
    let opened = Opened::new(&view, &file)?;
    if opened.size() > MOST_BYTES {
        return Ok(None);
    }
    let text = opened.text(cancel)?;
    let definitions = extract_until(&file, text.as_bytes(), &|| cancel.is_cancelled())
        .or(Err(Error::Cancelled))?;
    Ok(definitions.map(|all| all.into_iter().map(Symbol::from).collect()))
}
