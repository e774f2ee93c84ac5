//! The first stage: the files to verify, in path order. They are the index's candidates, and
//! whatever has changed since.

use std::borrow::Cow;
use std::ops::Range;

use csearch_indexer::{BlockSet, Changes, Entry, Kind, Segment, Skip, path};

use crate::candidates::{NeedleMap, Unit, narrow, whole_files};
use crate::converter::Converter;
use crate::documents::Documents;
use crate::error::Result;
use crate::filter::{FileFilter, Judge};
use crate::formula::{Formula, Numbered};
use crate::job::{Job, Jobs, Origin};
use crate::plan::Query;
use crate::queries::Queries;
use crate::request::{Binary, Request};
use crate::sift::sift;
use crate::target::Target;

/// A scope of up to this many entries is turned into a set of blocks, so that the rest is skipped.
const SMALL_SCOPE: usize = 2048;

/// What the lists of one segment leave of a scope. It does not depend on what has changed on disk.
pub(crate) struct Shortlist {
    /// The entries in scope, ascending.
    entries: Vec<Range<u32>>,
    /// `None` if the lists rule out nothing.
    blocks: Option<BlockSet>,
    pub needle_map: Option<NeedleMap>,
}

impl Shortlist {
    pub fn new(
        segment: &Segment,
        scope: &[u8],
        filter: &FileFilter,
        queries: &Queries,
    ) -> Result<Shortlist> {
        let bounds = overlap(&segment.subtree(scope)?, &segment.with_prefix(filter.prefix())?);
        let mut entries = Vec::new();
        match filter.places() {
            None => entries.push(bounds),
            Some(places) => {
                for place in places {
                    entries.push(overlap(&bounds, &segment.subtree(place)?));
                }
            }
        }
        entries.retain(|range| !range.is_empty());
        if entries.is_empty() || queries.rule_out_nothing() {
            return Ok(Shortlist { entries, blocks: None, needle_map: None });
        }
        let (mut blocks, mut needle_map) = (pick(segment, &entries, queries)?, None);
        if let Some(needles) = &queries.needles
            && let Some((map, holders)) = NeedleMap::new(segment, needles, &blocks)?
        {
            (blocks, needle_map) = (holders, Some(map));
        }
        Ok(Shortlist { entries, blocks: Some(blocks), needle_map })
    }

    fn holds(&self, entry: u32) -> bool {
        let next = self.entries.partition_point(|range| range.end <= entry);
        self.entries.get(next).is_some_and(|range| range.contains(&entry))
    }

    fn numbers(&self) -> impl Iterator<Item = u32> {
        self.entries.iter().cloned().flatten()
    }

    /// The entries to verify, ascending, each with its candidates as a range of `blocks`, to which
    /// they are added. With `every_file`, those that have no candidate come too.
    pub fn files(
        &self,
        segment: &Segment,
        every_file: bool,
        blocks: &mut Vec<u32>,
    ) -> Result<Vec<Picked>> {
        let Some(picks) = &self.blocks else {
            return Ok(self.numbers().map(|number| (number, None)).collect());
        };
        let mut files: Vec<Picked> = Vec::new();
        for number in segment.numbers(picks) {
            let (entry, at) = (segment.block(number)?.entry, blocks.len() as u32);
            match files.last_mut() {
                Some((last, Some(picks))) if *last == entry => picks.end += 1,
                _ if self.holds(entry) => files.push((entry, Some(at..at + 1))),
                _ => continue,
            }
            blocks.push(number);
        }
        if every_file {
            files.extend(self.numbers().map(|number| (number, Some(0..0))));
        }
        // The sort is stable, so what comes first for an entry is what is kept.
        files.sort_by_key(|(number, _)| *number);
        files.dedup_by_key(|(number, _)| *number);
        Ok(files)
    }

    /// The entries for which `formula` may hold. Those that `files` lacks have no candidates.
    fn by_formula(
        &self,
        formula: &Formula,
        files: Vec<Picked>,
        (target, segment): (&Target<'_>, &Segment),
        request: &Request,
        jobs: &mut Jobs<'_>,
    ) -> Result<Vec<Picked>> {
        let entries = if request.brute {
            self.numbers().collect()
        } else {
            let (entries, leads) =
                sift(&Numbered::new(formula), segment, &self.entries, target, &request.cancel)?;
            jobs.leads.push(leads);
            entries
        };
        let picked = |number| match files.binary_search_by_key(&number, |(other, _)| *other) {
            Ok(at) => files[at].clone(),
            Err(_) => (number, Some(0..0)),
        };
        Ok(entries.into_iter().map(picked).collect())
    }
}

/// An entry, and its candidates as a range of [`Jobs::blocks`]. `None` means all its blocks.
type Picked = (u32, Option<Range<u32>>);

fn overlap(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.max(b.start)..a.end.min(b.end)
}

fn pick(segment: &Segment, entries: &[Range<u32>], queries: &Queries) -> Result<BlockSet> {
    let mut set = if entries.iter().map(Range::len).sum::<usize>() <= SMALL_SCOPE {
        let blocks = entries.iter().cloned().flatten().map(|at| Ok(segment.entry(at)?.blocks));
        segment.set_of(blocks.collect::<Result<Vec<_>>>()?)
    } else {
        segment.set_of(std::iter::once(0..segment.block_count()))
    };
    if queries.by_file != Query::ALL {
        if queries.by_block != Query::ALL {
            set = whole_files(segment, &narrow(segment, &queries.by_block, Unit::Block, set)?)?;
        }
        set = narrow(segment, &queries.by_file, Unit::File, set)?;
    }
    narrow(segment, &queries.by_block, Unit::Block, set)
}

/// Adds the jobs of one target.
pub(crate) fn from_target<'a>(
    target: &'a Target<'a>,
    queries: &Queries,
    request: &Request,
    jobs: &mut Jobs<'a>,
) -> Result<()> {
    if target.is_stream {
        jobs.list.push(Job::new(Origin::Stream(target), &target.scope));
        return Ok(());
    }
    let (start, mut judge) = (jobs.list.len(), request.files.judge());
    let every_file = request.reports_every_file();
    let mut unlisted = Vec::new();
    for (position, segment) in target.index.segments().iter().enumerate() {
        let mut shortlist = Shortlist::new(segment, &target.scope, &request.files, queries)?;
        let mut files = shortlist.files(segment, every_file, &mut jobs.blocks)?;
        let needle_map = shortlist.needle_map.take().map(|map| {
            jobs.needle_maps.push(map);
            jobs.needle_maps.len() as u32 - 1
        });
        if let Some(formula) = &request.formula {
            files = shortlist.by_formula(formula, files, (target, segment), request, jobs)?;
        }
        let (unindexed, holds) =
            (segment.unindexed()?, |number| !target.changes.is_stale(position, number));
        jobs.list.reserve(files.len());
        for (number, picks) in files {
            if segment.is_live(number) && holds(number) && unindexed.binary_search(&number).is_err()
            {
                add_known(target, (segment, number), (picks, needle_map), &mut judge, jobs)?;
            }
        }
        let mut others = unindexed;
        others.extend(wanted_binary_files(segment, request)?);
        others.sort_unstable();
        others.dedup();
        for number in others.into_iter().filter(|&at| shortlist.holds(at) && holds(at)) {
            if let Cow::Borrowed(path) = segment.entry(number)?.path
                && judge.accepts(target, path)
            {
                unlisted.push(Job::new(Origin::Disk(target), path));
            }
        }
    }
    let changed = changed_files(target, &target.changes, &mut judge);
    unlisted.extend(changed.map(|path| Job::new(Origin::Disk(target), path)));
    if target.index.segments().len() > 1 || !unlisted.is_empty() {
        jobs.list.append(&mut unlisted);
        jobs.list[start..].sort_by(|a, b| path::compare(a.path, b.path));
    }
    Ok(())
}

/// The new and changed files that are to be searched, in path order.
pub(crate) fn changed_files<'c>(
    target: &Target<'_>,
    changes: &'c Changes,
    judge: &mut Judge<'_>,
) -> impl Iterator<Item = &'c [u8]> {
    let files = changes.fresh.iter().filter(|new| new.kind == Kind::Text);
    files.map(|new| &new.path[..]).filter(move |path| judge.accepts(target, path))
}

fn wanted_binary_files(segment: &Segment, request: &Request) -> Result<Vec<u32>> {
    let mut wanted = Vec::new();
    if request.binary == Binary::Skip && request.converter.is_none() {
        return Ok(wanted);
    }
    for number in segment.exceptions()? {
        let entry = segment.entry(number)?;
        let is_converted = |by: &dyn Converter| by.applies_to(&path::to_os(&entry.path));
        if entry.kind == Kind::Skipped(Skip::Binary)
            && (request.binary != Binary::Skip
                || request.converter.as_deref().is_some_and(is_converted))
        {
            wanted.push(number);
        }
    }
    Ok(wanted)
}

fn add_known<'a>(
    target: &'a Target<'a>,
    (segment, number): (&'a Segment, u32),
    (picks, needle_map): (Option<Range<u32>>, Option<u32>),
    judge: &mut Judge<'_>,
    jobs: &mut Jobs<'a>,
) -> Result<()> {
    if let Entry { path: Cow::Borrowed(path), kind: Kind::Text, blocks, .. } =
        segment.entry(number)?
        && judge.accepts(target, path)
    {
        let weight = picks.as_ref().unwrap_or(&blocks).len() as u32;
        jobs.candidate_blocks += u64::from(weight);
        let known = Some((segment, number));
        let job = Job::new(Origin::Disk(target), path);
        jobs.list.push(Job { known, picks, needle_map, weight, ..job });
    }
    Ok(())
}

/// The jobs for the documents that the request's filter accepts.
pub(crate) fn from_documents<'a>(documents: &'a dyn Documents, request: &Request) -> Jobs<'a> {
    let (mut jobs, mut judge) = (Jobs::default(), request.files.judge());
    for (number, document) in (0..).zip(documents.list()) {
        if judge.accepts(document, &document.path) {
            jobs.list.push(Job::new(Origin::Supplied(documents, number), &document.path));
        }
    }
    jobs
}
