//! The files to verify, in path order: the index's candidates, and whatever has changed since.

use std::borrow::Cow;
use std::ops::Range;

use csearch_indexer::{BlockSet, Entry, Kind, Segment, path};

use crate::candidates::{Unit, narrow, whole_files};
use crate::error::Result;
use crate::filter::{Judge, Spelled};
use crate::plan::{Query, plan};
use crate::target::Target;
use crate::{File, Report, Request};

/// A scope of up to this many entries is turned into a set of blocks, so that the rest is skipped.
const SMALL_SCOPE: usize = 2048;

/// One file to verify.
#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub target: &'a Target<'a>,
    pub path: &'a [u8],
    /// Its segment and entry, unless it has changed.
    pub known: Option<(&'a Segment, u32)>,
    /// Its candidate blocks, as a range of [`Jobs::blocks`]. `None` means all.
    pub picks: Option<Range<u32>>,
    /// Roughly how many blocks it takes to read.
    pub weight: u32,
    pub rank: u32,
    pub part: Part,
}

/// Which of a file's lines a job is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    All,
    /// The definitions that have the job's rank.
    Definitions,
    /// The definitions of any rank.
    AnyDefinition,
    /// All but the definitions, which have jobs of their own.
    Uses,
}

#[derive(Default)]
pub(crate) struct Jobs<'a> {
    pub list: Vec<Job<'a>>,
    pub blocks: Vec<u32>,
    /// How many blocks the jobs with an entry have picked.
    pub candidate_blocks: u64,
}

/// What the index is asked.
pub(crate) struct Queries {
    pub by_block: Query,
    pub by_file: Query,
}

impl Queries {
    pub fn new(request: &Request) -> Queries {
        let (mut by_block, mut by_file) = (Vec::new(), Vec::new());
        if !request.brute {
            by_file.extend(request.has.iter().map(|pattern| plan(pattern, true)));
            let main = (!request.invert).then(|| plan(&request.pattern, request.finds_text()));
            let also = request.and.iter().map(|pattern| plan(pattern, true));
            let unit = if request.pattern.spans_lines { &mut by_file } else { &mut by_block };
            if request.report != Report::Files {
                unit.extend(main.into_iter().chain(also));
            }
        }
        Queries { by_block: Query::and(by_block), by_file: Query::and(by_file) }
    }
}

impl<'a> Job<'a> {
    pub fn entry(&self) -> Result<Option<Entry<'a>>> {
        Ok(self.known.map(|(segment, number)| segment.entry(number)).transpose()?)
    }

    pub fn file(&self) -> File<'a> {
        let root = self.target.index.root_of(self.path).map_or(&[][..], |root| &root.path);
        File { path: self.path, shown: self.target.shown(self.path), root, rank: self.rank }
    }

    fn unindexed(target: &'a Target<'a>, path: &'a [u8]) -> Job<'a> {
        Job { target, path, known: None, picks: None, weight: 2, rank: 0, part: Part::All }
    }
}

impl<'a> Jobs<'a> {
    pub fn add(
        &mut self,
        target: &'a Target<'a>,
        queries: &Queries,
        request: &Request,
    ) -> Result<()> {
        if target.is_stream {
            self.list.push(Job::unindexed(target, &target.scope));
            return Ok(());
        }
        let (start, mut judge) = (self.list.len(), request.files.judge());
        for (position, segment) in target.index.segments().iter().enumerate() {
            let (scope, prefixed) =
                (segment.subtree(&target.scope)?, segment.with_prefix(request.files.prefix())?);
            let entries = scope.start.max(prefixed.start)..scope.end.min(prefixed.end);
            let picks = match queries.by_block == Query::ALL && queries.by_file == Query::ALL {
                true => None,
                false => Some(pick(segment, entries.clone(), queries)?),
            };
            let mut source = SegmentJobs { target, segment, position, judge: &mut judge };
            source.add(entries, picks, request.report == Report::FilesWithoutMatch, self)?;
        }
        let indexed = self.list.len();
        let fresh = target
            .changes
            .fresh
            .iter()
            .filter(|new| new.kind == Kind::Text && judge.accepts(target, &new.path));
        self.list.extend(fresh.map(|new| Job::unindexed(target, &new.path)));
        if target.index.segments().len() > 1 || self.list.len() > indexed {
            self.list[start..].sort_by(|a, b| path::compare(a.path, b.path));
        }
        Ok(())
    }

    pub fn picks(&self, job: &Job<'_>) -> Option<&[u32]> {
        job.picks.as_ref().map(|picks| &self.blocks[picks.start as usize..picks.end as usize])
    }
}

fn pick(segment: &Segment, entries: Range<u32>, queries: &Queries) -> Result<BlockSet> {
    let mut set = match entries.len() <= SMALL_SCOPE {
        true => segment.set_of(
            entries.map(|number| Ok(segment.entry(number)?.blocks)).collect::<Result<Vec<_>>>()?,
        ),
        false => segment.set_of(std::iter::once(0..segment.block_count())),
    };
    if queries.by_file != Query::ALL {
        if queries.by_block != Query::ALL {
            set = whole_files(segment, &narrow(segment, &queries.by_block, Unit::Block, set)?)?;
        }
        set = narrow(segment, &queries.by_file, Unit::File, set)?;
    }
    narrow(segment, &queries.by_block, Unit::Block, set)
}

struct SegmentJobs<'a, 'j, 'f> {
    target: &'a Target<'a>,
    segment: &'a Segment,
    position: usize,
    judge: &'j mut Judge<'f>,
}

impl<'a> SegmentJobs<'a, '_, '_> {
    /// With `every_file`, those without a candidate block get a job too.
    fn add(
        &mut self,
        entries: Range<u32>,
        picks: Option<BlockSet>,
        every_file: bool,
        jobs: &mut Jobs<'a>,
    ) -> Result<()> {
        let Some(picks) = picks else {
            jobs.list.reserve(entries.len());
            return entries.into_iter().try_for_each(|number| self.push(number, None, jobs));
        };
        let mut files: Vec<(u32, Range<u32>)> = Vec::new();
        for number in self.segment.numbers(&picks) {
            let (entry, at) = (self.segment.block(number)?.entry, jobs.blocks.len() as u32);
            match files.last_mut() {
                _ if !entries.contains(&entry) => continue,
                Some((last, picks)) if *last == entry => picks.end += 1,
                _ => files.push((entry, at..at + 1)),
            }
            jobs.blocks.push(number);
        }
        if every_file {
            files.extend(entries.map(|number| (number, 0..0)));
        }
        files.sort_by_key(|(number, _)| *number);
        files.dedup_by_key(|(number, _)| *number);
        jobs.list.reserve(files.len());
        files.into_iter().try_for_each(|(number, picks)| self.push(number, Some(picks), jobs))
    }

    fn push(&mut self, number: u32, picks: Option<Range<u32>>, jobs: &mut Jobs<'a>) -> Result<()> {
        if self.segment.is_live(number)
            && !self.target.changes.is_stale(self.position, number)
            && let Entry { path: Cow::Borrowed(path), kind: Kind::Text, blocks, .. } =
                self.segment.entry(number)?
            && self.judge.accepts(self.target, path)
        {
            let weight = picks.as_ref().unwrap_or(&blocks).len() as u32;
            jobs.candidate_blocks += u64::from(weight);
            jobs.list.push(Job {
                known: Some((self.segment, number)),
                picks,
                weight,
                ..Job::unindexed(self.target, path)
            });
        }
        Ok(())
    }
}
