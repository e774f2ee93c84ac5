//! Where a page ends, and the cursor that leads on from there.
//!
//! A cursor is the rank, line and path of the last result. It names no index and counts nothing, so
//! every answerer can resume from it, and it stays meaningful when files change.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use csearch_searcher::Position;

use crate::answer::Group;
use crate::error::{Error, Result};
use crate::path_text::path_from_text;
use crate::query::Query;

impl Query {
    /// The last result of the page before, which the cursor names. `None` for the first page.
    pub fn after(&self) -> Result<Option<Position>> {
        let Some(cursor) = self.cursor.as_ref().filter(|cursor| !cursor.is_empty()) else {
            return Ok(None);
        };
        let bytes = BASE64.decode(cursor).or(Err(Error::Cursor))?;
        let (rank, rest) = bytes.split_first_chunk().ok_or(Error::Cursor)?;
        let (line, path) = rest.split_first_chunk().ok_or(Error::Cursor)?;
        let (rank, line) = (u32::from_le_bytes(*rank), u64::from_le_bytes(*line));
        Ok(Some(Position { rank, path: path.to_vec(), line }))
    }
}

/// The cursor for what follows `page`.
pub(crate) fn cursor_after(page: &[Group]) -> Option<String> {
    let last = page.last()?;
    let (line, path) = (last.matching().last().unwrap_or(0), path_from_text(&last.place.path));
    Some(BASE64.encode([&last.rank.to_le_bytes()[..], &line.to_le_bytes(), &path].concat()))
}

/// Keeps the first `limit` results and their `context`. Returns whether there were more.
pub(crate) fn cut(groups: &mut Vec<Group>, limit: usize, context: u64) -> bool {
    let mut left = limit;
    for at in 0..groups.len() {
        if left == 0 {
            groups.truncate(at);
            return true;
        }
        let group = &mut groups[at];
        let around_the_end: Vec<u64> = group.matching().skip(left - 1).take(2).collect();
        if let [last, next] = around_the_end[..] {
            // Context that only leads up to the next result belongs on its page.
            let end = last.saturating_add(context).min(next.saturating_sub(1));
            group.lines.retain(|hit| hit.excerpt.number <= end);
            groups.truncate(at + 1);
            return true;
        }
        left -= group.results();
    }
    false
}
