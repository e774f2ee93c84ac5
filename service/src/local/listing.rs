//! The entries of a directory that are searched.

use csearch_indexer::{Kind, Verdict, path};

use super::files;
use super::view::View;
use super::visit::Visit;
use crate::address::Address;
use crate::contents::{Child, Listing};
use crate::error::{Error, Result};
use crate::path_text::path_to_text;

pub(super) fn list(view: &View, address: &Address) -> Result<Listing> {
    if address.is_top() {
        return Ok(Listing::new(None, tops(view)?));
    }
    let view = &view.at(address)?;
    let dir = view.locate(address)?;
    let entries = match &view.visit {
        Some(visit) => children_then(view, visit, &dir)?,
        None => children(view, &dir)?,
    };
    Ok(Listing::new(Some(view.place(&dir)), entries))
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
        if !matches!(entry.kind, Kind::Skipped(_))
            && view.shows(&entry.path)
            && !view.is_in_new_repository(&entry.path)?
        {
            let name = path::split(&entry.path).1;
            children.push(child(view, name, &entry.path, entry.kind == Kind::Directory));
        }
    }
    Ok(children)
}

fn children_then(view: &View, visit: &Visit, dir: &[u8]) -> Result<Vec<Child>> {
    let mut children = Vec::<Child>::new();
    for file in visit.past.history.files(visit.newest())?.into_iter().filter(|file| file.is_text) {
        let file = path::join(visit.top(), &file.path);
        let Some(below @ [_, ..]) = path::relative(&file, dir) else { continue };
        let name = below.split(|&byte| byte == b'/').next().unwrap_or(below);
        let is_new = children.last().is_none_or(|last| last.name != path_to_text(name));
        if is_new && view.shows(&file) {
            children.push(child(view, name, &path::join(dir, name), name.len() < below.len()));
        }
    }
    if children.is_empty() && dir != visit.top() { Err(Error::NotFound) } else { Ok(children) }
}

fn child(view: &View, name: &[u8], path: &[u8], directory: bool) -> Child {
    Child { name: path_to_text(name), path: view.spell(path), directory }
}
