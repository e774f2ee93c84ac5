//! Adopting a commit: watching what it holds, and then comparing that with the disk.
//!
//! A directory's watch hears of an edit only if it is made through that directory. So files that
//! are known to have other names, by a hard link or a mount, need watches of their own. Any file
//! can be given another name later, so all get one if half of the user's watches are enough.
//! Otherwise a new link shows itself if it is inside a root, and else is left to [`Coverage::heal`].

use std::io;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::desk::Desk;
use super::ledger::{Adoption, Backlog, Effect, Tick};
use super::placer::Placer;
use crate::entry::{Entry, Kind, Stamp};
use crate::error::{Error, Result};
use crate::index::Index;
use crate::path;
use crate::platform::events::{self, Events};
use crate::root::{self, Root};
use crate::tree::changes::Purpose;
use crate::tree::path_set::PathSet;
use crate::tree::rules::Outside;
use crate::tree::sweep::{Stretch, Sweep};

/// Watching so many entries takes a few milliseconds. With more, searches are answered first.
const FEW_ENTRIES: usize = 4096;

pub(super) struct Coverage<'a> {
    desk: &'a Desk,
    events: &'a Events,
    /// Half of the user's watches.
    share: usize,
    /// How many watches it may take for what it cannot do without.
    most_watches: usize,
    /// Whether watches have run out once, so that no file gets one that does not need it.
    is_frugal: bool,
    held: Held,
}

/// What the present watches cover.
#[derive(Default)]
struct Held {
    roots: Vec<Root>,
    /// The segments by id, each with its number of deleted entries.
    segments: FxHashMap<u64, u64>,
    blind: PathSet,
    lacks_some_file: bool,
    /// The paths that watches were kept for at the last pruning.
    wanted: FxHashSet<Vec<u8>>,
}

/// What one adoption must watch and compare.
struct Work<'i> {
    roots: Vec<&'i Root>,
    stretches: Vec<Stretch<'i>>,
}

impl<'a> Coverage<'a> {
    pub fn new(desk: &'a Desk, events: &'a Events, keeps_to_share: bool) -> Coverage<'a> {
        let share = events::watch_limit() / 2;
        let most_watches = if keeps_to_share { share } else { usize::MAX };
        Coverage { desk, events, share, most_watches, is_frugal: false, held: Held::default() }
    }

    /// Has the ledger vouch for `index`. Returns the reason if some of it cannot be watched. On an
    /// error, all watches are given back.
    pub fn adopt(&mut self, index: &Index, update_began: Option<Tick>) -> Result<Option<Error>> {
        let outcome = self.try_to_adopt(index, update_began);
        if outcome.is_err() {
            self.held = Held::default();
            let watches = self.desk.state().ledger.clear();
            for watch in watches {
                self.events.unwatch(watch);
            }
        }
        if matches!(outcome, Err(Error::OutOfWatches)) && !self.is_frugal {
            self.is_frugal = true;
            return self.adopt(index, update_began);
        }
        outcome
    }

    /// Asks to hear when any of `files` is replaced. Returns whether that can be relied on.
    pub fn watch_for_housekeeping(&self, files: &[Vec<u8>]) -> bool {
        let mut placer = Placer::new(self.desk, self.events, self.most_watches);
        files.iter().all(|file| placer.way(b"/", file, &Effect::Housekeeping).is_ok())
            && placer.failed.is_empty()
    }

    /// Compares all of `index` with the disk, for the changes that give no event.
    pub fn heal(&self, index: &Index) -> Result<()> {
        let outside = Outside::new(Purpose::Search);
        let is_watched = |path: &[u8]| !self.held.blind.covers(path);
        let sweep = Sweep::new(index, &outside, Purpose::Search).among(&is_watched).unhurried();
        let mut suspects = sweep.subtrees(&PathSet::of(b""))?;
        suspects.retain(|dir| is_watched(dir));
        self.desk.with_current(|state| state.ledger.add_suspects(&suspects));
        Ok(())
    }

    fn try_to_adopt(&mut self, index: &Index, update_began: Option<Tick>) -> Result<Option<Error>> {
        let totals = index.totals();
        if totals.directories > self.most_watches as u64 {
            return Err(Error::OutOfWatches);
        }
        let roots = index.roots().iter().map(|root| root.path.clone()).collect();
        let backlog = self.desk.with_current(|state| state.ledger.begin_adoption(roots));
        let mounted = self.mount_points(index)?;
        let mut blind = blind_spots(index, &mounted);
        self.held.blind = blind.iter().map(|(path, _)| path.clone()).collect();
        let mut work = self.work(index, &backlog)?;

        let is_small =
            work.stretches.iter().map(|(_, all)| all.len()).sum::<usize>() <= FEW_ENTRIES;
        let all_fit = totals.files + totals.directories <= self.share as u64;
        let mut placer = Placer::new(self.desk, self.events, self.most_watches);
        let has_new_link = self.watch_essentials(index, &work, &mounted, &mut placer)?;
        let watches_files_later = !is_small && all_fit && !self.is_frugal;
        if is_small && !self.is_frugal {
            self.watch_files(&work)?;
        } else {
            self.held.lacks_some_file |= !watches_files_later;
        }
        if has_new_link && self.held.lacks_some_file {
            // Its other names may be anywhere.
            work.stretches = index.segments().iter().map(|s| (s, 0..s.entry_count())).collect();
        }

        let mut adoption = Adoption {
            commit: index.commit_id(),
            update_began,
            suspects: Vec::new(),
            blind: self.held.blind.iter().map(<[u8]>::to_vec).collect(),
            unsettled: Vec::new(),
            sees_every_file: !self.held.lacks_some_file && !watches_files_later,
        };
        // What has no watch stays marked, so searches look at it and the next adoption tries again.
        for effect in placer.failed {
            match effect {
                Effect::Listing(dir) => adoption.unsettled.push(dir.to_vec()),
                Effect::Suspect(dir) | Effect::Unsettle(dir) => {
                    adoption.suspects.push(dir.to_vec())
                }
                Effect::Housekeeping => {}
            }
        }
        self.compare_and_vouch(index, &work, &backlog, adoption)?;
        if watches_files_later {
            self.watch_files(&work)?;
            let differences = self.compare(index, &work)?;
            self.desk.with_current(|state| {
                state.ledger.add_suspects(&differences);
                state.ledger.set_sees_every_file(!self.held.lacks_some_file);
            });
        }
        self.held.roots = index.roots().to_vec();
        let segments = index.segments().iter();
        self.held.segments = segments.map(|s| (s.id(), s.info.deleted.len())).collect();
        self.prune(index)?;
        Ok(blind.pop().map(|(path, why)| Error::at(&path, io::Error::other(why))))
    }

    /// The mount points that are searched.
    fn mount_points(&self, index: &Index) -> Result<Vec<Vec<u8>>> {
        let mut points = Vec::new();
        for point in self.events.mount_points() {
            let entry = index.entry(&point)?;
            if entry.is_some_and(|e| e.kind == Kind::Directory || e.kind.is_by_content()) {
                points.push(point);
            }
        }
        Ok(points)
    }

    /// What is new in `index`, what is unsettled, and the directories that were touched, as their
    /// rules may now be found elsewhere.
    fn work<'i>(&self, index: &'i Index, backlog: &Backlog) -> Result<Work<'i>> {
        let is_new = |root: &&Root| root::owner(&self.held.roots, &root.path) != Some(root);
        let new_roots = index.roots().iter().filter(is_new).map(|root| &root.path[..]);
        let subtrees = backlog.unsettled.iter().chain(new_roots).map(<[u8]>::to_vec);
        let subtrees = subtrees.collect::<PathSet>().outermost();
        let is_concerned = |root: &&Root| {
            let path = &root.path;
            !self.held.blind.covers(path) && (subtrees.covers(path) || backlog.touched.covers(path))
        };
        let roots: Vec<_> = index.roots().iter().filter(is_concerned).collect();
        let singles = backlog.touched.iter().chain(roots.iter().map(|root| &root.path[..]));
        let singles: Vec<_> = singles.filter(|path| !subtrees.covers(path)).collect();

        let mut stretches = Vec::new();
        for segment in index.segments() {
            // Entries come back to life only if an older index is put in this one's place.
            let deleted = self.held.segments.get(&segment.id());
            if deleted.is_none_or(|&deleted| deleted > segment.info.deleted.len()) {
                stretches.push((segment, 0..segment.entry_count()));
                continue;
            }
            for subtree in subtrees.iter() {
                stretches.push((segment, segment.subtree(subtree)?));
            }
            for single in &singles {
                let all = segment.subtree(single)?;
                stretches.push((segment, all.start..all.end.min(all.start + 1)));
            }
        }
        Ok(Work { roots, stretches })
    }

    /// Places the watches that no search can be answered without. Returns whether a file has turned
    /// out to have other links.
    fn watch_essentials(
        &self,
        index: &Index,
        work: &Work<'_>,
        mounted: &[Vec<u8>],
        placer: &mut Placer<'_>,
    ) -> Result<bool> {
        work.roots.iter().try_for_each(|root| placer.surroundings(root))?;
        let mut essentials = Vec::new();
        for entry in self.entries(work) {
            let entry = entry?;
            if entry.kind == Kind::Directory || entry.linked {
                essentials.push(entry);
            }
        }
        // A directory must be watched before those in it.
        essentials.sort_by(|a, b| path::compare(&a.path, &b.path));
        let mut has_new_link = false;
        for entry in &essentials {
            match index.root_of(&entry.path) {
                Some(root) if entry.kind == Kind::Directory => placer.directory(entry, root)?,
                _ => has_new_link |= placer.file(&entry.path, path::split(&entry.path).0.into())?,
            }
        }
        // Neither a root nor a mount point is edited through a directory of ours.
        for file in work.roots.iter().map(|root| &root.path).chain(mounted) {
            if !self.held.blind.covers(file) && path::to_os(file).is_file() {
                let is_root = index.root_of(file).is_some_and(|root| root.path == *file);
                placer.file(file, if is_root { &file[..] } else { path::split(file).0 }.into())?;
            }
        }
        Ok(has_new_link)
    }

    /// Gives each file a watch of its own, until the share is used up.
    fn watch_files(&mut self, work: &Work<'_>) -> Result<()> {
        let mut placer = Placer::new(self.desk, self.events, self.most_watches);
        let (mut dir, mut is_complete) = (Arc::<[u8]>::default(), true);
        for entry in self.entries(work) {
            let entry = entry?;
            if !entry.kind.is_by_content() {
                continue;
            }
            if self.desk.state().ledger.watches.len() >= self.share {
                is_complete = false;
                break;
            }
            if *dir != *path::split(&entry.path).0 {
                dir = path::split(&entry.path).0.into();
            }
            placer.file(&entry.path, dir.clone())?;
        }
        self.held.lacks_some_file |= !is_complete;
        Ok(())
    }

    fn entries<'i>(&self, work: &Work<'i>) -> impl Iterator<Item = Result<Entry<'i>>> {
        let all = work.stretches.iter().flat_map(|(segment, all)| segment.entries(all.clone()));
        all.map(|found| Ok(found?.1))
            .filter(|entry| !entry.as_ref().is_ok_and(|entry| self.held.blind.covers(&entry.path)))
    }

    fn compare_and_vouch(
        &self,
        index: &Index,
        work: &Work<'_>,
        backlog: &Backlog,
        mut adoption: Adoption,
    ) -> Result<()> {
        let mut news = Vec::new();
        // Only a difference that another update can settle calls for one.
        for dir in self.compare(index, work)? {
            if backlog.touched.contains(&dir) || is_in_doubt(index, &dir)? {
                adoption.suspects.push(dir);
            } else {
                news.push(dir);
            }
        }
        for dir in backlog.touched.iter().chain(work.roots.iter().map(|root| &root.path[..])) {
            if is_in_doubt(index, dir)? {
                adoption.suspects.push(dir.to_vec());
            }
        }
        self.desk.with_current(|state| {
            state.ledger.end_adoption(backlog, adoption);
            state.ledger.add_suspects(&news);
        });
        Ok(())
    }

    fn compare(&self, index: &Index, work: &Work<'_>) -> Result<Vec<Vec<u8>>> {
        let outside = Outside::new(Purpose::Search);
        let is_watched = |path: &[u8]| !self.held.blind.covers(path);
        let sweep = Sweep::new(index, &outside, Purpose::Update).among(&is_watched);
        let mut differences = sweep.stretches(&work.stretches)?;
        differences.retain(|dir| is_watched(dir));
        for root in &work.roots {
            if index.entry(&root.path)?.is_none() && path::to_os(&root.path).exists() {
                differences.push(root.path.clone());
            }
        }
        Ok(differences)
    }

    /// Gives back the watches that served directories which are no longer searched.
    fn prune(&mut self, index: &Index) -> Result<()> {
        let mut wanted = FxHashSet::from_iter([Vec::new()]);
        for root in index.roots() {
            let way = path::ancestors(&root.path).chain([&root.path[..]]);
            wanted.extend(way.map(<[u8]>::to_vec));
        }
        for segment in index.segments() {
            for number in segment.directories()? {
                wanted.insert(segment.entry(number)?.path.into_owned());
            }
        }
        let mut spare = Vec::new();
        if !self.held.wanted.is_subset(&wanted) {
            self.desk.state().ledger.watches.retain(|&watch, concerns| {
                concerns.retain(|concern| match &concern.effect {
                    Effect::Listing(dir) | Effect::Suspect(dir) | Effect::Unsettle(dir) => {
                        wanted.contains(&**dir)
                    }
                    Effect::Housekeeping => true,
                });
                if concerns.is_empty() {
                    spare.push(watch);
                }
                !concerns.is_empty()
            });
        }
        for watch in spare {
            self.events.unwatch(watch);
        }
        self.held.wanted = wanted;
        Ok(())
    }
}

/// The subtrees in which events cannot be relied on, each with the reason.
fn blind_spots(index: &Index, mounted: &[Vec<u8>]) -> Vec<(Vec<u8>, &'static str)> {
    let mut spots = Vec::new();
    for root in index.roots().iter().filter(|root| root.options.follow) {
        spots.push((root.path.clone(), "followed links can change unseen"));
    }
    for path in index.roots().iter().map(|root| &root.path).chain(mounted) {
        if events::is_local(path).is_ok_and(|is_local| !is_local) {
            spots.push((path.clone(), "this file system does not report all changes"));
        }
    }
    spots
}

/// Whether every search must look at `path` again: it is a root that is missing, or it is or
/// holds something that no stamp confirms.
fn is_in_doubt(index: &Index, path: &[u8]) -> Result<bool> {
    let is_doubtful = |e: &Entry<'_>| e.kind.is_by_content() && e.stamp == Stamp::UNKNOWN;
    Ok(match index.entry(path)? {
        None => {
            index.root_of(path).is_some_and(|root| root.path == path) && !path::to_os(path).exists()
        }
        Some(entry) if entry.kind != Kind::Directory => is_doubtful(&entry),
        Some(_) => index.children(path)?.iter().any(|child| is_doubtful(&child.entry)),
    })
}
