//! From the paths in a request to where their files come from: the index, a direct walk or a stream.

use std::borrow::Cow;
use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use csearch_indexer::{Changes, Entry, Index, Inquiry, Kind, RootOptions, path};
use thread_local::ThreadLocal;

use crate::error::{Error, Result};
use crate::filter::Spelled;
use crate::request::{Binary, Order, Request};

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
        let target = Target::unchanged(index, Vec::new(), None);
        match &request.changes {
            Some(known) => Ok(Target { changes: known.clone(), ..target }),
            None => target.looked_at(request),
        }
    }

    pub fn named(given: &Path, index: Option<&'a Index>, request: &Request) -> Result<Target<'a>> {
        let spelling = path::from_os(given).into_owned();
        if given == Path::new("-") {
            return Ok(Target::stream(Vec::new(), b"<stdin>".to_vec(), request));
        }
        if given.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return match request.read_streams {
                true => Ok(Target::stream(spelling.clone(), spelling, request)),
                false => Err(Error::Special(given.to_owned())),
            };
        }
        let scope = resolve(given)?;
        if let Some(index) = index
            && index.entry(&scope)?.as_ref().is_some_and(is_searched)
        {
            let target = Target::unchanged(index, scope.clone(), Some(spelling.clone()));
            let target = target.looked_at(request)?;
            if !target.is_left_out_by(&target.changes) {
                return Ok(target);
            }
        }
        // What is named is searched even if the index leaves it out, and then directly.
        let index = Index::unwritten(scope.clone(), options_at(&scope, index, request));
        let (changes, spelling) = (Arc::new(index.changes(&scope)?), Some(spelling));
        Ok(Target { index: Cow::Owned(index), scope, spelling, changes, is_stream: false })
    }

    /// The request's one target as if nothing had changed, if the search can start on that footing:
    /// it is in path order, and its every candidate has an entry that a change would make stale.
    pub fn presumed(index: Option<&'a Index>, request: &Request) -> Result<Option<Target<'a>>> {
        let looks_at_disk = !request.cached && request.changes.is_none();
        let reads_as_indexed = request.root_options.is_none()
            && request.binary == Binary::Skip
            && request.converter.is_none();
        let is_in_path_order = request.order == Order::Path && request.finds_text();
        let Some(index) = index.filter(|_| looks_at_disk && reads_as_indexed && is_in_path_order)
        else {
            return Ok(None);
        };
        for segment in index.segments() {
            if !segment.unindexed()?.is_empty() {
                return Ok(None);
            }
        }
        match &request.paths[..] {
            [] => Ok(Some(Target::unchanged(index, Vec::new(), None))),
            [given] if given != Path::new("-") => {
                let Ok(scope) = resolve(given) else { return Ok(None) };
                let is_held = index.entry(&scope)?.is_some_and(|held| held.kind == Kind::Directory);
                let spelling = Some(path::from_os(given).into_owned());
                let is_usable = is_held && path::to_os(&scope).is_dir();
                Ok(is_usable.then(|| Target::unchanged(index, scope, spelling)))
            }
            _ => Ok(None),
        }
    }

    /// A presumed target with the changes that were found. `None` if they leave it out.
    pub fn corrected(self, changes: Changes) -> Option<Target<'a>> {
        (!self.is_left_out_by(&changes)).then(|| Target { changes: Arc::new(changes), ..self })
    }

    /// How the disk differs from the index, as far as the request's files go.
    pub fn find_changes(&self, inquiry: &Inquiry<'_>, request: &Request) -> Result<Changes> {
        let (filter, scope) = (&request.files, self.scope_to_sweep(request));
        if filter.accepts_all() {
            return Ok(inquiry.changes_among(scope, &|_| true)?);
        }
        let judges = ThreadLocal::new();
        let admits = |file: &[u8]| {
            judges.get_or(|| RefCell::new(filter.judge())).borrow_mut().accepts(self, file)
        };
        Ok(inquiry.changes_among(scope, &admits)?)
    }

    /// Whether a new rule leaves out the very path that was named.
    pub fn is_left_out_by(&self, changes: &Changes) -> bool {
        let covers = |new: &Entry<'_>| path::is_within(&self.scope, &new.path) && !is_searched(new);
        self.spelling.is_some() && changes.fresh.iter().any(covers)
    }

    fn unchanged(index: &'a Index, scope: Vec<u8>, spelling: Option<Vec<u8>>) -> Target<'a> {
        let (index, changes) = (Cow::Borrowed(index), Arc::default());
        Target { index, scope, spelling, changes, is_stream: false }
    }

    fn stream(scope: Vec<u8>, spelling: Vec<u8>, request: &Request) -> Target<'a> {
        let index = Cow::Owned(Index::unwritten(scope.clone(), request.unindexed.clone()));
        Target { index, scope, spelling: Some(spelling), changes: Arc::default(), is_stream: true }
    }

    /// With the request's options, and the changes that make the index describe the disk.
    fn looked_at(self, request: &Request) -> Result<Target<'a>> {
        let scope = self.scope_to_sweep(request);
        let changes = match &request.root_options {
            Some(adjust) => {
                let (index, changes) = self.index.with_options(&**adjust, scope, request.cached)?;
                return Ok(Target { index: Cow::Owned(index), changes: Arc::new(changes), ..self });
            }
            None if request.cached => self.index.stored_changes(scope),
            None => self.find_changes(&self.index.inquire(), request)?,
        };
        Ok(Target { changes: Arc::new(changes), ..self })
    }

    fn scope_to_sweep<'s>(&'s self, request: &'s Request) -> &'s [u8] {
        match request.files.places() {
            Some(places) if self.spelling.is_none() => shared_directory(places),
            _ => &self.scope,
        }
    }
}

/// An empty path means the current directory, with no `./` before the names.
fn resolve(given: &Path) -> Result<Vec<u8>> {
    Ok(path::resolve(if given == Path::new("") { Path::new(".") } else { given })?)
}

fn is_searched(entry: &Entry<'_>) -> bool {
    matches!(entry.kind, Kind::Directory | Kind::Text)
}

/// How a path that is scanned directly is read: as the root that holds it is, if there is one.
fn options_at(scope: &[u8], index: Option<&Index>, request: &Request) -> RootOptions {
    let Some(root) = index.and_then(|index| index.root_of(scope)) else {
        return request.unindexed.clone();
    };
    let mut options = root.options.clone();
    if let Some(adjust) = &request.root_options {
        adjust(&mut options);
    }
    options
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
