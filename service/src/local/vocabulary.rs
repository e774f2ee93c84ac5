//! Defined names that complete a prefix, or are like a name that was not found.

use std::ops::ControlFlow;

use csearch_symbols::Site;

use super::view::View;
use crate::answer::Completion;
use crate::error::Result;
use crate::query::Query;

/// For an asker who sees only some files, this many names are looked at, as many will be hidden.
const COMPLETIONS_SIFTED: usize = 20_000;
const SUGGESTIONS_SIFTED: usize = 100;

pub(super) fn complete(view: &View, prefix: &str, most: usize) -> Result<Vec<Completion>> {
    let Some(symbols) = view.symbols.as_ref().filter(|_| !prefix.is_empty()) else {
        return Ok(Vec::new());
    };
    let Some(is_shown) = hiding(view)? else {
        let names = symbols.complete(prefix, most)?.into_iter();
        return Ok(names.map(|(name, kind)| Completion::new(name, kind)).collect());
    };
    let mut names = Vec::new();
    let sites = symbols.sites(prefix, |name| {
        if names.len() == COMPLETIONS_SIFTED {
            return ControlFlow::Break(());
        }
        names.push(name.to_owned());
        ControlFlow::Continue(Some(names.len() - 1))
    })?;
    let sites = sites.iter().filter(|(_, site)| is_shown(site));
    let found = sites.map(|(name, site)| Completion::new(names[*name].clone(), site.kind));
    Ok(Completion::best(found.collect(), prefix, most))
}

pub(super) fn similar(view: &View, query: &Query) -> Result<Vec<String>> {
    let (Some(symbols), Some(sought), 1..) = (&view.symbols, query.name(), query.suggestions)
    else {
        return Ok(Vec::new());
    };
    let Some(is_shown) = hiding(view)? else {
        return Ok(symbols.similar(sought, query.suggestions)?);
    };
    let mut names = Vec::new();
    for name in symbols.similar(sought, SUGGESTIONS_SIFTED.max(query.suggestions))? {
        let is_it = |other: &str| ControlFlow::Continue((other == name).then_some(()));
        let sites = symbols.sites(&format!("{name}\0"), is_it)?;
        if sites.iter().any(|(_, site)| is_shown(site)) {
            names.push(name);
        }
    }
    names.truncate(query.suggestions);
    Ok(names)
}

/// A test of whether a definition may be given away, unless all may.
fn hiding(view: &View) -> Result<Option<impl Fn(&Site) -> bool>> {
    let now = view.heeding(&view.index.changes_among(b"", &|_| false)?.rule_faults);
    if now.shows_all() {
        return Ok(None);
    }
    let paths = view.paths()?;
    Ok(Some(move |site: &Site| {
        paths.with_key(&view.index, site.file).is_some_and(|file| now.shows(&file))
    }))
}
