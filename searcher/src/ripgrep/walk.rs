//! ripgrep's walk, by the `ignore` crate that it uses itself.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use ignore::overrides::Override;
use ignore::types::Types;
use ignore::{DirEntry, Walk, WalkBuilder, WalkState};

use super::haystack::{Haystack, Item, Trouble, compare, in_path_order};
use super::rules::RuleSources;

/// Starting threads costs more than a walk that is over in this time.
const SHORT_WALK: Duration = Duration::from_millis(2);
/// Results pause while all threads walk. A tree that takes longer is walked in order after all.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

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
        let builder = self.from(paths);
        let may_hurry = paths.len() == 1 && self.options.threads != Some(1);
        Stream {
            walk: Some(builder.clone().sort_by_file_name(Ord::cmp).build()),
            shortcut: may_hurry.then_some(builder),
            is_implicit: self.options.is_implicit,
            start: Instant::now(),
            ready: VecDeque::new(),
            last: None,
            troubles: Vec::new(),
        }
    }

    /// What a walk from `path` finds among the entries that `filter` lets through, in no order.
    pub fn collect(&self, path: &Path, filter: Filter) -> Vec<Item<'a>> {
        let mut builder = self.from(&[path.to_owned()]);
        match filter {
            Filter::Except(dirs) => builder.filter_entry(move |entry| !dirs.contains(entry.path())),
            Filter::Only(wanted) => builder.filter_entry(move |entry| {
                let (path, after) =
                    (entry.path(), (Bound::Included(entry.path()), Bound::Unbounded));
                wanted.range::<Path, _>(after).next().is_some_and(|next| next.starts_with(path))
                    || path.ancestors().any(|above| wanted.contains(above))
            }),
        };
        in_parallel(&builder, self.options.is_implicit, None).unwrap_or_default()
    }
}

/// Only one thread can walk in order, which is the quickest way to the first files but not to the
/// last. So if that takes a while, all threads walk the tree afresh, and what they find is sorted.
struct Stream<'a> {
    walk: Option<Walk>,
    /// The walk on all threads, until it has been tried.
    shortcut: Option<WalkBuilder>,
    is_implicit: bool,
    start: Instant,
    ready: VecDeque<Item<'a>>,
    /// The last file and all the troubles that the walk in order has given.
    last: Option<PathBuf>,
    troubles: Vec<Trouble>,
}

impl<'a> Iterator for Stream<'a> {
    type Item = Item<'a>;

    fn next(&mut self) -> Option<Item<'a>> {
        while self.ready.is_empty() {
            match self.shortcut.take_if(|_| self.start.elapsed() > SHORT_WALK) {
                Some(builder) => self.hurry(&builder),
                None => self.step()?,
            }
        }
        self.ready.pop_front()
    }
}

impl Stream<'_> {
    fn step(&mut self) -> Option<()> {
        for item in items(self.walk.as_mut()?.next()?, self.is_implicit) {
            match &item {
                _ if self.shortcut.is_none() => {}
                Ok(haystack) => self.last = Some(haystack.path.clone()),
                Err(trouble) => self.troubles.push(trouble.clone()),
            }
            self.ready.push_back(item);
        }
        Some(())
    }

    fn hurry(&mut self, builder: &WalkBuilder) {
        let Some(all) = in_parallel(builder, self.is_implicit, Some(LONGEST_PAUSE)) else { return };
        let mut rest = in_path_order(all);
        rest.retain(|item| match item {
            Ok(haystack) => {
                self.last.as_ref().is_none_or(|last| compare(&haystack.path, last).is_gt())
            }
            Err(trouble) => !self.troubles.iter().any(|earlier| earlier.is_same_as(trouble)),
        });
        (self.walk, self.ready) = (None, rest.into());
    }
}

/// All that a walk finds, in a few sorted runs. `None` if it takes longer than `patience`.
fn in_parallel<'a>(
    builder: &WalkBuilder,
    is_implicit: bool,
    patience: Option<Duration>,
) -> Option<Vec<Item<'a>>> {
    /// What one thread finds. The thread sorts it and hands it in as it ends.
    struct Share<'s, 'a>(Vec<Item<'a>>, &'s Mutex<Vec<Item<'a>>>);
    impl Drop for Share<'_, '_> {
        fn drop(&mut self) {
            let sorted = in_path_order(std::mem::take(&mut self.0));
            self.1.lock().unwrap_or_else(PoisonError::into_inner).extend(sorted);
        }
    }

    let (start, all, has_quit) = (Instant::now(), Mutex::new(Vec::new()), &AtomicBool::new(false));
    builder.build_parallel().run(|| {
        let mut share = Share(Vec::new(), &all);
        Box::new(move |found| {
            let is_file = found
                .as_ref()
                .is_ok_and(|entry| entry.file_type().is_some_and(|kind| kind.is_file()));
            if !is_file && patience.is_some_and(|most| start.elapsed() > most) {
                has_quit.store(true, Relaxed);
                return WalkState::Quit;
            }
            let share = &mut share;
            share.0.extend(items(found, is_implicit));
            WalkState::Continue
        })
    });
    (!has_quit.load(Relaxed)).then(|| all.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Which part of a tree to walk. Paths are spelled as the walk spells them.
pub(super) enum Filter {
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
