//! One input to search, and what the index has learnt of it.

use std::path::{Path, PathBuf};

use csearch_indexer::{Root, Segment};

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
}

/// Something that went wrong on the way to the files, in ripgrep's words.
pub enum Trouble {
    /// A path could not be read. The search goes on, but has failed.
    Path(String),
    /// An ignore file could not be used in full. That is no failure.
    Rules(String),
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
