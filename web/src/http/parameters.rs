//! From a URL of the JSON API to what it asks for.

use axum::Json;
use axum::http::Uri;
use axum::response::{IntoResponse, Response};
use csearch_service::{Address, Asker, Case, Change, Error, Query};
use serde::{Deserialize, Serialize};

use super::caller::Caller;
use super::gates::Gate;
use super::reading::{Mode, ReadAs, Typed};
use crate::work::{Refusal, Result};

/// The parameters of all routes. Each reads those that it knows.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Parameters {
    pub q: String,
    pub mode: Mode,
    pub case: Case,
    pub literal: bool,
    pub word: bool,
    pub forgive: bool,
    pub limit: Option<usize>,
    pub lines_per_file: Option<usize>,
    pub cursor: Option<String>,
    pub context: u64,
    pub repo: Option<String>,
    pub path: String,
    pub rev: Option<String>,
    pub start: Option<u64>,
    pub count: Option<u64>,
    pub prefix: String,
    pub since: Option<String>,
    pub until: Option<String>,
    pub author: Option<String>,
    pub change: Option<Change>,
}

impl Parameters {
    pub fn typed(&self) -> Result<Typed<'_>> {
        if self.q.is_empty() {
            return Err(Refusal::NoQuery);
        }
        let Parameters { mode, literal, word, case, .. } = *self;
        Ok(Typed { text: &self.q, mode, literal, word, case })
    }

    pub fn address(&self) -> Address {
        let mut address = Address::new(&self.path);
        (address.repo, address.rev) = (self.repo.clone(), self.rev.clone());
        address
    }

    /// The one place to search, if a repository is named.
    pub fn within(&self) -> Option<Address> {
        self.repo.as_ref().map(|_| self.address())
    }

    /// Runs the query, or with `forgive` the first reading of it that finds something.
    pub fn run<T>(
        &self,
        run: impl Fn(Query) -> Result<T, Error>,
        is_empty: impl Fn(&T) -> bool,
    ) -> Result<(T, Option<ReadAs>)> {
        let typed = self.typed()?;
        if self.forgive && self.cursor.is_none() {
            return Ok(typed.forgiving(run, is_empty)?);
        }
        Ok((run(typed.query()?)?, None))
    }
}

/// Reads the parameters for `work`, and sends what it gives as JSON.
pub(super) async fn answer<T: Serialize>(
    caller: Caller,
    gate: Gate,
    uri: &Uri,
    work: impl FnOnce(&Asker<'_>, Parameters) -> Result<T> + Send + 'static,
) -> Result<Response> {
    let given = axum::extract::Query::try_from_uri(uri)
        .map_err(|error| Refusal::BadParameter(error.body_text()))?;
    caller.ask(gate, move |asker| Ok(Json(work(asker, given.0)?).into_response())).await
}
