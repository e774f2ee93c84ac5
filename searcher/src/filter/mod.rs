//! Choosing files by their path.

mod globs;
mod prefix;

use std::sync::Arc;

use csearch_engine::{Matcher, Regex};
use csearch_indexer::path;
pub(crate) use globs::Spelled;
use globs::{GlobJudge, Globs};
use ignore::overrides::Override;
use ignore::types::Types;

use crate::error::Result;
use crate::language::FileClass;

type Test = dyn Fn(&[u8], &[u8]) -> bool + Send + Sync;

/// Which files to search. The default takes all; each call adds a condition.
#[derive(Clone, Default)]
pub struct FileFilter {
    regexes: Vec<Regex>,
    /// What every accepted path starts with.
    prefix: Vec<u8>,
    /// Every accepted path is at or under one of these. In path order, and none inside another.
    places: Option<Vec<Vec<u8>>>,
    globs: Vec<Globs>,
    /// In each list, the last class that holds a file decides whether it is wanted.
    classes: Vec<Vec<(FileClass, bool)>>,
    types: Vec<Types>,
    max_depth: Option<usize>,
    tests: Vec<Arc<Test>>,
}

impl FileFilter {
    /// The absolute path must have a match for `pattern`.
    pub fn path_regex(&mut self, pattern: &str) -> Result<()> {
        self.regexes.push(Regex::new(pattern)?);
        let prefix = prefix::of_matches(pattern);
        if prefix.len() > self.prefix.len() {
            self.prefix = prefix;
        }
        Ok(())
    }

    /// As ripgrep's `-g`: `!` excludes, and the last glob to match decides. They are relative to the
    /// current directory, or for a file outside it to the file's root.
    pub fn globs(&mut self, globs: &[impl AsRef<str>]) -> Result<()> {
        self.globs.push(Globs::new(globs)?);
        Ok(())
    }

    /// Selects or, with `false`, rejects each of these [`file_types`](crate::file_types) or
    /// languages. The last to match decides.
    pub fn types(&mut self, types: &[(impl AsRef<str>, bool)]) -> Result<()> {
        let mut classes = Vec::new();
        for (name, wanted) in types {
            classes.push((FileClass::type_or_language(name.as_ref())?, *wanted));
        }
        self.classes.push(classes);
        Ok(())
    }

    /// The file must be in one of the languages or file types that come with `true`, if any do,
    /// and in none of those that come with `false`.
    pub fn languages(&mut self, languages: &[(impl AsRef<str>, bool)]) -> Result<()> {
        let mut classes = Vec::new();
        for (name, wanted) in languages {
            classes.push((FileClass::language_or_type(name.as_ref())?, *wanted));
        }
        classes.sort_by_key(|(_, wanted)| !wanted);
        self.classes.push(classes);
        Ok(())
    }

    /// The file must be at or under one of these absolute paths. Unlike a [`test`](Self::test),
    /// this narrows the search before any list of the index is read.
    pub fn within(&mut self, places: impl IntoIterator<Item = Vec<u8>>) {
        let mut places = outermost(places.into_iter().collect());
        if let Some(earlier) = self.places.take() {
            let inner = earlier.iter().filter(|place| holds(&places, place)).cloned();
            let mut both: Vec<_> = inner.collect();
            both.extend(places.into_iter().filter(|place| holds(&earlier, place)));
            places = outermost(both);
        }
        self.places = Some(places);
    }

    /// The file must be at most this many names below the path that was named, or else its root.
    pub fn max_depth(&mut self, depth: usize) {
        self.max_depth = Some(self.max_depth.map_or(depth, |earlier| earlier.min(depth)));
    }

    #[doc(hidden)]
    pub fn compiled_globs(&mut self, globs: Override) {
        self.globs.push(Globs::of(globs));
    }

    #[doc(hidden)]
    pub fn compiled_types(&mut self, types: Types) {
        self.types.push(types);
    }

    /// `test` must hold for the file's root and its absolute path.
    pub fn test(&mut self, test: impl Fn(&[u8], &[u8]) -> bool + Send + Sync + 'static) {
        self.tests.push(Arc::new(test));
    }

    pub(crate) fn accepts_all(&self) -> bool {
        self.regexes.is_empty()
            && self.places.is_none()
            && self.globs.is_empty()
            && self.classes.is_empty()
            && self.types.is_empty()
            && self.max_depth.is_none()
            && self.tests.is_empty()
    }

    pub(crate) fn prefix(&self) -> &[u8] {
        &self.prefix
    }

    pub(crate) fn places(&self) -> Option<&[Vec<u8>]> {
        self.places.as_deref()
    }

    pub(crate) fn judge(&self) -> Judge<'_> {
        Judge {
            filter: self,
            matchers: self.regexes.iter().map(Regex::matcher).collect(),
            globs: self.globs.iter().map(Globs::judge).collect(),
        }
    }
}

fn outermost(mut places: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    places.sort_by(|a, b| path::compare(a, b));
    places.dedup_by(|inner, outer| path::is_within(inner, outer));
    places
}

/// Whether `file` is at or under one of `places`, which are as [`outermost`] leaves them.
fn holds(places: &[Vec<u8>], file: &[u8]) -> bool {
    let after = places.partition_point(|place| path::compare(place, file).is_le());
    places[..after].last().is_some_and(|place| path::is_within(file, place))
}

/// A filter with its scratch memory.
pub(crate) struct Judge<'f> {
    filter: &'f FileFilter,
    matchers: Vec<Matcher>,
    globs: Vec<GlobJudge<'f>>,
}

impl Judge<'_> {
    pub fn accepts(&mut self, from: &impl Spelled, file: &[u8]) -> bool {
        self.filter.places().is_none_or(|places| holds(places, file))
            && self.matchers.iter_mut().all(|matcher| matcher.is_match(file))
            && self.filter.tests.iter().all(|test| test(from.root_of(file), file))
            && (from.named() == Some(file) || self.accepts_name(from, file))
    }

    /// As in ripgrep, a glob that asks for a file outranks its type.
    fn accepts_name(&mut self, from: &impl Spelled, file: &[u8]) -> bool {
        if let Some(most) = self.filter.max_depth {
            let below = path::relative(file, from.named().unwrap_or_else(|| from.root_of(file)));
            if below.is_some_and(|below| below.split(|&byte| byte == b'/').count() > most) {
                return false;
            }
        }
        let mut is_asked_for = false;
        for globs in &mut self.globs {
            match globs.verdict(from, file) {
                Some(false) => return false,
                Some(true) => is_asked_for = true,
                None => {}
            }
        }
        let FileFilter { classes, types, .. } = self.filter;
        is_asked_for
            || (classes.iter().all(|classes| is_wanted(classes, file))
                && types.iter().all(|types| !types.matched(path::to_os(file), false).is_ignore()))
    }
}

fn is_wanted(classes: &[(FileClass, bool)], file: &[u8]) -> bool {
    match classes.iter().rfind(|(class, _)| class.holds(file)) {
        Some((_, wanted)) => *wanted,
        None => classes.iter().all(|(_, wanted)| !wanted),
    }
}
