//! Which part of a repository a search is about, and how its paths are spelled.

use std::sync::Arc;

use csearch_indexer::path;
use csearch_searcher::Document;

/// Some files and directories of a repository. The default is all of it, with absolute paths.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// Each place, with its spelling.
    places: Vec<(Vec<u8>, Vec<u8>)>,
    named: Vec<Arc<(Vec<u8>, Vec<u8>)>>,
}

impl Scope {
    /// Adds what is at or under `place`, which is relative to the top and empty for the top itself.
    /// Results spell that much of their path as `spelling`.
    pub fn add(&mut self, place: &[u8], spelling: &[u8]) {
        self.places.push((place.to_vec(), spelling.to_vec()));
    }

    /// Notes that the user named this absolute path, which may lie above the top, as `spelling`.
    /// Globs and depths then go by it, as in a working tree.
    pub fn note_named(&mut self, named: &[u8], spelling: &[u8]) {
        self.named.push(Arc::new((named.to_vec(), spelling.to_vec())));
    }

    pub(super) fn holds(&self, name: &[u8]) -> bool {
        self.places.is_empty() || self.places.iter().any(|(place, _)| path::is_within(name, place))
    }

    /// The names of the file `name`, of a repository at `root`.
    pub(super) fn document(&self, root: &[u8], name: &[u8]) -> Document {
        let mut document = Document::new(root, name);
        let spell = |(place, spelling): &(Vec<u8>, Vec<u8>)| {
            Some(path::join(spelling, path::relative(name, place)?))
        };
        if let Some(shown) = self.places.iter().find_map(spell) {
            document.shown = shown;
        }
        document.named =
            self.named.iter().find(|named| path::is_within(&document.path, &named.0)).cloned();
        document
    }
}
