//! The files whose own path matches a query's pattern.

use csearch_engine::Regex;
use csearch_searcher::{Report, Request, Subject};

use super::scope::{self, Condition};
use super::view::View;
use super::{compile, page};
use crate::answer::Group;
use crate::error::{Error, QueryFault, Result};
use crate::query::Query;

/// They pass the same filters as `request`, which is left as it was in that.
pub(super) fn find(view: &View, query: &Query, request: &mut Request) -> Result<Vec<Group>> {
    if request.report != Report::Lines || request.subject != Subject::Text {
        return Ok(Vec::new());
    }
    let regex =
        Regex::with_options(&query.pattern, compile::options(query)?.whole_word(query.word))
            .map_err(|error| Error::Query { fault: QueryFault::Regex(error), span: None })?;
    let mut named = request.files.clone();
    let condition = Condition::new(regex, false, 1);
    scope::by_path(&mut named, &view.index, vec![condition], &request.cancel);

    let usual = std::mem::replace(&mut request.files, named);
    let explain = std::mem::take(&mut request.explain);
    request.report = Report::Files;
    let wanted =
        page::Wanted { after: None, limit: query.file_names, context: 0, quick: query.quick };
    let page = page::first(view, request, wanted);
    (request.files, request.report, request.explain) = (usual, Report::Lines, explain);
    Ok(page?.groups)
}
