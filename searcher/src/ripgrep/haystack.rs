//! One input to search, and what the index has learnt of it.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use csearch_indexer::{Root, Segment, path};

use crate::candidates::NeedleMap;
use crate::sort::SortKey;

/// A file, or standard input.
pub struct Haystack<'a> {
    /// As it is printed and opened. Standard input is `-`.
    pub path: PathBuf,
    /// Whether it was named, rather than found in a directory.
    pub is_explicit: bool,
    pub(super) extent: Extent<'a>,
}

/// How much of a file can hold a match.
pub(super) enum Extent<'a> {
    Whole,
    Nothing,
    Blocks(Box<Blocks<'a>>),
}

pub(super) struct Blocks<'a> {
    pub root: &'a Root,
    pub segment: &'a Segment,
    pub entry: u32,
    pub picks: Vec<u32>,
    pub needle_map: Option<Arc<NeedleMap>>,
}

/// Something that went wrong on the way to the files, in ripgrep's words.
#[derive(Clone)]
pub enum Trouble {
    /// A path could not be read. The search goes on, but has failed.
    Path(String),
    /// An ignore file could not be used in full. That is no failure.
    Rules(String),
}

impl Trouble {
    /// A walk in order names a path twice in a message where a parallel one names it once.
    pub(super) fn is_same_as(&self, of_parallel_walk: &Trouble) -> bool {
        let (Trouble::Path(own) | Trouble::Rules(own)) = self;
        let (Trouble::Path(other) | Trouble::Rules(other)) = of_parallel_walk;
        own == other || own.ends_with(&format!(" on {other}"))
    }
}

pub(super) type Item<'a> = Result<Haystack<'a>, Trouble>;

impl Haystack<'_> {
    pub(super) fn whole(path: PathBuf, is_explicit: bool) -> Self {
        Haystack { path, is_explicit, extent: Extent::Whole }
    }

    /// Orders haystacks that come in path order under each of the search's paths.
    pub fn sort(all: &mut [Self], key: SortKey, reversed: bool) {
        key.sort(all, reversed, |haystack| haystack.path.clone());
    }

    /// Whether it is standard input.
    pub fn is_stdin(&self) -> bool {
        self.is_explicit && self.path.as_os_str() == Path::new("-").as_os_str()
    }

    /// Roughly how many blocks it takes to read.
    pub(super) fn weight(&self) -> u32 {
        match &self.extent {
            Extent::Whole => 2,
            Extent::Nothing => 0,
            Extent::Blocks(blocks) => blocks.picks.len() as u32,
        }
    }
}

/// With the troubles first, and no file twice.
pub(super) fn in_path_order(mut items: Vec<Item<'_>>) -> Vec<Item<'_>> {
    let order = |a: &Item<'_>, b: &Item<'_>| match (a, b) {
        (Ok(a), Ok(b)) => compare(&a.path, &b.path),
        _ => a.is_ok().cmp(&b.is_ok()),
    };
    items.sort_by(order);
    items.dedup_by(|a, b| a.is_ok() && order(a, b).is_eq());
    items
}

pub(super) fn compare(a: &Path, b: &Path) -> Ordering {
    path::compare(&path::from_os(a), &path::from_os(b))
}
