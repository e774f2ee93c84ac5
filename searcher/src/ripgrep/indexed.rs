//! The haystacks under one directory, from the index and the changes since it was written.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use csearch_indexer::{Changes, Entry, Index, Kind, Segment, Skip, path};

use super::haystack::{Blocks, Extent, Haystack, Item};
use super::judge::Judge;
use super::needs::Needs;
use super::walk::{Filter, Walker};
use crate::candidates::NeedleMap;
use crate::error::Result;
use crate::filter::FileFilter;
use crate::gather::Shortlist;
use crate::queries::Queries;

/// A file is known to have no NUL byte if it is indexed as text and no larger than this.
const CHECKED_BYTES: u64 = 64 << 10;
const BOM_BYTES: u64 = 3;
/// If none of the first so many entries is text, binary files may be all that there is to search.
const FEW_ENTRIES: usize = 64;

/// What the index has spared a search.
#[derive(Clone, Copy, Default)]
pub struct Spared {
    /// The files that cannot match. Unless every file is counted, it says only if there are any.
    pub files: u64,
    /// The bytes that a search of them would have read, if every file is counted.
    pub bytes: u64,
}

/// What may match in one segment.
#[derive(Clone)]
pub(super) struct Candidates {
    /// Entries, ascending, each with its candidates as a range of `blocks`.
    pub files: Vec<(u32, Option<Range<u32>>)>,
    pub blocks: Vec<u32>,
    pub needle_map: Option<Arc<NeedleMap>>,
}

/// What stays the same from one path of a search to the next.
pub(super) struct Context<'w, 'a> {
    pub index: &'a Index,
    pub walker: &'w Walker<'a>,
    pub needs: Needs<'a>,
    pub queries: Queries,
    pub takes_excerpts: bool,
}

impl<'a> Context<'_, 'a> {
    pub fn candidates(
        &self,
        segment: &Segment,
        scope: &[u8],
        filter: &FileFilter,
    ) -> Result<Candidates> {
        let (shortlist, mut blocks) =
            (Shortlist::new(segment, scope, filter, &self.queries)?, Vec::new());
        let files = shortlist.files(segment, false, &mut blocks)?;
        Ok(Candidates { files, blocks, needle_map: shortlist.needle_map.map(Arc::new) })
    }

    /// How much of a file that is as its entry says must be read. `picks` are its candidate blocks.
    pub fn extent(
        &self,
        (segment, number): (&'a Segment, u32),
        entry: &Entry<'_>,
        picks: Option<&[u32]>,
        needle_map: &Option<Arc<NeedleMap>>,
    ) -> Extent<'a> {
        match (picks, self.index.root_of(&entry.path)) {
            (Some([]), _) if self.bytes_searched(entry).is_some() => Extent::Nothing,
            (Some(picks @ [_, ..]), Some(root)) if self.takes_excerpts && entry.verbatim => {
                let (picks, needle_map) = (picks.to_vec(), needle_map.clone());
                Extent::Blocks(Box::new(Blocks { root, segment, entry: number, picks, needle_map }))
            }
            _ => Extent::Whole,
        }
    }

    /// How much ripgrep reads of a file that has no match. `None` if the index cannot vouch that
    /// the file has none, or cannot tell how the search of it ends where that is printed.
    pub fn bytes_searched(&self, entry: &Entry<'_>) -> Option<u64> {
        let ending_shows = self.needs.counts_every_file || self.needs.prints_every_file;
        if entry.verbatim {
            Some(entry.size)
        } else if entry.unaltered && (!ending_shows || entry.size <= CHECKED_BYTES) {
            Some(entry.size.saturating_sub(BOM_BYTES))
        } else {
            None
        }
    }
}

/// One directory that is being listed.
pub(super) struct Directory<'c, 'a> {
    context: &'c Context<'c, 'a>,
    given: &'a Path,
    /// Where `given` really is.
    scope: &'c [u8],
    changes: &'c Changes,
    judge: Judge<'a>,
    opens_binary: bool,
    haystacks: Vec<Item<'a>>,
    /// The directories and links that the index has not looked into, and the search does.
    to_walk: BTreeSet<PathBuf>,
    spared: &'c mut Spared,
}

impl<'c, 'a> Directory<'c, 'a> {
    pub fn new(
        context: &'c Context<'c, 'a>,
        (given, scope): (&'a Path, &'c [u8]),
        changes: &'c Changes,
        judge: Judge<'a>,
        spared: &'c mut Spared,
    ) -> Self {
        let (opens_binary, haystacks, to_walk) =
            (context.needs.opens_binary(), Vec::new(), BTreeSet::new());
        Directory {
            context,
            given,
            scope,
            changes,
            judge,
            opens_binary,
            haystacks,
            to_walk,
            spared,
        }
    }

    /// In no order. A file may come twice if it is in a root inside a directory that is walked.
    /// `candidates` has those of each segment.
    pub fn list(mut self, candidates: &[Candidates]) -> Result<Vec<Item<'a>>> {
        for (position, segment) in self.context.index.segments().iter().enumerate() {
            self.add_segment(position, segment, &candidates[position])?;
        }
        for entry in &self.changes.fresh {
            self.add_exception(entry);
        }
        if !self.to_walk.is_empty() {
            let only = Filter::Only(std::mem::take(&mut self.to_walk));
            self.haystacks.extend(self.context.walker.collect(self.given, only));
        }
        self.haystacks.extend(self.judge.into_troubles().into_iter().map(Err));
        Ok(self.haystacks)
    }

    fn add_segment(
        &mut self,
        position: usize,
        segment: &'a Segment,
        Candidates { files: candidates, blocks, needle_map }: &Candidates,
    ) -> Result<()> {
        let (context, changes, needs) = (self.context, self.changes, &self.context.needs);
        let holds = |number| segment.is_live(number) && !changes.is_stale(position, number);
        for (number, picks) in candidates.iter().filter(|(number, _)| holds(*number)) {
            let entry = segment.entry(*number)?;
            if entry.kind == Kind::Text && self.admits_file(&entry) {
                let picks = picks.as_ref().map(|at| &blocks[at.start as usize..at.end as usize]);
                self.push(&entry, context.extent((segment, *number), &entry, picks, needle_map));
            }
        }

        let is_candidate =
            |number| candidates.binary_search_by_key(&number, |found| found.0).is_ok();
        let in_scope = segment.subtree(self.scope)?;
        let unindexed = segment.unindexed()?;
        let has_files = self.spared.files > 0 || !self.haystacks.is_empty() || {
            let mut texts = in_scope.clone().filter(|&number| holds(number)).take(FEW_ENTRIES);
            texts.any(|number| segment.entry(number).is_ok_and(|entry| entry.kind == Kind::Text))
        };
        let is_usual = has_files && self.leaves_out_the_usual();
        for number in if is_usual { segment.oddities()? } else { segment.exceptions()? } {
            if in_scope.contains(&number) && holds(number) {
                let mut entry = segment.entry(number)?;
                if entry.kind == Kind::Skipped(Skip::Binary)
                    && unindexed.binary_search(&number).is_ok()
                {
                    entry.kind = Kind::Text;
                }
                let is_settled =
                    || is_candidate(number) || context.bytes_searched(&entry).is_some();
                if entry.kind != Kind::Text || !is_settled() {
                    self.add_exception(&entry);
                }
            }
        }

        let wants_each = needs.prints_every_file || needs.counts_every_file;
        for number in in_scope.filter(|&number| holds(number) && !is_candidate(number)) {
            if !wants_each && (self.spared.files > 0 || !self.haystacks.is_empty()) {
                break;
            }
            let entry = segment.entry(number)?;
            if entry.kind == Kind::Text
                && let Some(bytes) = context.bytes_searched(&entry)
                && self.admits_file(&entry)
            {
                self.spared.bytes += bytes;
                match needs.prints_every_file {
                    true => self.push(&entry, Extent::Nothing),
                    false => self.spared.files += 1,
                }
            }
        }
        Ok(())
    }

    /// Whether hidden, ignored and binary files and links are all left out, as they are by default.
    fn leaves_out_the_usual(&self) -> bool {
        self.judge.admits_all_indexed()
            && [Skip::Hidden, Skip::Ignored].into_iter().all(|why| self.judge.refuses_all(why))
            && !self.context.walker.options.follow
            && !self.opens_binary
            && self.context.needs.converter.is_none()
    }

    /// Deals with a path whose text the index does not have.
    fn add_exception(&mut self, entry: &Entry<'_>) {
        let Some(below) = path::relative(&entry.path, self.scope).filter(|rest| !rest.is_empty())
        else {
            return;
        };
        let follows = self.context.walker.options.follow;
        let converter = self.context.needs.converter;
        let is_converted = || converter.is_some_and(|by| by.applies_to(&path::to_os(below)));
        match entry.kind {
            Kind::Directory | Kind::Skipped(Skip::Special) => {}
            Kind::Skipped(Skip::Binary) if !self.opens_binary && !is_converted() => {
                if self.spared.files == 0 && self.admits_file(entry) {
                    self.spared.files = 1;
                }
            }
            Kind::Text | Kind::Skipped(Skip::Binary | Skip::TooLarge) => {
                if self.admits_file(entry) {
                    self.push(entry, Extent::Whole);
                }
            }
            Kind::Skipped(Skip::Symlink) if !follows => {}
            // A link that leads nowhere is an error even where it is ignored.
            Kind::Skipped(why) if !follows && self.judge.refuses_all(why) => {}
            Kind::Skipped(_) => self.add_unknown(entry, below),
        }
    }

    /// Deals with a path of which the index knows only the name.
    fn add_unknown(&mut self, entry: &Entry<'_>, below: &[u8]) {
        let follows = self.context.walker.options.follow;
        let mut admits = |is_dir| self.judge.admits(below, entry.kind, is_dir);
        if !follows && !admits(true) && !admits(false) {
            return;
        }
        let Ok(found) = path::to_os(&entry.path).symlink_metadata() else { return };
        if found.is_file() && admits(false) {
            self.push(entry, Extent::Whole);
        } else if (found.is_dir() && admits(true)) || (found.is_symlink() && follows) {
            self.to_walk.insert(self.given.join(path::to_os(below)));
        }
    }

    fn admits_file(&mut self, entry: &Entry<'_>) -> bool {
        self.judge.admits_all_indexed()
            || path::relative(&entry.path, self.scope)
                .is_some_and(|below| self.judge.admits(below, entry.kind, false))
    }

    fn push(&mut self, entry: &Entry<'_>, extent: Extent<'a>) {
        let below = path::to_os(path::relative(&entry.path, self.scope).unwrap_or_default());
        let path = match self.context.walker.options.is_implicit {
            true => below.into_owned(),
            false => self.given.join(below),
        };
        self.haystacks.push(Ok(Haystack { path, is_explicit: false, extent }));
    }
}
