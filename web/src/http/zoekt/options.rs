//! The body of a request. As in Go, the case of keys is ignored, and so are unknown keys and nulls.

use serde::Deserialize;
use serde_json::Value;

use crate::work::{Refusal, Result};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Body {
    pub q: String,
    #[serde(rename = "repoids")]
    pub repo_ids: Option<Vec<u32>>,
    pub opts: Options,
}

/// A count that is not positive is no limit.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Options {
    #[serde(rename = "chunkmatches")]
    pub chunks: bool,
    #[serde(rename = "numcontextlines")]
    pub context: i64,
    pub whole: bool,
    #[serde(rename = "maxdocdisplaycount")]
    pub files_shown: i64,
    #[serde(rename = "maxmatchdisplaycount")]
    pub matches_shown: i64,
    #[serde(rename = "totalmaxmatchcount")]
    pub matches_in_all: i64,
    #[serde(rename = "shardmaxmatchcount")]
    pub matches_in_shard: i64,
    #[serde(rename = "shardrepomaxmatchcount")]
    pub matches_in_repo: i64,
    #[serde(rename = "estimatedoccount")]
    pub only_estimate: bool,
    /// For a list: 0 asks for `Repos`, and 2 for `ReposMap`.
    pub field: i64,
}

impl Body {
    pub fn parse(bytes: &[u8]) -> Result<Body> {
        let body = serde_json::from_slice(bytes).map(tidy).and_then(serde_json::from_value);
        body.map_err(|error| Refusal::BadParameter(error.to_string()))
    }
}

fn tidy(value: Value) -> Value {
    let Value::Object(members) = value else { return value };
    let given = members.into_iter().filter(|(_, value)| !value.is_null());
    given.map(|(key, value)| (key.to_lowercase(), tidy(value))).collect()
}

pub(super) fn limit(count: i64) -> usize {
    if count > 0 { usize::try_from(count).unwrap_or(usize::MAX) } else { usize::MAX }
}
