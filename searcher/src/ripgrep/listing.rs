//! All the haystacks of a search, path by path: from the index where it can help, else by a walk.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use csearch_indexer::{Changes, Index, Inquiry, Kind, alongside, path};
use thread_local::ThreadLocal;

use super::haystack::{Extent, Haystack, Item, Trouble, in_path_order};
use super::indexed::{Context, Directory, Spared};
use super::judge::{ByName, Judge};
use super::named::NamedFiles;
use super::needs::Needs;
use super::walk::{Filter, WalkOptions, Walker};
use crate::deliver::tasks::{OPEN_WEIGHT, threads_for};
use crate::error::Result;
use crate::filter::FileFilter;
use crate::queries::Queries;

/// The haystacks of a search in order, with the troubles that were met on the way.
pub struct Listing<'a> {
    /// What it took.
    pub summary: Summary,
    parts: Vec<Box<dyn Iterator<Item = Item<'a>> + Send + 'a>>,
    /// `None` if some part has yet to be walked.
    weight: Option<u64>,
}

/// How a [`Listing`] came about.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// How many of the paths the index served.
    pub indexed_paths: usize,
    /// What is not listed because it cannot match.
    pub spared: Spared,
    /// How many paths were looked at for changes.
    pub swept: u64,
}

impl<'a> Listing<'a> {
    /// An index that turns out to be damaged is passed over, as it is only there to save work.
    pub fn new(
        options: &'a WalkOptions,
        index: Option<&'a Index>,
        needs: Needs<'a>,
    ) -> Listing<'a> {
        let mut troubles = Vec::new();
        let walker = Walker::new(options, &mut troubles);
        let mut listing =
            Listing { summary: Summary::default(), parts: Vec::new(), weight: Some(0) };
        listing.add(troubles.into_iter().map(Err).collect());
        if let Some((index, pattern)) = index.zip(needs.pattern) {
            pattern.choose_literals(index);
        }
        let context = index.filter(|_| !options.one_file_system).map(|index| Context {
            index,
            walker: &walker,
            needs,
            queries: Queries::of_pattern(needs.pattern),
            takes_excerpts: needs.takes_excerpts(),
        });
        let mut named = context.as_ref().map(|context| NamedFiles::new(context, &options.paths));
        let mut unindexed = Vec::new();
        for (number, given) in options.paths.iter().enumerate() {
            let mut summary = listing.summary;
            let found = match (&context, &mut named) {
                (Some(context), _) if given.is_dir() && given.as_os_str() != "-" => {
                    list_directory(context, given, &mut summary)
                }
                (_, Some(named)) => named.list(number, given, &mut summary.spared),
                _ => Ok(None),
            };
            match found {
                Ok(Some(items)) => {
                    listing.walk(&walker, &std::mem::take(&mut unindexed));
                    listing.summary =
                        Summary { indexed_paths: summary.indexed_paths + 1, ..summary };
                    listing.add(items);
                }
                Ok(None) | Err(_) => unindexed.push(given.clone()),
            }
        }
        listing.walk(&walker, &unindexed);
        listing
    }

    /// How many threads it pays to search on, up to `most`.
    pub fn threads(&self, most: impl Fn() -> usize) -> usize {
        match self.weight.map_or(usize::MAX, threads_for) {
            1 => 1,
            worthwhile => worthwhile.min(most()),
        }
    }

    /// The haystacks and the troubles.
    pub fn into_items(self) -> impl Iterator<Item = Result<Haystack<'a>, Trouble>> + Send + 'a {
        self.parts.into_iter().flatten()
    }

    fn add(&mut self, items: Vec<Item<'a>>) {
        let weights = items.iter().flatten().map(|haystack| match haystack.extent {
            // Its size is not known, and may well be worth a thread.
            Extent::Whole if haystack.is_explicit => u64::from(u16::MAX),
            _ => u64::from(haystack.weight() + OPEN_WEIGHT),
        });
        self.weight = self.weight.map(|weight| weight + weights.sum::<u64>());
        self.parts.push(Box::new(items.into_iter()));
    }

    fn walk(&mut self, walker: &Walker<'a>, paths: &[PathBuf]) {
        if !paths.is_empty() {
            self.weight = None;
            self.parts.push(Box::new(walker.stream(paths)));
        }
    }
}

/// `None` if the index is of no help there.
fn list_directory<'a>(
    context: &Context<'_, 'a>,
    given: &'a Path,
    summary: &mut Summary,
) -> Result<Option<Vec<Item<'a>>>> {
    let (index, scope) = (context.index, path::resolve(given)?);
    let is_held = index.entry(&scope)?.is_some_and(|entry| entry.kind == Kind::Directory);
    let inner: Vec<_> =
        index.roots().iter().filter(|root| path::is_within(&root.path, &scope)).collect();
    // What a root has reached through links cannot be told from the rest.
    let follows =
        inner.iter().copied().chain(index.root_of(&scope)).any(|root| root.options.follow);
    if follows || (!is_held && inner.is_empty()) {
        return Ok(None);
    }
    let (inquiry, found) = (index.inquire(), OnceLock::new());
    let look = || found.get_or_init(|| changes_that_matter(context, &inquiry, given, &scope));
    let meanwhile = || -> Result<_> {
        let of_segment = |segment| context.candidates(segment, &scope, &FileFilter::default());
        let candidates = index.segments().iter().map(of_segment).collect::<Result<Vec<_>>>()?;
        Ok((candidates, Judge::new(context.walker, index, given, &scope)))
    };
    let (candidates, judge) = match inquiry.needs_sweep() {
        true => alongside(|| _ = look(), meanwhile)?,
        false => meanwhile()?,
    };
    let Ok(changes) = look() else { return Ok(None) };
    summary.swept += changes.swept + changes.fresh.len() as u64;
    let is_now_left_out = changes
        .fresh
        .iter()
        .any(|new| new.kind != Kind::Directory && path::is_within(&scope, &new.path));
    if is_now_left_out || changes.has_rules_of_its_own() {
        return Ok(None);
    }
    let mut items = Directory::new(context, (given, &scope), changes, judge, &mut summary.spared)
        .list(&candidates)?;
    if !is_held {
        let below = inner.iter().filter_map(|root| path::relative(&root.path, &scope));
        let roots: BTreeSet<_> = below.map(|below| given.join(path::to_os(below))).collect();
        items.extend(context.walker.collect(given, Filter::Except(roots)));
    }
    if context.walker.options.skips_stdout
        && let Ok(stdout) = same_file::Handle::stdout()
        && stdout.as_file().metadata().is_ok_and(|found| found.is_file())
    {
        let size = stdout.as_file().metadata().map_or(0, |found| found.len());
        let is_stdout = |file: &Path| {
            file.metadata().is_ok_and(|found| found.len() == size)
                && same_file::Handle::from_path(file).is_ok_and(|handle| handle == stdout)
        };
        items.retain(|item| !item.as_ref().is_ok_and(|haystack| is_stdout(&haystack.path)));
    }
    Ok(Some(in_path_order(items)))
}

/// An edit matters only to a file that is searched, and only if the index is to rule out text.
fn changes_that_matter(
    context: &Context<'_, '_>,
    inquiry: &Inquiry<'_>,
    given: &Path,
    scope: &[u8],
) -> Result<Changes> {
    let (options, judges) = (context.walker.options, ThreadLocal::new());
    let admits = |file: &[u8]| {
        let judge = judges.get_or(|| RefCell::new(ByName::new(options, given, true)));
        let is_wanted = |below| judge.borrow_mut().admits(below, Kind::Text, false);
        context.needs.pattern.is_some() && path::relative(file, scope).is_none_or(is_wanted)
    };
    Ok(inquiry.changes_among(scope, &admits)?)
}
