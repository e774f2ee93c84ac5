//! The unit of work that passes down the line: one file, and what is known of it so far.

use std::borrow::Cow;
use std::ops::Range;

use csearch_indexer::{Entry, Segment};

use crate::candidates::NeedleMap;
use crate::documents::Documents;
use crate::error::Result;
use crate::filter::Spelled;
use crate::sift::Leads;
use crate::sink::File;
use crate::target::Target;

/// One file to verify.
#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub origin: Origin<'a>,
    pub path: &'a [u8],
    /// Its segment and entry, unless the index lacks it or it has changed.
    pub known: Option<(&'a Segment, u32)>,
    /// Its candidate blocks, as a range of [`Jobs::blocks`]. `None` means all.
    pub picks: Option<Range<u32>>,
    /// Which needles those may hold, as a position in [`Jobs::needle_maps`].
    pub needle_map: Option<u32>,
    /// Roughly how many blocks it takes to read.
    pub weight: u32,
    pub rank: u32,
    pub part: Part,
    pub definitions: Lookup,
}

/// Where a job's bytes come from.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    Disk(&'a Target<'a>),
    /// Standard input, a FIFO or a device, which can be read only once.
    Stream(&'a Target<'a>),
    /// The document of this number.
    Supplied(&'a dyn Documents, u32),
}

/// Which of a file's selected lines a job reports. Ranking may give one file several jobs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    All,
    /// The definitions that have the job's rank.
    Definitions,
    /// All but the definitions.
    Uses,
}

/// How a job learns the definitions that the request is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lookup {
    /// It has no need of them.
    None,
    Stored,
    /// The file has not been parsed as it is now.
    Parse,
}

#[derive(Default)]
pub(crate) struct Jobs<'a> {
    pub list: Vec<Job<'a>>,
    pub blocks: Vec<u32>,
    pub needle_maps: Vec<NeedleMap>,
    /// For each segment, what it says of the patterns in the request's formula.
    pub leads: Vec<Leads>,
    /// How many blocks the jobs with an entry have picked.
    pub candidate_blocks: u64,
}

impl<'a> Job<'a> {
    /// A job to read all of a file, of which the index knows nothing.
    pub fn new(origin: Origin<'a>, path: &'a [u8]) -> Job<'a> {
        let (part, definitions) = (Part::All, Lookup::None);
        let (known, picks, needle_map) = (None, None, None);
        Job { origin, path, known, picks, needle_map, weight: 2, rank: 0, part, definitions }
    }

    pub fn entry(&self) -> Result<Option<Entry<'a>>> {
        Ok(self.known.map(|(segment, number)| segment.entry(number)).transpose()?)
    }

    pub fn root(&self) -> &'a [u8] {
        match self.origin {
            Origin::Disk(target) | Origin::Stream(target) => target.root_of(self.path),
            Origin::Supplied(documents, number) => documents.list()[number as usize].root(),
        }
    }

    /// Whether the request named this very file, which exempts it from the limits on files.
    pub fn is_named(&self) -> bool {
        match self.origin {
            Origin::Disk(target) => target.named() == Some(self.path),
            Origin::Stream(_) => true,
            Origin::Supplied(..) => false,
        }
    }

    pub fn file(&self) -> File<'a> {
        let (shown, document) = match self.origin {
            Origin::Disk(target) | Origin::Stream(target) => (target.shown(self.path), None),
            Origin::Supplied(documents, number) => {
                let number = number as usize;
                (Cow::Borrowed(&documents.list()[number].shown[..]), Some(number))
            }
        };
        File { path: self.path, shown, root: self.root(), rank: self.rank, document }
    }
}

impl Jobs<'_> {
    pub fn needle_map(&self, job: &Job<'_>) -> Option<&NeedleMap> {
        job.needle_map.map(|position| &self.needle_maps[position as usize])
    }

    pub fn picks(&self, job: &Job<'_>) -> Option<&[u32]> {
        job.picks.as_ref().map(|picks| &self.blocks[picks.start as usize..picks.end as usize])
    }
}
