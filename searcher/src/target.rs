//! From the paths in a request to where their files come from: the index, a direct walk or a stream.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use csearch_indexer::{Changes, Index, Kind, path};

use crate::error::{Error, Result};
use crate::filter::Spelled;
use crate::request::Request;

/// One of the request's paths, or the whole index.
pub(crate) struct Target<'a> {
    pub index: Cow<'a, Index>,
    /// Absolute. Empty for the whole index.
    pub scope: Vec<u8>,
    /// How the request spelled it.
    spelling: Option<Vec<u8>>,
    pub changes: Arc<Changes>,
    /// Standard input, a FIFO or a device.
    pub is_stream: bool,
}

impl<'a> Target<'a> {
    pub fn whole(index: &'a Index, request: &Request) -> Result<Target<'a>> {
        let scope = request.files.places().map_or(&[][..], shared_directory);
        let changes = match &request.changes {
            Some(known) => known.clone(),
            None if request.cached => Arc::new(index.stored_changes(scope)),
            None => Arc::new(index.changes(scope)?),
        };
        Ok(Target {
            index: Cow::Borrowed(index),
            scope: Vec::new(),
            spelling: None,
            changes,
            is_stream: false,
        })
    }

    pub fn named(given: &Path, index: Option<&'a Index>, request: &Request) -> Result<Target<'a>> {
        let spelling = Some(path::from_os(given).into_owned());
        let stream = |scope: Vec<u8>, spelling| {
            let index = Cow::Owned(Index::unwritten(scope.clone(), request.unindexed.clone()));
            Target { index, scope, spelling, changes: Arc::default(), is_stream: true }
        };
        if given == Path::new("-") {
            return Ok(stream(Vec::new(), Some(b"<stdin>".to_vec())));
        }
        if given.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return match request.read_streams {
                true => Ok(stream(path::from_os(given).into_owned(), spelling)),
                false => Err(Error::Special(given.to_owned())),
            };
        }
        // An empty path means the current directory, with no `./` before the names.
        let scope = path::resolve(if given == Path::new("") { Path::new(".") } else { given })?;
        let is_searched = |kind| matches!(kind, Kind::Directory | Kind::Text);
        if let Some(index) = index
            && index.entry(&scope)?.is_some_and(|entry| is_searched(entry.kind))
        {
            let changes = if request.cached {
                index.stored_changes(&scope)
            } else {
                index.changes(&scope)?
            };
            // What is named is searched even if a new rule leaves it out.
            let is_left_out = |new: &csearch_indexer::Entry<'_>| {
                path::is_within(&scope, &new.path) && !is_searched(new.kind)
            };
            if !changes.fresh.iter().any(is_left_out) {
                return Ok(Target {
                    index: Cow::Borrowed(index),
                    scope,
                    spelling,
                    changes: Arc::new(changes),
                    is_stream: false,
                });
            }
        }
        let options = index
            .and_then(|index| index.root_of(&scope))
            .map_or(&request.unindexed, |root| &root.options);
        let index = Index::unwritten(scope.clone(), options.clone());
        let changes = Arc::new(index.changes(&scope)?);
        Ok(Target { index: Cow::Owned(index), scope, spelling, changes, is_stream: false })
    }
}

/// The innermost path that holds all of `places`, which are in path order.
fn shared_directory(places: &[Vec<u8>]) -> &[u8] {
    let (Some(first), Some(last)) = (places.first(), places.last()) else { return &[] };
    let mut upwards = std::iter::once(&first[..]).chain(path::ancestors(first));
    upwards.find(|dir| path::is_within(last, dir)).unwrap_or_default()
}

impl Spelled for Target<'_> {
    fn root_of(&self, file: &[u8]) -> &[u8] {
        self.index.root_of(file).map_or(&[], |root| &root.path)
    }

    fn named(&self) -> Option<&[u8]> {
        self.spelling.as_ref().map(|_| &self.scope[..])
    }

    fn shown<'p>(&self, file: &'p [u8]) -> Cow<'p, [u8]> {
        match self.spelling.as_ref().zip(path::relative(file, &self.scope)) {
            Some((spelling, below)) => Cow::Owned(path::join(spelling, below)),
            None => Cow::Borrowed(file),
        }
    }
}
