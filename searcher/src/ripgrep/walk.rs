//! ripgrep's walk, by the `ignore` crate that it uses itself.

use std::collections::BTreeSet;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use ignore::overrides::Override;
use ignore::types::Types;
use ignore::{DirEntry, WalkBuilder, WalkState};

use super::haystack::{Haystack, Item, Trouble};
use super::rules::RuleSources;

/// Which files are searched. Each field is the ripgrep flag of about that name.
#[allow(missing_docs)]
pub struct WalkOptions {
    pub paths: Vec<PathBuf>,
    /// Whether no path was given, so that the one path is `./` and that is not printed.
    pub is_implicit: bool,
    /// The current directory.
    pub here: PathBuf,
    pub globs: Override,
    pub types: Types,
    pub rules: RuleSources,
    pub hidden: bool,
    pub follow: bool,
    pub one_file_system: bool,
    pub max_depth: Option<usize>,
    pub max_filesize: Option<u64>,
    pub threads: Option<usize>,
    /// Whether the file that standard output goes to is left out.
    pub skips_stdout: bool,
}

/// The walk that some options describe, from any path.
pub(super) struct Walker<'a> {
    pub options: &'a WalkOptions,
    template: WalkBuilder,
}

impl<'a> Walker<'a> {
    pub fn new(options: &'a WalkOptions, troubles: &mut Vec<Trouble>) -> Walker<'a> {
        let (mut template, errors) = options.rules.walk();
        troubles.extend(errors.iter().map(|error| Trouble::Rules(error.to_string())));
        template
            .current_dir(&options.here)
            .overrides(options.globs.clone())
            .types(options.types.clone())
            .hidden(!options.hidden)
            .follow_links(options.follow)
            .same_file_system(options.one_file_system)
            .max_depth(options.max_depth)
            .max_filesize(options.max_filesize)
            .skip_stdout(options.skips_stdout)
            .threads(options.threads.unwrap_or(0));
        Walker { options, template }
    }

    pub fn from(&self, paths: &[PathBuf]) -> WalkBuilder {
        let mut builder = self.template.clone();
        for path in paths {
            builder.add(path);
        }
        builder
    }

    /// What is under `paths`, in order, as it is found.
    pub fn stream(&self, paths: &[PathBuf]) -> impl Iterator<Item = Item<'a>> + Send + use<'a> {
        let is_implicit = self.options.is_implicit;
        let walk = self.from(paths).sort_by_file_name(Ord::cmp).build();
        walk.flat_map(move |found| items(found, is_implicit))
    }

    /// What a walk from `path` finds among the entries that `filter` lets through, in no order.
    pub fn collect(&self, path: &Path, filter: Filter) -> Vec<Item<'a>> {
        let mut builder = self.from(&[path.to_owned()]);
        match filter {
            Filter::None => &mut builder,
            Filter::Except(dirs) => builder.filter_entry(move |entry| !dirs.contains(entry.path())),
            Filter::Only(wanted) => builder.filter_entry(move |entry| {
                let (path, after) =
                    (entry.path(), (Bound::Included(entry.path()), Bound::Unbounded));
                wanted.range::<Path, _>(after).next().is_some_and(|next| next.starts_with(path))
                    || path.ancestors().any(|above| wanted.contains(above))
            }),
        };
        let all = Mutex::new(Vec::new());
        builder.build_parallel().run(|| {
            Box::new(|found| {
                let found = items(found, self.options.is_implicit);
                all.lock().unwrap_or_else(PoisonError::into_inner).extend(found);
                WalkState::Continue
            })
        });
        all.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Which part of a tree to walk. Paths are spelled as the walk spells them.
pub(super) enum Filter {
    None,
    /// All but these directories.
    Except(BTreeSet<PathBuf>),
    /// These, what is under them, and the directories on the way.
    Only(BTreeSet<PathBuf>),
}

fn items<'a>(
    found: Result<DirEntry, ignore::Error>,
    is_implicit: bool,
) -> impl Iterator<Item = Item<'a>> {
    let (trouble, haystack) = match found {
        Ok(entry) => {
            let trouble = entry.error().map(|error| Trouble::Rules(error.to_string()));
            (trouble, haystack(entry, is_implicit))
        }
        Err(error) => (Some(Trouble::Path(error.to_string())), None),
    };
    trouble.map(Err).into_iter().chain(haystack.map(Ok))
}

/// Whatever is named is searched, unless it is a directory. Of the rest, only regular files are.
fn haystack<'a>(entry: DirEntry, is_implicit: bool) -> Option<Haystack<'a>> {
    if entry.is_stdin() {
        return Some(Haystack::whole("-".into(), true));
    }
    if entry.depth() == 0 {
        return (!entry.path().is_dir()).then(|| Haystack::whole(entry.into_path(), true));
    }
    if !entry.file_type()?.is_file() {
        return None;
    }
    let path = match entry.path().strip_prefix("./") {
        Ok(below) if is_implicit => below.to_owned(),
        _ => entry.into_path(),
    };
    Some(Haystack::whole(path, false))
}
