//! Whether ripgrep's walk would reach a path that the index holds.
//!
//! The `ignore` crate can answer that for any path, but must read and compile the ignore files above
//! it, which takes longer than a whole rare query. The index has applied those files already. So
//! where the search goes by the same files, or by none, the rest is judged from the name alone.

use std::ops::Range;
use std::path::Path;

use csearch_indexer::{Index, Kind, Skip, global_excludes, path};
use ignore::IncrementalIgnore;

use super::haystack::Trouble;
use super::walk::{WalkOptions, Walker};

/// The names that bring rules to a directory, for ripgrep or for the index.
const RULE_NAMES: [&str; 6] =
    [".csearchignore", ".rgignore", ".ignore", ".gitignore", ".git", ".jj"];

pub(super) enum Judge<'a> {
    ByName(ByName<'a>),
    ByRules { rules: Box<IncrementalIgnore>, troubles: Vec<Trouble> },
}

impl<'a> Judge<'a> {
    /// For the paths under the directory `given`, which is really `scope`.
    pub fn new(walker: &Walker<'a>, index: &Index, given: &'a Path, scope: &[u8]) -> Judge<'a> {
        let options = walker.options;
        let has_rules =
            !options.rules.no_dot || !options.rules.no_vcs || !options.rules.files.is_empty();
        let is_limited = options.max_depth.is_some() || options.max_filesize.is_some();
        if !is_limited && (!has_rules || has_rules_of_index(options, index, scope)) {
            return Judge::ByName(ByName::new(options, given, has_rules));
        }
        match walker.from(&[given.to_owned()]).build_matchers().pop() {
            Some(rules) => Judge::ByRules { rules: Box::new(rules), troubles: Vec::new() },
            None => Judge::ByName(ByName::new(options, given, has_rules)),
        }
    }

    /// `below` leads from the directory to a path of which the index says `kind`.
    pub fn admits(&mut self, below: &[u8], kind: Kind, is_dir: bool) -> bool {
        match self {
            Judge::ByName(judge) => judge.admits(below, kind, is_dir),
            Judge::ByRules { rules, troubles } => {
                let (verdict, error) = rules.matched_with_errors(path::to_os(below), is_dir);
                troubles.extend(error.map(|error| Trouble::Rules(error.to_string())));
                !verdict.is_ignore()
            }
        }
    }

    /// Whether it admits nothing that the index has left out for this reason.
    pub fn refuses_all(&self, why: Skip) -> bool {
        let Judge::ByName(judge) = self else { return false };
        let options = judge.options;
        let may_be_asked_for = options.globs.num_whitelists() > 0;
        match why {
            Skip::Ignored => judge.has_rules && !may_be_asked_for,
            Skip::Hidden => !options.hidden && !may_be_asked_for && options.types.is_empty(),
            _ => false,
        }
    }

    /// Whether it admits every file that the index holds.
    pub fn admits_all_indexed(&self) -> bool {
        matches!(self, Judge::ByName(judge) if judge.is_trivial)
    }

    pub fn into_troubles(self) -> Vec<Trouble> {
        match self {
            Judge::ByName(_) => Vec::new(),
            Judge::ByRules { troubles, .. } => troubles,
        }
    }
}

pub(super) struct ByName<'a> {
    options: &'a WalkOptions,
    /// Whether the index's ignore files count. Otherwise none do.
    has_rules: bool,
    is_trivial: bool,
    /// The directory as globs see it, and then the last path.
    spelled: Vec<u8>,
    dir_length: usize,
    /// The directory of the last path, and for each one down to it, the length of its path and
    /// whether the walk enters it.
    last_dir: Vec<u8>,
    trail: Vec<(usize, bool)>,
}

impl<'a> ByName<'a> {
    pub fn new(options: &'a WalkOptions, given: &Path, has_rules: bool) -> ByName<'a> {
        let in_dir = given.join("x");
        let mut spelled = path::from_os(in_dir.strip_prefix("./").unwrap_or(&in_dir)).into_owned();
        spelled.pop();
        let is_trivial =
            options.globs.is_empty() && options.types.is_empty() && (has_rules || options.hidden);
        let (dir_length, last_dir, trail) = (spelled.len(), Vec::new(), Vec::new());
        ByName { options, has_rules, is_trivial, spelled, dir_length, last_dir, trail }
    }

    pub fn admits(&mut self, below: &[u8], kind: Kind, is_dir: bool) -> bool {
        if self.is_trivial && !matches!(kind, Kind::Skipped(Skip::Ignored | Skip::Hidden)) {
            return true;
        }
        self.enters(path::split(below).0) && self.passes(below, kind, is_dir)
    }

    fn enters(&mut self, dir: &[u8]) -> bool {
        if dir != self.last_dir {
            let last = &self.last_dir;
            while self.trail.pop_if(|(end, _)| !path::is_within(dir, &last[..*end])).is_some() {}
            let (known, mut is_entered) = self.trail.last().copied().unwrap_or((0, true));
            for Range { end, .. } in names(dir).filter(|name| name.end > known) {
                is_entered = is_entered && self.passes(&dir[..end], Kind::Directory, true);
                self.trail.push((end, is_entered));
            }
            dir.clone_into(&mut self.last_dir);
        }
        self.trail.last().is_none_or(|&(_, is_entered)| is_entered)
    }

    /// ripgrep's order: globs, ignore files, types, and last a leading dot.
    fn passes(&mut self, below: &[u8], kind: Kind, is_dir: bool) -> bool {
        self.spelled.truncate(self.dir_length);
        self.spelled.extend_from_slice(below);
        let spelled = path::to_os(&self.spelled);
        let by_globs = self.options.globs.matched(&spelled, is_dir);
        if !by_globs.is_none() {
            return by_globs.is_whitelist();
        }
        if self.has_rules && kind == Kind::Skipped(Skip::Ignored) {
            return false;
        }
        let by_type = self.options.types.matched(&spelled, is_dir);
        if !by_type.is_none() {
            return by_type.is_whitelist();
        }
        // If the index holds a hidden name, then an ignore file has asked for it.
        let is_asked_for = self.has_rules && kind != Kind::Skipped(Skip::Hidden);
        self.options.hidden || is_asked_for || !path::split(below).1.starts_with(b".")
    }
}

/// Where each name of a relative path is.
fn names(path: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    path.split(|&byte| byte == b'/').filter(|name| !name.is_empty()).map(move |name| {
        let range = start..start + name.len();
        start = range.end + 1;
        range
    })
}

/// Whether the ignore files that the search goes by say, under `scope`, what the index's did.
fn has_rules_of_index(options: &WalkOptions, index: &Index, scope: &[u8]) -> bool {
    let rules = &options.rules;
    let Some(root) = index.root_of(scope) else { return false };
    let has_inner_root = index
        .roots()
        .iter()
        .any(|other| other.path != scope && path::is_within(&other.path, scope));
    if rules.no_dot
        || rules.no_vcs
        || rules.no_exclude
        || rules.ignore_case
        || !rules.files.is_empty()
        || root.options.no_ignore
        || (root.options.hidden && !options.hidden)
        || !root.options.exclude.is_empty()
        || has_inner_root
        || index.has_rules_of_its_own(scope)
    {
        return false;
    }
    let has = |dir: &[u8], name: &str| path::to_os(&path::join(dir, name.as_bytes())).exists();
    let names =
        if rules.no_parent || rules.no_require_git { &RULE_NAMES } else { &RULE_NAMES[..1] };
    if path::ancestors(scope).any(|dir| names.iter().any(|name| has(dir, name))) {
        return false;
    }
    if rules.no_require_git && !is_lone_repository(index, scope) {
        return false;
    }
    // ripgrep reads the global file's patterns from the current directory, not from a repository.
    let global = global_excludes().and_then(|file| std::fs::read(file).ok());
    let global = String::from_utf8_lossy(global.as_deref().unwrap_or_default());
    let mut patterns = global.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    patterns.all(|pattern| {
        let name = pattern.trim_start_matches('!').trim_start_matches("**/").trim_end_matches('/');
        pattern.is_empty() || (!rules.no_global && !name.contains('/'))
    })
}

/// Whether `scope` is the top of an ordinary repository with no other inside it. Git's files then
/// count everywhere in it, whether or not a repository is required.
fn is_lone_repository(index: &Index, scope: &[u8]) -> bool {
    path::to_os(&path::join(scope, b".git")).is_dir()
        && index.repositories().is_ok_and(|all| {
            all.iter().all(|other| other.dir == scope || !path::is_within(&other.dir, scope))
        })
}
