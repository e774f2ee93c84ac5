//! Where the disk may differ from a commit.
//!
//! The invariant, while `commit` is set: each of its entries was compared with the disk after its
//! watch began, and every difference and every event since is in `touched`; or else the entry lies
//! in an `unsettled` or a `blind` subtree, which searches sweep.
//!
//! A clock orders events against updates. Say that `a/x` is edited, and then, during the update,
//! `b/y` and a file in the new directory `a/new`:
//!
//! | Clock | What happens | `touched` |
//! |---|---|---|
//! | 0 | `a/x` is written and `a/new` is made | `a` at 0 |
//! | 1 | an update begins, lists `a` and reads what is new | |
//! | 1 | `b/y` is written | `a` at 0, `b` at 1 |
//! | 1 | `a/new/z` is written, and no watch hears it | |
//! | 2 | the commit is adopted: `a/new` is watched, then compared | |
//! | 2 | what is older than the update is struck out | `b` at 1, `a/new` at 2 |
//!
//! Up to the last step the ledger answers for the old commit, for which `a` leads to `a/new` too.
//!
//! Watches are placed by path but stick to the inode. If a directory moves meanwhile, those below
//! it may miss or land elsewhere. Its parent was watched first and reports the move, which
//! *unsettles* the subtree until it has been watched and compared again. So does a mount.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use crate::path;
use crate::platform::notice::Notice;
use crate::tree::leads::Leads;
use crate::tree::path_set::PathSet;

/// Beyond so many unsettled subtrees, it is quicker to sweep everything.
const MOST_UNSETTLED: usize = 1024;

/// A reading of the ledger's clock.
pub(super) type Tick = u64;

/// What a watch's events mean.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Effect {
    /// Something in this directory has changed.
    Listing(Arc<[u8]>),
    /// A file or a rule of this directory has changed.
    Suspect(Arc<[u8]>),
    /// This path may now lead elsewhere.
    Unsettle(Arc<[u8]>),
    /// The index or the program may have been replaced.
    Housekeeping,
}

/// One reason for having a watch.
#[derive(PartialEq, Eq)]
pub(super) struct Concern {
    /// The name in the directory that it is about. With none, every event counts.
    pub name: Option<Box<[u8]>>,
    pub effect: Effect,
}

#[derive(Default)]
pub(super) struct Ledger {
    commit: Option<u64>,
    pub watches: FxHashMap<i32, Vec<Concern>>,
    marks: Marks,
    blind: Vec<Vec<u8>>,
    sees_every_file: bool,
}

/// What events have left.
#[derive(Default)]
struct Marks {
    clock: Tick,
    roots: PathSet,
    touched: FxHashMap<Vec<u8>, Tick>,
    unsettled: FxHashMap<Vec<u8>, Tick>,
    /// The first and the last event since an update began.
    burst: Option<(Instant, Instant)>,
    needs_housekeeping: bool,
}

/// What was marked when an adoption began.
pub(super) struct Backlog {
    began: Tick,
    pub touched: PathSet,
    pub unsettled: PathSet,
}

/// What an adoption found.
pub(super) struct Adoption {
    pub commit: u64,
    /// When the update that made the commit began, if it was the watcher's own.
    pub update_began: Option<Tick>,
    pub suspects: Vec<Vec<u8>>,
    pub blind: Vec<Vec<u8>>,
    /// Subtrees that could not be watched this time.
    pub unsettled: Vec<Vec<u8>>,
    pub sees_every_file: bool,
}

impl Ledger {
    pub fn record(&mut self, notice: Notice<'_>) {
        let marks = &mut self.marks;
        match notice {
            Notice::Change { watch, name, is_directory_move } => {
                for concern in self.watches.get(&watch).into_iter().flatten() {
                    if concern.name.as_deref().is_none_or(|wanted| wanted == name) {
                        marks.apply(&concern.effect, name, is_directory_move);
                    }
                }
            }
            Notice::End { watch } => drop(self.watches.remove(&watch)),
            Notice::Mount(point) if marks.roots.overlaps(point) => {
                if marks.roots.covers(path::split(point).0) {
                    marks.touch(path::split(point).0);
                }
                marks.unsettle(point);
            }
            Notice::Mount(_) => {}
            Notice::Overflow => {
                marks.unsettle(b"");
                marks.needs_housekeeping = true;
            }
        }
    }

    /// Where the disk may differ from `commit`, if that is the one vouched for.
    pub fn leads(&self, commit: u64) -> Option<Leads> {
        (self.commit == Some(commit)).then(|| Leads {
            suspects: self.marks.touched.keys().cloned().collect(),
            unwatched: self.marks.unsettled.keys().chain(&self.blind).cloned().collect(),
            sees_every_file: self.sees_every_file,
            global_rules: None,
        })
    }

    /// When the first and the last of the events that await an update came.
    pub fn burst(&self) -> Option<(Instant, Instant)> {
        self.marks.burst
    }

    pub fn needs_housekeeping(&self) -> bool {
        self.marks.needs_housekeeping
    }

    pub fn set_needs_housekeeping(&mut self, needs: bool) {
        self.marks.needs_housekeeping = needs;
    }

    pub fn begin_update(&mut self) -> Tick {
        self.marks.burst = None;
        self.marks.clock += 1;
        self.marks.clock
    }

    pub fn begin_adoption(&mut self, roots: PathSet) -> Backlog {
        let marks = &mut self.marks;
        marks.roots = roots;
        marks.clock += 1;
        let [touched, unsettled] =
            [&marks.touched, &marks.unsettled].map(|marked| marked.keys().cloned().collect());
        Backlog { began: marks.clock, touched, unsettled }
    }

    /// Vouches for another commit from now on.
    pub fn end_adoption(&mut self, backlog: &Backlog, adoption: Adoption) {
        let marks = &mut self.marks;
        marks.touched.retain(|_, at| adoption.update_began.is_none_or(|began| *at >= began));
        marks.unsettled.retain(|_, at| *at >= backlog.began);
        marks.touched.extend(adoption.suspects.into_iter().map(|dir| (dir, marks.clock)));
        marks.unsettled.extend(adoption.unsettled.into_iter().map(|dir| (dir, marks.clock)));
        self.commit = Some(adoption.commit);
        self.blind = adoption.blind;
        self.sees_every_file = adoption.sees_every_file;
    }

    pub fn set_sees_every_file(&mut self, sees: bool) {
        self.sees_every_file = sees;
    }

    /// Adds suspects that no event has reported. One that is news calls for an update.
    pub fn add_suspects(&mut self, suspects: &[Vec<u8>]) {
        for dir in suspects {
            if !self.marks.touched.contains_key(dir) {
                self.marks.touch(dir);
            }
        }
    }

    /// Stops vouching, and returns the watches, which mean nothing any more.
    pub fn clear(&mut self) -> Vec<i32> {
        self.commit = None;
        self.marks.touched.clear();
        self.marks.unsettled.clear();
        std::mem::take(&mut self.watches).into_keys().collect()
    }
}

impl Marks {
    fn apply(&mut self, effect: &Effect, name: &[u8], is_directory_move: bool) {
        match effect {
            Effect::Listing(dir) if is_directory_move => {
                self.touch(dir);
                self.unsettle(&path::join(dir, name));
            }
            Effect::Listing(dir) | Effect::Suspect(dir) => self.touch(dir),
            Effect::Unsettle(subtree) => self.unsettle(subtree),
            Effect::Housekeeping => self.needs_housekeeping = true,
        }
    }

    fn touch(&mut self, dir: &[u8]) {
        match self.touched.get_mut(dir) {
            Some(at) => *at = self.clock,
            None => drop(self.touched.insert(dir.to_vec(), self.clock)),
        }
        self.extend_burst();
    }

    fn unsettle(&mut self, mut subtree: &[u8]) {
        if self.unsettled.len() >= MOST_UNSETTLED {
            self.unsettled.clear();
            subtree = b"";
        }
        self.unsettled.insert(subtree.to_vec(), self.clock);
        self.extend_burst();
    }

    fn extend_burst(&mut self) {
        let now = Instant::now();
        self.burst = Some((self.burst.map_or(now, |(first, _)| first), now));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn adopt(ledger: &mut Ledger, commit: u64, update_began: Tick, meanwhile: Option<Notice<'_>>) {
        let backlog = ledger.begin_adoption(PathSet::of(b"/r"));
        if let Some(notice) = meanwhile {
            ledger.record(notice);
        }
        let adoption = Adoption {
            commit,
            update_began: Some(update_began),
            suspects: Vec::new(),
            blind: Vec::new(),
            unsettled: Vec::new(),
            sees_every_file: true,
        };
        ledger.end_adoption(&backlog, adoption);
    }

    #[test]
    fn only_what_came_before_an_update_or_adoption_is_struck_out() {
        let mut ledger = Ledger::default();
        for (watch, dir) in [(1, b"/r/a"), (2, b"/r/b")] {
            let effect = Effect::Listing(dir[..].into());
            ledger.watches.insert(watch, vec![Concern { name: None, effect }]);
        }
        let moved = |watch| Notice::Change { watch, name: b"d", is_directory_move: true };
        ledger.record(moved(1));
        let began = ledger.begin_update();
        adopt(&mut ledger, 7, began, Some(moved(2)));
        let leads = ledger.leads(7).unwrap();
        assert_eq!(leads.suspects, [b"/r/b"]);
        assert_eq!(leads.unwatched, [b"/r/b/d"]);

        let began = ledger.begin_update();
        adopt(&mut ledger, 8, began, Some(Notice::Mount(b"/elsewhere")));
        let leads = ledger.leads(8).unwrap();
        assert!(leads.suspects.is_empty() && leads.unwatched.is_empty());
        assert!(ledger.leads(7).is_none());
    }
}
