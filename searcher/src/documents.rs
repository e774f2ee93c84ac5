//! Texts that are not files on disk, such as the blobs of a revision or an editor's buffers.

use std::borrow::Cow;
use std::io;
use std::sync::Arc;

use csearch_indexer::path;

use crate::filter::Spelled;

/// A list of texts for [`search_documents`](crate::search_documents).
pub trait Documents: Sync {
    /// What each is called, in the order in which they are to be reported.
    fn list(&self) -> &[Document];

    /// The bytes of the one at this place in the list. They are decoded as a file's would be.
    fn read(&self, number: usize) -> io::Result<Vec<u8>>;
}

/// The names of one of some [`Documents`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// Where it would be on disk. Filters, languages and ranks go by this.
    pub path: Vec<u8>,
    /// How many bytes of `path` are its root.
    pub root_length: usize,
    /// What a result calls it.
    pub shown: Vec<u8>,
    /// The path that the user named to get to it, if any: absolute, and as it was typed. Globs and
    /// depths then go by that, as they do for a request's paths.
    pub named: Option<Arc<(Vec<u8>, Vec<u8>)>>,
}

impl Document {
    /// The document at `name` under the absolute path `root`, shown by its whole path.
    pub fn new(root: &[u8], name: &[u8]) -> Document {
        let path = path::join(root, name);
        Document { shown: path.clone(), path, root_length: root.len(), named: None }
    }

    pub(crate) fn root(&self) -> &[u8] {
        self.path.get(..self.root_length).unwrap_or_default()
    }
}

impl Spelled for Document {
    fn root_of(&self, _: &[u8]) -> &[u8] {
        self.root()
    }

    fn named(&self) -> Option<&[u8]> {
        self.named.as_deref().map(|(named, _)| &named[..])
    }

    fn shown<'p>(&self, file: &'p [u8]) -> Cow<'p, [u8]> {
        let Some((named, spelling)) = self.named.as_deref() else { return Cow::Borrowed(file) };
        path::relative(file, named)
            .map_or(Cow::Borrowed(file), |below| path::join(spelling, below).into())
    }
}
