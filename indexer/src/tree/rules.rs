//! Which names are left out, by ripgrep's rules.
//!
//! From strongest to weakest: the root's exclusions, `.csearchignore`, `.rgignore`, `.ignore`,
//! `.gitignore`, the repository's `info/exclude`, git's global excludes, a leading dot. Among files
//! of one name the nearest decides. Git's files count only inside a repository, up to its top.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ignore::Match;
use ignore::gitignore::{Gitignore, Glob};
use rustc_hash::FxHashMap;

use super::changes::Purpose;
use super::rule_file::{self, GIT, GITIGNORE, RuleFault, RuleFile};
use crate::entry::{RuleFiles, Skip, Stamp};
use crate::error::Result;
use crate::root::Root;
use crate::{path, platform};

/// Part of the stamp of any rules. It is raised when the same files come to be read differently, so
/// that what they cover is judged again.
const EDITION: u64 = 2;
/// The bits of `.git` and `.jj`.
const REPOSITORY: u8 = 0b11_0000;

/// The rules in force in one directory.
#[derive(Clone)]
pub(super) struct Rules {
    shared: Arc<Shared>,
    /// The directories at and above this one that have rules, outermost first.
    layers: Vec<Arc<Layer>>,
}

struct Shared {
    root: Root,
    exclusions: Gitignore,
    global: Arc<OnceLock<RuleFile>>,
}

struct Layer {
    dir: Vec<u8>,
    present: u8,
    /// One for each name up to `.git`, read when first needed.
    files: [OnceLock<RuleFile>; GIT + 1],
}

/// What reaches the roots from outside. Each directory above them is looked at once, however many
/// roots it holds.
pub(crate) struct Outside {
    purpose: Purpose,
    above: Mutex<FxHashMap<Vec<u8>, Arc<Inherited>>>,
    global: Arc<OnceLock<RuleFile>>,
}

/// The rules of a directory and all above it.
struct Inherited {
    layers: Vec<Arc<Layer>>,
    stamp: Stamp,
}

impl Outside {
    pub fn new(purpose: Purpose) -> Outside {
        Outside { purpose, above: Mutex::default(), global: Arc::default() }
    }

    /// The rules that reach `root`.
    pub(super) fn rules(&self, root: &Root) -> Result<Rules> {
        let (exclusions, global) = (root.options.exclusions()?, self.global.clone());
        let mut layers = Vec::new();
        if !root.options.no_ignore {
            layers.clone_from(&self.inherited_by(&root.path).layers);
        }
        Ok(Rules { shared: Arc::new(Shared { root: root.clone(), exclusions, global }), layers })
    }

    /// The state of the rules that `dir` adds. That of a root covers all that reaches it too.
    pub(super) fn stamp(&self, dir: &[u8], present: u8, root: &Root) -> Stamp {
        if root.options.no_ignore {
            return Stamp::of([EDITION]);
        }
        let own = Stamp::of([present.into()]);
        let seed = if dir == root.path { mix(self.inherited_by(dir).stamp, own) } else { own };
        self.digest(seed, rule_file::paths_of(dir, present))
    }

    fn inherited_by(&self, path: &[u8]) -> Arc<Inherited> {
        // The global excludes stand above the top, as the empty path.
        let dir = path::ancestors(path).next().unwrap_or_default();
        let known = || self.above.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(inherited) = known().get(dir) {
            return inherited.clone();
        }
        let inherited = if dir.is_empty() {
            let stamp = self.digest(Stamp::of([]), vec![rule_file::global_path()]);
            Inherited { layers: Vec::new(), stamp }
        } else {
            let (outer, present) = (self.inherited_by(dir), probe(dir));
            let seed = mix(outer.stamp, Stamp::of([present.into()]));
            Inherited {
                layers: outer.layers.iter().cloned().chain(Layer::new(dir, present)).collect(),
                stamp: self.digest(seed, rule_file::paths_of(dir, present)),
            }
        };
        known().entry(dir.to_vec()).or_insert(Arc::new(inherited)).clone()
    }

    fn digest(&self, seed: Stamp, files: Vec<Vec<u8>>) -> Stamp {
        let absent = Stamp::of([]);
        let stamp = |file: &Vec<u8>| {
            self.purpose.observe(|| platform::stat(file)).map_or(absent, |stat| stat.stamp)
        };
        files.iter().map(stamp).fold(seed, mix)
    }
}

/// Unknown if either is.
fn mix(a: Stamp, b: Stamp) -> Stamp {
    if a == Stamp::UNKNOWN || b == Stamp::UNKNOWN {
        return Stamp::UNKNOWN;
    }
    Stamp::of([EDITION, a.0, b.0])
}

impl Layer {
    fn new(dir: &[u8], present: u8) -> Option<Arc<Layer>> {
        (present != 0)
            .then(|| Arc::new(Layer { dir: dir.to_vec(), present, files: Default::default() }))
    }

    fn file(&self, name: usize) -> &RuleFile {
        self.files[name].get_or_init(|| RuleFile::load(rule_file::path_of(&self.dir, name)))
    }
}

impl Rules {
    /// The rules in `dir`, a child of this directory.
    pub fn enter(mut self, dir: &[u8], present: u8) -> Rules {
        if !self.shared.root.options.no_ignore {
            self.layers.extend(Layer::new(dir, present));
        }
        self
    }

    /// Why `path`, in this directory, is left out, and the line of a rule file that says so.
    pub fn judge(&self, path: &[u8], is_dir: bool) -> Option<(Skip, Option<&Glob>)> {
        let Shared { root, exclusions, .. } = &*self.shared;
        if let Match::Ignore(glob) = matched(exclusions, &root.path, path, is_dir) {
            return Some((Skip::Excluded, Some(glob)));
        }
        for (dir, file) in self.files() {
            match matched(&file.globs, dir, path, is_dir) {
                Match::None => {}
                Match::Ignore(glob) => return Some((Skip::Ignored, Some(glob))),
                Match::Whitelist(_) => return None,
            }
        }
        let is_hidden = !root.options.hidden && path::split(path).1.starts_with(b".");
        is_hidden.then_some((Skip::Hidden, None))
    }

    /// The faults of the files that come into force in `dir`, which is this directory.
    pub fn faults(&self, dir: &[u8]) -> Vec<RuleFault> {
        let is_root = dir == self.shared.root.path;
        let new = self.files().filter(|&(base, _)| is_root || base == dir);
        new.filter_map(|(_, file)| file.fault(dir)).collect()
    }

    /// The files in force, strongest first, each with the directory that its globs start from.
    fn files(&self) -> impl Iterator<Item = (&[u8], &RuleFile)> {
        let top = self.layers.iter().rposition(|layer| layer.present & REPOSITORY != 0);
        let in_repository = &self.layers[top.unwrap_or(self.layers.len())..];
        let local = (0..=GIT).flat_map(move |name| {
            let layers = if name < GITIGNORE { &self.layers } else { in_repository };
            let having = layers.iter().rev().filter(move |layer| layer.present >> name & 1 != 0);
            having.map(move |layer| (&layer.dir[..], layer.file(name)))
        });
        let global = in_repository.iter().take(1).map(|top| {
            let file = self.shared.global.get_or_init(|| RuleFile::load(rule_file::global_path()));
            (&top.dir[..], file)
        });
        local.chain(global)
    }
}

/// Which of the names that bring rules a directory has.
pub(super) fn present(has: impl Fn(&[u8]) -> bool) -> u8 {
    let found = RuleFiles::NAMES.iter().enumerate().filter(|(_, name)| has(name.as_bytes()));
    found.map(|(bit, _)| 1 << bit).sum()
}

/// As [`present`], without listing the directory.
pub(crate) fn probe(dir: &[u8]) -> u8 {
    present(|name| platform::stat_link(&path::join(dir, name)).is_ok())
}

fn matched<'g>(globs: &'g Gitignore, dir: &[u8], path: &[u8], is_dir: bool) -> Match<&'g Glob> {
    if globs.is_empty() {
        return Match::None;
    }
    path::relative(path, dir).map_or(Match::None, |below| globs.matched(path::to_os(below), is_dir))
}
