//! The JSON API's routes about history.

use axum::http::Uri;
use axum::response::Response;
use csearch_service::{LogQuery, Query};
use serde_json::json;

use super::caller::Caller;
use super::gates::Gate;
use super::parameters::answer;
use crate::work::Result;

pub(super) async fn log(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Pages, &uri, |asker, given| {
        let page = |mut query: Query| {
            (query.limit, query.cursor) = (given.limit.or(query.limit), given.cursor.clone());
            query.within = given.within();
            let mut log = LogQuery::new(query);
            (log.since, log.until) = (given.since.clone(), given.until.clone());
            (log.author, log.change) = (given.author.clone(), given.change);
            asker.log(log)
        };
        // No commit is an answer: only a refusal calls for another reading.
        let (log, read_as) = given.run(page, |_| false)?;
        let mut body = json!(log);
        if let Some(read_as) = read_as {
            body["read_as"] = json!(read_as);
        }
        Ok(body)
    })
    .await
}

pub(super) async fn trend(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Counts, &uri, |asker, given| {
        let mut query = given.typed()?.query()?;
        query.within = given.within();
        Ok(asker.trend(query)?)
    })
    .await
}

pub(super) async fn revisions(caller: Caller, uri: Uri) -> Result<Response> {
    answer(caller, Gate::Pages, &uri, |asker, given| {
        let mut query =
            if given.q.is_empty() { Query::default() } else { given.typed()?.query()? };
        query.within = given.within();
        Ok(json!({ "revisions": asker.refs(query)? }))
    })
    .await
}
