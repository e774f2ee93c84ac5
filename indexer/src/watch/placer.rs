//! Placing watches: on directories, on files, and on the ways that lead to roots and rule files.

use std::io;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::desk::Desk;
use super::ledger::{Concern, Effect};
use crate::entry::{Entry, RuleFiles};
use crate::error::{Error, Result};
use crate::path;
use crate::platform::events::{self, Events};
use crate::platform::notice::Interest;
use crate::platform::{self, FileType, is_gone};
use crate::root::Root;
use crate::tree::{rule_file, rules};

/// As many links as the kernel follows in one path.
const MOST_LINKS: usize = 40;

pub(super) struct Placer<'a> {
    desk: &'a Desk,
    events: &'a Events,
    most_watches: usize,
    /// The effects of the watches that cannot be had or trusted.
    pub failed: Vec<Effect>,
    /// The directories above roots whose names, and whose rules, have been seen to.
    named: FxHashSet<Vec<u8>>,
    ruling: FxHashSet<Vec<u8>>,
}

impl<'a> Placer<'a> {
    pub fn new(desk: &'a Desk, events: &'a Events, most_watches: usize) -> Placer<'a> {
        let (named, ruling) = Default::default();
        Placer { desk, events, most_watches, failed: Vec::new(), named, ruling }
    }

    /// Watches what decides where `root` leads, and which rules reach it.
    pub fn surroundings(&mut self, root: &Root) -> Result<()> {
        let mut way: Vec<_> = path::ancestors(&root.path).collect();
        way.reverse();
        way.push(&root.path);
        for &step in &way {
            let (dir, name) = path::split(step);
            if !name.is_empty() && self.named.insert(step.to_vec()) {
                self.name(dir, name, &Effect::Unsettle(step.into()))?;
            }
        }
        if root.options.no_ignore {
            return Ok(());
        }
        if self.ruling.insert(Vec::new()) {
            for file in rule_file::global_sources() {
                self.rule_file(b"/", &file, &Effect::Suspect(Arc::default()))?;
            }
        }
        for dir in path::ancestors(&root.path) {
            if self.ruling.insert(dir.to_vec()) {
                for name in RuleFiles::NAMES {
                    self.name(dir, name.as_bytes(), &Effect::Suspect(dir.into()))?;
                }
                self.rules(dir, rules::probe(dir))?;
            }
        }
        Ok(())
    }

    /// Watches a directory that is searched, and its rules.
    pub fn directory(&mut self, entry: &Entry<'_>, root: &Root) -> Result<()> {
        self.add(&entry.path, None, &Effect::Listing((*entry.path).into()))?;
        if root.options.no_ignore { Ok(()) } else { self.rules(&entry.path, entry.rules.present) }
    }

    /// Watches a file itself, which hears of edits through any of its names. Returns whether it had
    /// no watch yet.
    pub fn file(&mut self, file: &[u8], suspect: Arc<[u8]>) -> Result<bool> {
        self.add(file, None, &Effect::Suspect(suspect))
    }

    /// Watches each name that is looked up on the way from `start` to `target`, through links and as
    /// far as they exist. Returns where the way ends.
    pub fn way(&mut self, start: &[u8], target: &[u8], effect: &Effect) -> Result<Vec<u8>> {
        let reversed = |path: &[u8]| -> Vec<Vec<u8>> {
            path.rsplit(|&byte| byte == b'/').map(<[u8]>::to_vec).collect()
        };
        let (mut at, mut names) = match path::relative(target, start) {
            Some(below) => (start.to_vec(), reversed(below)),
            None => (b"/".to_vec(), reversed(target)),
        };
        let mut links = 0;
        while let Some(name) = names.pop() {
            if name == b".." {
                at.truncate(path::split(&at).0.len());
            } else if !matches!(&name[..], b"" | b".") {
                self.name(&at, &name, effect)?;
                let next = path::join(&at, &name);
                match path::to_os(&next).read_link() {
                    Ok(link) if links < MOST_LINKS => {
                        links += 1;
                        if link.is_absolute() {
                            at = b"/".to_vec();
                        }
                        names.extend(reversed(&path::from_os(&link)));
                    }
                    _ => at = next,
                }
            }
        }
        Ok(at)
    }

    fn rules(&mut self, dir: &[u8], present: u8) -> Result<()> {
        for file in rule_file::paths_of(dir, present) {
            self.rule_file(dir, &file, &Effect::Suspect(dir.into()))?;
        }
        Ok(())
    }

    fn rule_file(&mut self, start: &[u8], file: &[u8], effect: &Effect) -> Result<()> {
        let real = self.way(start, file, effect)?;
        // It may be `/dev/null`, to which everybody writes.
        if platform::stat(&real).is_ok_and(|stat| stat.file_type == FileType::File) {
            self.add(&real, None, effect)?;
        }
        Ok(())
    }

    fn name(&mut self, dir: &[u8], name: &[u8], effect: &Effect) -> Result<()> {
        if events::is_local(dir).is_ok_and(|is_local| !is_local) {
            self.failed.push(effect.clone());
            return Ok(());
        }
        self.add(dir, Some(name), effect).map(drop)
    }

    /// Returns whether the watch is a new one.
    fn add(&mut self, target: &[u8], name: Option<&[u8]>, effect: &Effect) -> Result<bool> {
        if self.desk.state().ledger.watches.len() >= self.most_watches {
            return Err(Error::OutOfWatches);
        }
        let interest = if name.is_some() { Interest::Names } else { Interest::Everything };
        let watch = match self.events.watch(target, interest) {
            Ok(watch) => watch,
            // The directory above has reported that, or the comparison will.
            Err(cause) if is_gone(&cause) => return Ok(false),
            Err(cause) if cause.kind() == io::ErrorKind::StorageFull => {
                return Err(Error::OutOfWatches);
            }
            Err(_) => {
                self.failed.push(effect.clone());
                return Ok(false);
            }
        };
        let concern = Concern { name: name.map(Box::from), effect: effect.clone() };
        let mut state = self.desk.state();
        let concerns = state.ledger.watches.entry(watch).or_insert_with(|| Vec::with_capacity(1));
        let is_new = concerns.is_empty();
        if !concerns.contains(&concern) {
            concerns.push(concern);
        }
        Ok(is_new)
    }
}
