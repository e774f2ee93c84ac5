//! Joining the logs, trends and refs of several repositories.

use std::cmp::Reverse;
use std::collections::HashSet;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;

use crate::error::{Error, Result};
use crate::log::{Commit, Log, LogQuery, Point, Ref, Trend};

const MOST_POINTS: usize = 2000;
const MOST_REFS: usize = 5000;

/// A place in a log of several repositories. Lower comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position(Reverse<i64>, String, u64);

impl Position {
    pub fn new(repo: &str, (time, count): (i64, u64)) -> Position {
        Position(Reverse(time), repo.to_owned(), count)
    }

    /// That of the last commit on the page before.
    pub fn after(log: &LogQuery) -> Result<Option<Position>> {
        let Some(cursor) = log.query.cursor.as_ref().filter(|cursor| !cursor.is_empty()) else {
            return Ok(None);
        };
        let bytes = BASE64.decode(cursor).or(Err(Error::Cursor))?;
        let (time, rest) = bytes.split_first_chunk().ok_or(Error::Cursor)?;
        let (count, repo) = rest.split_first_chunk().ok_or(Error::Cursor)?;
        let order = (i64::from_le_bytes(*time), u64::from_le_bytes(*count));
        Ok(Some(Position::new(&String::from_utf8_lossy(repo), order)))
    }
}

fn cursor_after(Commit { repo, order: (time, count), .. }: &Commit) -> String {
    BASE64.encode([&time.to_le_bytes(), &count.to_le_bytes(), repo.as_bytes()].concat())
}

/// Each of `parts` has its first commits after the cursor: more than `limit`, or else a cursor of
/// its own if there are more.
pub(crate) fn logs(limit: usize, parts: Vec<Log>, problems: Vec<String>) -> Log {
    let has_more = parts.iter().any(|part| part.next_cursor.is_some());
    let mut all = Log { problems, ..Log::default() };
    for part in parts {
        all.commits.extend(part.commits);
        all.problems.extend(part.problems);
    }
    all.commits.sort_by_cached_key(|commit| Position::new(&commit.repo, commit.order));
    if has_more || all.commits.len() > limit {
        all.commits.truncate(limit);
        all.next_cursor = all.commits.last().map(cursor_after);
    }
    all
}

/// Each part is a staircase. Their steps, in the order of time, make the staircase of the sum.
pub(crate) fn trends(parts: Vec<Trend>, problems: Vec<String>) -> Trend {
    let (mut all, mut steps) = (Trend { problems, ..Trend::default() }, Vec::new());
    for part in parts {
        let mut before = Point { time: i64::MIN, lines: 0 };
        for point in part.points {
            // A commit cannot come before its parent, whatever its clock said.
            let time = point.time.max(before.time);
            steps.push((time, point.lines as i64 - before.lines as i64));
            before = Point { time, ..point };
        }
        all.problems.extend(part.problems);
    }
    steps.sort_by_key(|(time, _)| *time);
    let mut lines = 0;
    for (time, growth) in steps {
        lines += growth;
        all.points.pop_if(|last| last.time == time);
        all.points.push(Point { time, lines: lines.max(0) as u64 });
    }
    let run = all.points.len().div_ceil(MOST_POINTS).max(1);
    all.points = all.points.chunks(run).filter_map(<[Point]>::last).copied().collect();
    all
}

/// Each name once, where it first comes.
pub(crate) fn refs(parts: impl IntoIterator<Item = Ref>) -> Vec<Ref> {
    let mut seen = HashSet::new();
    parts.into_iter().filter(|named| seen.insert(named.clone())).take(MOST_REFS).collect()
}
