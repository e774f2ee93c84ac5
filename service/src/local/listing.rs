//! The entries of a directory that are searched.

use csearch_indexer::{Kind, Verdict, path};

use super::files;
use super::view::View;
use crate::address::Address;
use crate::contents::{Child, Listing};
use crate::error::{Error, Result};
use crate::path_text::path_to_text;

pub(super) fn list(view: &View, address: &Address) -> Result<Listing> {
    if address.is_top() {
        return Ok(Listing::new(None, tops(view)?));
    }
    let dir = view.locate(address)?;
    Ok(Listing::new(Some(view.place(&dir)), children(view, &dir)?))
}

/// The roots, and the repositories that the asker cannot reach from one.
fn tops(view: &View) -> Result<Vec<Child>> {
    let mut tops = Vec::new();
    for repo in view.repositories()? {
        let above = path::split(&repo.dir).0;
        if view.is_root(repo) || !view.shows(above) || view.index.repository_of(above)?.is_none() {
            tops.push(child(view, &repo.name, &repo.dir, path::to_os(&repo.dir).is_dir()));
        }
    }
    Ok(tops)
}

fn children(view: &View, dir: &[u8]) -> Result<Vec<Child>> {
    if files::verdict(view, dir)? != Verdict::Directory {
        return Err(Error::NotFound);
    }
    let mut children = Vec::new();
    for entry in view.index.list(dir)? {
        if !matches!(entry.kind, Kind::Skipped(_)) && view.shows(&entry.path) {
            let name = path::split(&entry.path).1;
            children.push(child(view, name, &entry.path, entry.kind == Kind::Directory));
        }
    }
    Ok(children)
}

fn child(view: &View, name: &[u8], path: &[u8], directory: bool) -> Child {
    Child { name: path_to_text(name), path: view.spell(path), directory }
}
