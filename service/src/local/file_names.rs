//! The files whose own path matches a query's pattern.

use csearch_searcher::{Report, Request, Subject};

use super::compiler::Compiler;
use super::page;
use crate::answer::Group;
use crate::error::Result;
use crate::paging::Size;
use crate::query::Query;

/// They pass the same filters as `request`, which is left as it was in that.
pub(super) fn find(
    compiler: &mut Compiler<'_>,
    query: &Query,
    request: &mut Request,
) -> Result<Vec<Group>> {
    if request.report != Report::Lines
        || request.subject != Subject::Text
        || request.formula.is_some()
    {
        return Ok(Vec::new());
    }
    let mut named = request.files.clone();
    let options = query.options()?.whole_word(query.word);
    compiler.find_paths(&mut named, (&query.pattern, options), None)?;

    let usual = std::mem::replace(&mut request.files, named);
    let explain = std::mem::take(&mut request.explain);
    request.report = Report::Files;
    let size = Size { limit: query.file_names, context: 0, lines_per_file: None };
    let from_the_start = Query { quick: query.quick, ..Query::default() };
    let page = page::first(compiler.view, &from_the_start, size, request);
    (request.files, request.report, request.explain) = (usual, Report::Lines, explain);
    Ok(page?.groups)
}
