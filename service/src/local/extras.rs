//! What is added to the files of a page once they are chosen: definitions, and whole texts.

use std::ops::ControlFlow;

use csearch_searcher::{Error, FIRST_RANK_OF_USES, File, Line, Order, Request, Sink, Subject};

use super::compiler::{Compiled, Compiler};
use super::files::Opened;
use super::hits;
use super::page::Page;
use super::view::View;
use crate::answer::Group;
use crate::error::{Result, check};
use crate::path_text::path_from_text;
use crate::query::Query;

/// A page ends early once its files' texts are this large.
const TEXT_BYTES: usize = 8 << 20;

/// Adds those that the query names beside its text, and those that lay past a file's last line shown.
pub(super) fn add_definitions(
    compiler: &Compiler<'_>,
    query: &Query,
    compiled: &Compiled,
    groups: &mut [Group],
) -> Result<()> {
    let mut run = |mut request: Request, is_wanted: fn(&Group) -> bool| -> Result<()> {
        let view = compiler.view;
        let paths = groups.iter().filter(|group| is_wanted(group));
        let paths: Vec<_> =
            paths.map(|group| view.absolute(&path_from_text(&group.place.path))).collect();
        if !paths.is_empty() {
            request.files.within(paths);
            compiler.equip(&mut request);
            hits::ask_for(&mut request, query.context);
            view.search(&request, &mut Inserter { view, groups })?;
        }
        Ok(())
    };
    if let Some(names) = &compiled.defined {
        let mut request = Request::new(names.clone());
        request.subject = Subject::Definitions(Vec::new());
        run(request, |_| true)?;
    }
    if compiled.request.subject == Subject::Text {
        let mut request = Request::new(compiled.request.pattern.clone());
        request.order = Order::Ranked { quick: query.quick, after: None };
        run(request, |group| group.has_more && group.rank < FIRST_RANK_OF_USES)?;
    }
    Ok(())
}

struct Inserter<'a> {
    view: &'a View,
    groups: &'a mut [Group],
}

impl Sink for Inserter<'_> {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        if file.rank >= FIRST_RANK_OF_USES {
            return ControlFlow::Break(());
        }
        let place = self.view.group(file).place;
        let Some(Group { lines, .. }) = self.groups.iter_mut().find(|group| group.place == place)
        else {
            return ControlFlow::Continue(());
        };
        for hit in hits::of(line) {
            match lines.binary_search_by_key(&hit.excerpt.number, |old| old.excerpt.number) {
                Err(at) if lines.len() < crate::limits::RESULTS => lines.insert(at, hit),
                Ok(at) if !hit.context => lines[at] = hit,
                _ => {}
            }
        }
        ControlFlow::Continue(())
    }

    /// The search for the page has met it too.
    fn problem(&mut self, _: Error) {}
}

pub(super) fn add_texts(compiler: &Compiler<'_>, page: &mut Page) -> Result<()> {
    let mut bytes = 0;
    for at in 0..page.groups.len() {
        check(compiler.cancel)?;
        if bytes > TEXT_BYTES {
            page.groups.truncate(at);
            page.has_more = true;
            break;
        }
        let group = &mut page.groups[at];
        match Opened::of_result(compiler.view, group).and_then(|file| file.text(compiler.cancel)) {
            Ok(text) => bytes += group.text.insert(text).len(),
            Err(error) => page.problems.push(format!("{}: {error}", group.place.path)),
        }
    }
    Ok(())
}
