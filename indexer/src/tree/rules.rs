//! Which names are left out, by ripgrep's rules.
//!
//! From strongest to weakest: the root's exclusions, `.csearchignore`, `.rgignore`, `.ignore`,
//! `.gitignore`, the repository's `info/exclude`, git's global excludes, a leading dot. Among files
//! of one name the nearest decides. Git's files count only inside a repository, up to its top.

use std::sync::{Arc, OnceLock};

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder, Glob, gitconfig_excludes_path};

use super::Purpose;
use crate::entry::RuleFiles;
use crate::error::Result;
use crate::platform::{self, FileType};
use crate::{Decoder, Root, RootOptions, Skip, Stamp, path};

/// Part of the stamp of any rules. It is raised when the same files come to be read differently, so
/// that what they cover is judged again.
const EDITION: u64 = 2;
const GITIGNORE: usize = 3;
const GIT: usize = 4;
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
    global: OnceLock<Gitignore>,
}

struct Layer {
    dir: Vec<u8>,
    present: u8,
    /// One for each name up to `.git`, compiled when first needed.
    matchers: [OnceLock<Gitignore>; GIT + 1],
}

impl Rules {
    /// The rules that reach `root` from outside it.
    pub fn above(root: &Root) -> Result<Rules> {
        let exclusions = root.options.exclusions()?;
        let shared = Arc::new(Shared { root: root.clone(), exclusions, global: OnceLock::new() });
        let above: Vec<_> = path::ancestors(&root.path).collect();
        let none = Rules { shared, layers: Vec::new() };
        Ok(above.iter().rev().fold(none, |rules, dir| rules.enter(dir, probe(dir))))
    }

    /// The rules in `dir`, a child of this directory.
    pub fn enter(&self, dir: &[u8], present: u8) -> Rules {
        let mut rules = self.clone();
        if present != 0 && !self.shared.root.options.no_ignore {
            rules.layers.push(Arc::new(Layer {
                dir: dir.to_vec(),
                present,
                matchers: Default::default(),
            }));
        }
        rules
    }

    /// Why `path`, in this directory, is left out, and the line of a rule file that says so.
    pub fn judge(&self, path: &[u8], is_dir: bool) -> Option<(Skip, Option<&Glob>)> {
        let Shared { root, exclusions, .. } = &*self.shared;
        if let Match::Ignore(glob) = matched(exclusions, &root.path, path, is_dir) {
            return Some((Skip::Excluded, Some(glob)));
        }
        match self.by_files(path, is_dir) {
            Some(Match::Ignore(glob)) => Some((Skip::Ignored, Some(glob))),
            Some(_) => None,
            None => (!root.options.hidden && path::split(path).1.starts_with(b"."))
                .then_some((Skip::Hidden, None)),
        }
    }

    fn by_files(&self, path: &[u8], is_dir: bool) -> Option<Match<&Glob>> {
        let top = self.layers.iter().rposition(|layer| layer.present & REPOSITORY != 0);
        for name in 0..=GIT {
            let outermost = if name < GITIGNORE { 0 } else { top? };
            for layer in
                self.layers[outermost..].iter().rev().filter(|l| l.present >> name & 1 != 0)
            {
                let matcher =
                    layer.matchers[name].get_or_init(|| compile(&rule_file(&layer.dir, name)));
                match matched(matcher, &layer.dir, path, is_dir) {
                    Match::None => {}
                    found => return Some(found),
                }
            }
        }
        let global = self.shared.global.get_or_init(|| compile(&global_file()));
        Some(matched(global, &self.layers[top?].dir, path, is_dir)).filter(|found| !found.is_none())
    }
}

/// Which of the names a directory has.
pub(super) fn present(has: impl Fn(&[u8]) -> bool) -> u8 {
    let wanted = RuleFiles::NAMES.iter().enumerate().filter(|(_, name)| has(name.as_bytes()));
    wanted.map(|(bit, _)| 1 << bit).sum()
}

/// As [`present`], without listing the directory.
pub(super) fn probe(dir: &[u8]) -> u8 {
    present(|name| platform::stat(&path::join(dir, name)).is_ok())
}

/// The paths whose state decides the rules that `dir` adds. They need not exist.
pub(crate) fn sources(dir: &[u8], present: u8) -> Vec<Vec<u8>> {
    let mut paths: Vec<_> = (0..=GIT)
        .filter(|name| present >> name & 1 != 0)
        .map(|name| rule_file(dir, name))
        .collect();
    if let Some(exclude) = paths.last().filter(|_| present >> GIT & 1 != 0) {
        paths.push(path::split(exclude).0.to_vec());
    }
    paths
}

/// The state of the rules that `dir` adds.
pub(super) fn stamp(dir: &[u8], present: u8, root: &Root, purpose: Purpose) -> Stamp {
    if root.options.no_ignore {
        return Stamp::of([EDITION]);
    }
    digest(present.into(), sources(dir, present), purpose)
}

/// The state of a directory's rules. That of a root covers all that reaches it from outside.
pub(super) fn state(dir: &[u8], present: u8, root: &Root, purpose: Purpose) -> RuleFiles {
    if dir != root.path || root.options.no_ignore {
        return RuleFiles { present, stamp: stamp(dir, present, root, purpose) };
    }
    let (mut paths, mut masks) = (sources(dir, present), vec![present.into()]);
    for above in path::ancestors(dir) {
        let present = probe(above);
        paths.extend(sources(above, present));
        masks.push(present.into());
    }
    paths.push(global_file());
    RuleFiles { present, stamp: digest(Stamp::of(masks).0, paths, purpose) }
}

fn digest(seed: u64, paths: Vec<Vec<u8>>, purpose: Purpose) -> Stamp {
    let mut digest = Stamp::of([seed]);
    for path in paths {
        match purpose.observe(|| platform::stat(&path)).map(|stat| stat.stamp) {
            Ok(Stamp::UNKNOWN) => return Stamp::UNKNOWN,
            stamp => digest = Stamp::of([EDITION, digest.0, stamp.unwrap_or_default().0]),
        }
    }
    digest
}

fn rule_file(dir: &[u8], name: usize) -> Vec<u8> {
    let file = path::join(dir, RuleFiles::NAMES[name].as_bytes());
    if name != GIT {
        return file;
    }
    // In a worktree or a submodule, `.git` is a file that names the real directory.
    let named_in = |file: &[u8], base: &[u8]| {
        let text = read(file)?;
        let named = text.trim().trim_start_matches("gitdir: ");
        Some(path::from_os(&path::to_os(base).join(named)).into_owned())
    };
    let git = named_in(&file, dir)
        .map(|git| named_in(&path::join(&git, b"commondir"), &git).unwrap_or(git));
    path::join(&git.unwrap_or(file), b"info/exclude")
}

fn global_file() -> Vec<u8> {
    gitconfig_excludes_path().map(|file| path::from_os(&file).into_owned()).unwrap_or_default()
}

fn read(file: &[u8]) -> Option<String> {
    let file = platform::open_file(file, file).ok()?;
    platform::stat_file(&file).ok().filter(|stat| stat.file_type == FileType::File)?;
    String::from_utf8(Decoder::of_file(file, &RootOptions::default()).read_all().ok()??).ok()
}

/// As in git, a line that is not a valid glob matches nothing.
fn compile(file: &[u8]) -> Gitignore {
    let mut builder = GitignoreBuilder::new(".");
    for line in read(file).unwrap_or_default().lines() {
        let _ = builder.add_line(Some(path::to_os(file).into_owned()), line);
    }
    builder.build().unwrap_or_else(|_| Gitignore::empty())
}

fn matched<'g>(globs: &'g Gitignore, dir: &[u8], path: &[u8], is_dir: bool) -> Match<&'g Glob> {
    path::relative(path, dir).map_or(Match::None, |below| globs.matched(path::to_os(below), is_dir))
}
