//! What is known of each repository.

use csearch_indexer::{Repository, Watcher, path};
use rustc_hash::FxHashMap;

use super::view::View;
use crate::error::Result;
use crate::git::origin::Origin;
use crate::log::RefKind;
use crate::past::shelf::Kept;
use crate::path_text::{compare_paths, path_to_text};
use crate::status::{Branch, Repo, RepoDetails, Status};

pub(super) fn status(view: &View) -> Result<Status> {
    let (index, view) = (&view.index, view.heeding(&view.index.rule_faults()));
    let mut status = Status {
        repos: listed(&view)?.into_iter().map(|listed| listed.brief).collect(),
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
    for Listed { brief, on_disk, kept } in listed(&view)? {
        let (files, bytes) =
            on_disk.map(|repo| view.size_of(repo)).transpose()?.unwrap_or_default();
        // A search of a history that cannot be opened says so.
        let past = kept.and_then(|kept| view.shelf.open(&kept).ok());
        let origin = match &past {
            Some(past) => past.origin(None),
            None => on_disk.and_then(|repo| Origin::of(&repo.dir)).unwrap_or_default(),
        };
        let mut branches = Vec::new();
        for (named, revision) in past.iter().flat_map(|past| past.named_refs()) {
            if named.kind != RefKind::Tag && origin.branch.as_ref() != Some(&named.name) {
                branches.push(Branch { name: named.name, commit: revision.id.to_string() });
            }
        }
        all.push(RepoDetails {
            repo: brief,
            files,
            bytes,
            age_seconds: view.index.age().as_secs(),
            has_definitions: view.symbols.is_some(),
            site: origin.site(),
            branch: origin.branch,
            commit: origin.commit,
            branches,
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

struct Listed<'v> {
    brief: Repo,
    /// `None` for a bare repository, which has only a history.
    on_disk: Option<&'v Repository>,
    kept: Option<Kept>,
}

/// In path order.
fn listed(view: &View) -> Result<Vec<Listed<'_>>> {
    let brief = |name, dir: &[u8], history| Repo { name, path: view.spell(dir), history };
    let mut histories: FxHashMap<_, _> =
        view.kept()?.into_iter().map(|kept| (kept.dir.clone(), kept)).collect();
    let mut all = Vec::new();
    for repo in served(view)? {
        let kept = histories.remove(&repo.dir);
        let brief = brief(path_to_text(&repo.name), &repo.dir, kept.is_some());
        all.push(Listed { brief, on_disk: Some(repo), kept });
    }
    for (dir, kept) in histories {
        all.push(Listed {
            brief: brief(kept.name.clone(), &dir, true),
            on_disk: None,
            kept: Some(kept),
        });
    }
    all.sort_by(|a, b| compare_paths(&a.brief.path, &b.brief.path));
    Ok(all)
}
