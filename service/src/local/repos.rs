//! What is known of each repository.

use csearch_indexer::{Repository, Watcher, path};

use super::view::View;
use crate::error::Result;
use crate::git::origin::Origin;
use crate::path_text::path_to_text;
use crate::status::{Repo, RepoDetails, Status};

pub(super) fn status(view: &View) -> Result<Status> {
    let (index, view) = (&view.index, view.heeding(&view.index.rule_faults()));
    let mut status = Status {
        repos: served(&view)?.map(|repo| brief(&view, repo)).collect(),
        age_seconds: index.age().as_secs(),
        watcher: Watcher::is_running(index.dir()),
        problems: view.problems()?,
        ..Status::default()
    };
    if view.access.is_unlimited() {
        let totals = index.totals();
        (status.files, status.bytes, status.index_bytes) =
            (totals.files, totals.bytes, index.size());
        return Ok(status);
    }
    for repo in served(&view)? {
        let (files, bytes) = view.size_of(repo)?;
        status.files += files;
        status.bytes += bytes;
    }
    Ok(status)
}

pub(super) fn details(view: &View) -> Result<Vec<RepoDetails>> {
    let view = view.heeding(&view.index.rule_faults());
    let mut all = Vec::new();
    for repo in served(&view)? {
        let (files, bytes) = view.size_of(repo)?;
        let origin = Origin::of(&repo.dir).unwrap_or_default();
        all.push(RepoDetails {
            repo: brief(&view, repo),
            files,
            bytes,
            age_seconds: view.index.age().as_secs(),
            has_definitions: view.symbols.is_some(),
            site: origin.site(),
            branch: origin.branch,
            commit: origin.commit,
        });
    }
    Ok(all)
}

/// Even the name of one may be what an ignore file was to hide.
fn served(view: &View) -> Result<impl Iterator<Item = &Repository>> {
    let is_served =
        |repo: &&Repository| view.is_root(repo) || !view.withheld.covers(path::split(&repo.dir).0);
    Ok(view.repositories()?.filter(is_served))
}

fn brief(view: &View, repo: &Repository) -> Repo {
    Repo { name: path_to_text(&repo.name), path: view.spell(&repo.dir) }
}
