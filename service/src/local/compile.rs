//! From a query to the searcher's request, within the question's budget.

use csearch_engine::Options;
use csearch_searcher::{Cancel, Pattern, Report, Request, Subject};

use super::budget::Budget;
use super::scope;
use super::view::View;
use crate::error::{Error, QueryFault, Result, check};
use crate::limits;
use crate::query::{Case, Filter, Key, Query};

/// The request for the lines that `query` matches, or with no pattern for its files; and the
/// directory that holds all that it can find, which is empty if there is none.
pub(super) fn request(view: &View, query: &Query, cancel: &Cancel) -> Result<(Request, Vec<u8>)> {
    let filter_bytes: usize = query.filters.iter().map(|filter| filter.value.len()).sum();
    if query.pattern.len() + filter_bytes > limits::QUERY_BYTES
        || query.filters.len() > limits::QUERY_BYTES
    {
        return Err(Error::Query { fault: QueryFault::TooLong, span: None });
    }
    let (options, mut budget) = (options(query)?, Budget::new());
    let mut request = Request::new(main_pattern(query, options.whole_word(query.word))?);
    // The search itself counts what each thread's matchers grow to.
    budget.spend(request.pattern.memory().shared)?;

    for filter in &query.filters {
        check(cancel)?;
        match (filter.key, filter.negated) {
            (Key::Has, false) => request.has.push(filter_pattern(filter, options, &mut budget)?),
            (Key::Has, true) => request.lacks.push(filter_pattern(filter, options, &mut budget)?),
            (Key::Case | Key::Sym, true) => return Err(filter.refuse(QueryFault::Negated)),
            (Key::Sym, false) if request.subject != Subject::Text => {
                return Err(filter.refuse(QueryFault::SecondSym));
            }
            // The filter is matched against names, and the pattern against the lines that define them.
            (Key::Sym, false) => {
                let name = filter_pattern(filter, options.whole_line(query.word), &mut budget)?;
                let line = std::mem::replace(&mut request.pattern, name);
                if !query.pattern.is_empty() {
                    request.and.push(line);
                }
                request.subject = Subject::Definitions(Vec::new());
            }
            (Key::Case | Key::File | Key::Lang | Key::Repo, _) => {}
        }
    }
    let dir;
    (request.files, dir) = scope::filter(view, query, &mut budget, cancel)?;
    if request.subject != Subject::Text && view.awaits_symbols {
        return Err(Error::DefinitionsPending);
    }
    if query.lists_files() {
        request.report = Report::Files;
    }
    request.symbols = view.symbols.clone();
    // A plan has the lengths of lists, which tell of all repositories.
    request.explain = query.explain && view.access.is_unlimited();
    request.memory = Some(budget.left);
    request.cancel = cancel.clone();
    Ok((request, dir))
}

/// How the patterns for text and names are read. The last `case:` decides.
pub(super) fn options(query: &Query) -> Result<Options> {
    let mut case = query.case;
    for filter in query.filters_of(Key::Case) {
        case = match &*filter.value {
            "yes" => Case::Yes,
            "no" => Case::No,
            "auto" => Case::Auto,
            _ => return Err(filter.refuse(QueryFault::UnknownCase)),
        };
    }
    Ok(Options::new()
        .literal(query.literal)
        .ignore_case(case == Case::No)
        .smart_case(case == Case::Auto))
}

fn main_pattern(query: &Query, options: Options) -> Result<Pattern> {
    Pattern::new(&[&query.pattern], options).map_err(|error| match error {
        csearch_searcher::Error::Pattern(error) => {
            Error::Query { span: query.origin(error.span()), fault: QueryFault::Regex(error) }
        }
        other => other.into(),
    })
}

fn filter_pattern(filter: &Filter, options: Options, budget: &mut Budget) -> Result<Pattern> {
    let pattern = Pattern::new(&[&filter.value], options).map_err(|error| match error {
        csearch_searcher::Error::Pattern(error) => filter.refuse(QueryFault::Regex(error)),
        other => other.into(),
    })?;
    budget.spend(pattern.memory().shared)?;
    Ok(pattern)
}
