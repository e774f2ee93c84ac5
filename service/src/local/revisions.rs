//! Answering a query that may name revisions: each repository answers alone, and they are merged.
//!
//! In a repository without a history, `rev:` is no filter but a part of the pattern.

use csearch_indexer::Repository;
use csearch_searcher::Cancel;
use rustc_hash::FxHashSet;

use super::compiler::Compiler;
use super::itinerary::{self, Itinerary};
use super::scope::Scope;
use super::view::View;
use super::{compile, respond, versions};
use crate::access::Access;
use crate::answer::{Answer, Totals};
use crate::budget::Budget;
use crate::error::{Error, ErrorKind, Result, check};
use crate::git::origin::Origin;
use crate::merge::answers::join;
use crate::paging::Size;
use crate::past::shelf::Kept;
use crate::path_text::path_to_text;
use crate::query::{Filter, Key, Query};

pub(super) fn answer(view: &View, query: &Query, cancel: &Cancel) -> Result<Answer> {
    let wanted = itinerary::wanted(query);
    if wanted.iter().all(itinerary::is_default) {
        return respond::answer(view, query, cancel);
    }
    let repos = itinerary::repositories(view, query)?;
    let as_text = query.with_revisions_as_text();
    if repos.is_empty() && wanted.iter().all(|filter| filter.key == Key::Rev) {
        return respond::answer(view, &as_text.ok_or(Error::NoHistory)?, cancel);
    }
    let mut itinerary = Itinerary::new(view, &repos, &wanted, cancel)?;
    let nothing = Totals { complete: true, ..Totals::default() };
    let mut all = Answer { totals: Some(nothing), ..Answer::default() };

    let mut on_disk = on_disk(view, &repos, &wanted, as_text.is_some())?;
    on_disk.append(&mut itinerary.at_default);
    if !on_disk.is_empty() {
        let view = View { access: view.access.clone().and(Access::named(on_disk)), ..view.clone() };
        let mut there = as_text.clone().unwrap_or_else(|| query.clone());
        there.lines_per_file = Size::lines_per_file(query);
        match respond::answer(&view, &there, cancel) {
            // With `rev:` left in, it may be no regex, and then it means nothing there.
            Err(error) if as_text.is_some() && error.kind() == ErrorKind::BadQuery => {}
            Err(Error::NotFound) => {}
            Err(error) if error.kind() == ErrorKind::Unavailable => {
                itinerary.problems.push(error.to_string());
            }
            outcome => all = outcome?,
        }
    }
    if all.files.is_empty() && all.totals.as_ref().is_none_or(|totals| totals.files == 0) {
        itinerary.check_names()?;
    }
    for view in &itinerary.views {
        match in_history(view, query, cancel) {
            Ok(part) => all = join(query, vec![all, part], Vec::new())?,
            Err(error) if error.kind() == ErrorKind::Unavailable => {
                itinerary.problems.push(error.to_string());
            }
            Err(error) => return Err(error),
        }
        if cancel.is_cancelled() {
            itinerary.problems.push("the count was cut short".to_owned());
            break;
        }
    }
    if query.limit.is_some() {
        check(cancel)?;
    }
    let mut all = join(query, vec![all], itinerary.problems)?;
    all.shorten_problems();
    Ok(all)
}

/// The repositories whose files on disk are searched as well.
fn on_disk(view: &View, kept: &[Kept], wanted: &[Filter], is_text: bool) -> Result<Vec<String>> {
    let with_history: FxHashSet<_> = kept.iter().map(|repo| &repo.dir).collect();
    let parts: Vec<_> = wanted.iter().filter(|filter| filter.key == Key::Branch).collect();
    let is_on_such_a_branch = |repo: &Repository| {
        let branch = || Origin::of(&repo.dir)?.branch;
        !parts.is_empty()
            && branch().is_some_and(|name| parts.iter().any(|part| name.contains(&part.value)))
    };
    let is_wanted = |repo: &&Repository| {
        wanted.iter().any(itinerary::is_default)
            || (!with_history.contains(&repo.dir) && (is_text || is_on_such_a_branch(repo)))
    };
    Ok(view.repositories()?.filter(is_wanted).map(|repo| path_to_text(&repo.name)).collect())
}

fn in_history(view: &View, query: &Query, cancel: &Cancel) -> Result<Answer> {
    let mut compiler = Compiler { view, budget: Budget::new(), cancel };
    let scope = Scope::of(view, query, &mut compiler.budget, cancel)?;
    let mut compiled = compile::query(&mut compiler, query, scope.files)?;
    compiled.problems.extend(view.problems()?);
    match view.visit.as_deref() {
        Some(visit) if visit.revisions.len() > 1 => {
            versions::answer(&compiler, visit, query, compiled)
        }
        _ => respond::run(&mut compiler, query, compiled),
    }
}
