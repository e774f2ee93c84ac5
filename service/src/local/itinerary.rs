//! Which revisions of which repositories a query is about.

use csearch_history::Revision;
use csearch_searcher::Cancel;

use super::view::View;
use crate::budget::Budget;
use crate::error::{Error, QueryFault, Result, check};
use crate::name_test::RepoTest;
use crate::past::repo::Past;
use crate::past::shelf::Kept;
use crate::query::{Filter, Key, Query};

/// The repositories in a query's scope that have a history.
pub(super) fn repositories(view: &View, query: &Query) -> Result<Vec<Kept>> {
    let mut repos = view.kept()?;
    if let Some(mut test) = RepoTest::of(query, &mut Budget::new())? {
        repos.retain(|repo| test.admits(&repo.name));
    }
    if let Some(address) = &query.within {
        repos = Vec::from_iter(view.holder(address, repos));
    }
    Ok(repos)
}

/// The filters that name revisions. One in the address that the query is within overrules them.
pub(super) fn wanted(query: &Query) -> Vec<Filter> {
    if let Some(rev) = query.within.as_ref().and_then(|address| address.rev.as_ref()) {
        return vec![Filter::new(Key::Rev, rev)];
    }
    let names_revision = |filter: &&Filter| matches!(filter.key, Key::Rev | Key::Branch);
    query.filters.iter().filter(names_revision).cloned().collect()
}

/// Whether `filter` asks for what is searched without it.
pub(super) fn is_default(filter: &Filter) -> bool {
    filter.key == Key::Branch && !filter.negated && matches!(&*filter.value, "HEAD" | "")
}

pub(super) struct Itinerary {
    /// A view of each repository that has one of the revisions.
    pub views: Vec<View>,
    /// The mirrors of which just the default branch is wanted. The text index has that.
    pub at_default: Vec<String>,
    /// The filters whose revision no repository has.
    pub unknown: Vec<Filter>,
    pub problems: Vec<String>,
}

impl Itinerary {
    pub fn new(
        view: &View,
        repos: &[Kept],
        wanted: &[Filter],
        cancel: &Cancel,
    ) -> Result<Itinerary> {
        if let Some(filter) = wanted.iter().find(|filter| filter.negated) {
            return Err(filter.refuse(QueryFault::Negated));
        }
        let (mut views, mut at_default, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        let mut unknown: Vec<_> = wanted.iter().filter(|filter| filter.key == Key::Rev).collect();
        for repo in repos {
            let mut resolve = || -> Result<_> {
                let (past, mut revisions) = (view.shelf.open(repo)?, Vec::<Revision>::new());
                for filter in wanted {
                    check(cancel)?;
                    let found = revisions_for(&past, filter)?;
                    unknown.retain(|other| found.is_empty() || *other != filter);
                    let known = revisions.clone();
                    revisions.extend(found.into_iter().filter(|new| !known.contains(new)));
                }
                Ok((past, revisions))
            };
            match resolve() {
                Ok((_, revisions)) if revisions.is_empty() => {}
                Ok((past, revisions)) => {
                    let is_default = |named: &Revision| past.branch.as_ref() == Some(&named.name);
                    let by_branch = wanted.iter().all(|filter| filter.key == Key::Branch);
                    if repo.is_mirror() && by_branch && revisions.iter().all(is_default) {
                        at_default.push(repo.name.clone());
                    } else {
                        views.push(view.visiting(repo, past, revisions)?);
                    }
                }
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => problems.push(format!("{}: {error}", repo.name)),
            }
        }
        Ok(Itinerary {
            views,
            at_default,
            unknown: unknown.into_iter().cloned().collect(),
            problems,
        })
    }

    /// Fails if it leads nowhere because of an unknown revision. Otherwise that is among the problems.
    pub fn check_names(&mut self) -> Result<()> {
        let is_empty = self.views.is_empty() && self.problems.is_empty();
        for Filter { value, span, .. } in self.unknown.drain(..) {
            let error = Error::UnknownRevision { name: value, span };
            if is_empty {
                return Err(error);
            }
            self.problems.push(error.to_string());
        }
        Ok(())
    }
}

fn revisions_for(past: &Past, filter: &Filter) -> Result<Vec<Revision>> {
    match filter.key {
        _ if is_default(filter) => Ok(Vec::new()),
        Key::Branch => Ok(past.branches_like(&filter.value)),
        _ => past.resolve(&filter.value),
    }
}
