//! What is indexed.

use csearch_indexer::{Kind, Watcher, path};

use super::view::View;
use crate::error::Result;
use crate::path_text::path_to_text;
use crate::status::{Repo, Status};

pub(super) fn of(view: &View) -> Result<Status> {
    let (index, view) = (&view.index, view.heeding(&view.index.rule_faults()));
    let mut status = Status {
        age_seconds: index.age().as_secs(),
        watcher: Watcher::is_running(index.dir()),
        problems: view.problems()?,
        ..Status::default()
    };
    for repo in view.repositories()? {
        if view.is_root(repo) || !view.withheld.covers(path::split(&repo.dir).0) {
            status
                .repos
                .push(Repo { name: path_to_text(&repo.name), path: path_to_text(&repo.dir) });
        }
    }
    if view.access.is_unlimited() {
        let totals = index.totals();
        (status.files, status.bytes, status.index_bytes) =
            (totals.files, totals.bytes, index.size());
        return Ok(status);
    }
    for entry in index.entries() {
        let entry = entry?;
        if entry.kind == Kind::Text && view.shows(&entry.path) {
            status.files += 1;
            status.bytes += entry.size;
        }
    }
    Ok(status)
}
