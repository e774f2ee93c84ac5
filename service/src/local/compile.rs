//! From a query to the searcher's request.

use csearch_engine::Options;
use csearch_searcher::{FileFilter, Formula, Pattern, Report, Request, Subject};

use super::compiler::{Compiled, Compiler, standalone};
use super::terms;
use crate::error::{Error, QueryFault, Result};
use crate::query::{Key, Query};

/// `files` are those that the query is about, before its filters on languages and paths.
pub(super) fn query(
    compiler: &mut Compiler<'_>,
    query: &Query,
    mut files: FileFilter,
) -> Result<Compiled> {
    let (view, options) = (compiler.view, query.options()?);
    by_language(&mut files, query)?;
    for filter in query.filters_of(Key::File) {
        let regex = (&*filter.value, Options::new().smart_case(true));
        if query.lists_files() && !filter.negated {
            compiler.find_paths(&mut files, regex, filter.span.clone())?;
        } else {
            compiler.test_paths(&mut files, regex, filter.negated, filter.span.clone())?;
        }
    }
    let mut compiled = match &query.terms {
        Some(term) => terms::compile(compiler, query, term, &files)?,
        None if query.is_by_words() => Compiled::new(all_words(compiler, query)?),
        None => Compiled::new(Request::new(main_pattern(compiler, query, options)?)),
    };
    let request = &mut compiled.request;
    add_conditions(compiler, query, options, request)?;
    if request.subject != Subject::Text && view.awaits_symbols {
        return Err(Error::DefinitionsPending);
    }
    if query.lists_files() {
        request.report = Report::Files;
    }
    request.files = files;
    // A plan has the lengths of lists, which tell of all repositories.
    request.explain = query.explain && view.access.is_unlimited();
    compiler.equip(request);
    Ok(compiled)
}

fn main_pattern(compiler: &mut Compiler<'_>, query: &Query, options: Options) -> Result<Pattern> {
    match compiler.pattern(&[&query.pattern], options.whole_word(query.word), None) {
        Err(Error::Query { fault: QueryFault::Regex(error), .. }) => {
            Err(Error::Query { span: query.origin(error.span()), fault: QueryFault::Regex(error) })
        }
        outcome => outcome,
    }
}

fn all_words(compiler: &mut Compiler<'_>, query: &Query) -> Result<Request> {
    let (case, options) = (query.chosen_case()?, Options::new().whole_word(query.word));
    let words: Vec<_> =
        query.words().into_iter().map(|word| standalone(word, true, case)).collect();
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let mut each = Vec::new();
    for word in &words {
        each.push(Formula::Has(compiler.pattern(&[word], options, None)?));
    }
    let mut request = Request::new(compiler.pattern(&words, options, None)?);
    request.formula = Some(Formula::All(each));
    Ok(request)
}

fn add_conditions(
    compiler: &mut Compiler<'_>,
    query: &Query,
    options: Options,
    request: &mut Request,
) -> Result<()> {
    for filter in &query.filters {
        let mut pattern =
            |options| compiler.pattern(&[&filter.value], options, filter.span.clone());
        match (filter.key, filter.negated) {
            (Key::Has, false) => request.has.push(pattern(options)?),
            (Key::Has, true) => request.lacks.push(pattern(options)?),
            (Key::Case | Key::Sym | Key::Rev | Key::Branch, true) => {
                return Err(filter.refuse(QueryFault::Negated));
            }
            (Key::Sym, false) if request.subject != Subject::Text => {
                return Err(filter.refuse(QueryFault::SecondSym));
            }
            // The filter is matched against names, and the pattern against the lines that define them.
            (Key::Sym, false) => {
                let name = pattern(options.whole_line(query.word))?;
                let line = std::mem::replace(&mut request.pattern, name);
                if !query.pattern.is_empty() {
                    request.and.push(line);
                }
                request.subject = Subject::Definitions(Vec::new());
            }
            (Key::Case | Key::File | Key::Lang | Key::Repo | Key::Rev | Key::Branch, _) => {}
        }
    }
    Ok(())
}

fn by_language(files: &mut FileFilter, query: &Query) -> Result<()> {
    let mut languages = Vec::new();
    for filter in query.filters_of(Key::Lang) {
        // Each is tried alone first, so that the error can point at it.
        let language = (&filter.value, !filter.negated);
        if FileFilter::default().languages(&[language]).is_err() {
            return Err(filter.refuse(QueryFault::UnknownLanguage));
        }
        languages.push(language);
    }
    Ok(files.languages(&languages)?)
}
