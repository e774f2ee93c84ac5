//! The part of the index that a query is about, of what the asker may see.

use csearch_indexer::path;
use csearch_searcher::{Cancel, FileFilter};
use rustc_hash::FxHashSet;

use super::view::{View, in_repo};
use crate::budget::Budget;
use crate::error::{Result, check};
use crate::name_test::RepoTest;
use crate::path_text::path_to_text;
use crate::query::Query;

#[derive(Default)]
pub(super) struct Scope {
    pub files: FileFilter,
    /// The innermost path that holds all of it. Empty if that takes the whole index.
    pub dir: Vec<u8>,
}

impl Scope {
    pub fn of(view: &View, query: &Query, budget: &mut Budget, cancel: &Cancel) -> Result<Scope> {
        let mut scope = match RepoTest::of(query, budget)? {
            _ if view.visit.is_some() => Scope::of_visit(view),
            Some(mut test) => Scope::of_repos(view, |name| test.admits(name), cancel)?,
            None if view.access.is_unlimited() => Scope::default(),
            None => Scope::of_repos(view, |_| true, cancel)?,
        };
        if let Some(address) = &query.within {
            scope.dir = view.locate(address)?;
            scope.files.within([scope.dir.clone()]);
        }
        Ok(scope)
    }

    /// Its repository has been chosen already.
    fn of_visit(view: &View) -> Scope {
        let (mut scope, view) = (Scope::default(), view.clone());
        scope.files.test(move |_, file| view.shows(file));
        scope
    }

    /// Names are tested once, and the search reads lists only where those repositories lie.
    pub fn of_repos(
        view: &View,
        mut is_wanted: impl FnMut(&str) -> bool,
        cancel: &Cancel,
    ) -> Result<Scope> {
        let (mut dirs, mut names) = (Vec::new(), FxHashSet::default());
        for repo in view.repositories()? {
            check(cancel)?;
            if is_wanted(&path_to_text(&repo.name)) {
                dirs.push(repo.dir.clone());
                names.insert(repo.name.clone());
            }
        }
        if view.access.is_unlimited() && dirs.len() == view.index.repositories()?.len() {
            return Ok(Scope::default());
        }
        let mut scope = Scope { dir: shared_directory(&dirs).to_vec(), ..Scope::default() };
        scope.files.within(dirs);
        // A repository may hold others.
        let index = view.index.clone();
        scope.files.test(move |_, file| names.contains(in_repo(&index, file).0));
        Ok(scope)
    }
}

/// The innermost path that holds all of `dirs`, which are in path order.
fn shared_directory(dirs: &[Vec<u8>]) -> &[u8] {
    let (Some(first), Some(last)) = (dirs.first(), dirs.last()) else { return &[] };
    let mut upwards = std::iter::once(&first[..]).chain(path::ancestors(first));
    upwards.find(|dir| path::is_within(last, dir)).unwrap_or_default()
}
