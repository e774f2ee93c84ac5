//! Where a page ends, and the cursor that leads on from there.
//!
//! A cursor is the rank, line and path of the last result. It names no index and counts nothing, so
//! every answerer can resume from it, and it stays meaningful when files change. Where pages go by
//! file, the file's version takes the place of the line.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use csearch_searcher::Position;

use crate::answer::Group;
use crate::error::{Error, Result};
use crate::limits;
use crate::path_text::path_from_text;
use crate::query::{Key, Query};

const USUAL_LINES_PER_FILE: usize = 100;
/// A page of files has at most this many lines, context included.
const MOST_LINES: usize = 100_000;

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
pub(crate) fn cursor_after(page: &[Group], size: Size) -> Option<String> {
    let last = page.last()?;
    let line = match size.lines_per_file {
        Some(_) => last.version,
        None => last.matching().last().unwrap_or(0),
    };
    let path = path_from_text(&last.place.path);
    Some(BASE64.encode([&last.rank.to_le_bytes()[..], &line.to_le_bytes(), &path].concat()))
}

/// How much a page holds.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub limit: usize,
    pub context: u64,
    /// With this, `limit` counts files.
    pub lines_per_file: Option<usize>,
}

impl Size {
    pub fn lines_per_file(query: &Query) -> Option<usize> {
        let names_revision =
            query.filters_of(Key::Rev).chain(query.filters_of(Key::Branch)).next().is_some()
                || query.within.as_ref().is_some_and(|address| address.rev.is_some());
        let is_about_files = query.terms.is_some() || query.all_words || names_revision;
        query.lines_per_file.or(is_about_files.then_some(USUAL_LINES_PER_FILE))
    }

    /// `None` if `query` asks for no page.
    pub fn of(query: &Query) -> Result<Option<Size>> {
        let lines_per_file = Size::lines_per_file(query);
        let is_allowed =
            |count: Option<usize>| count.is_none_or(|n| (1..=limits::RESULTS).contains(&n));
        let is_within_limits = is_allowed(query.limit)
            && query.file_names.max(query.suggestions) <= limits::RESULTS
            && query.context <= limits::CONTEXT;
        if !is_within_limits {
            return Err(Error::PageSize);
        }
        if !is_allowed(lines_per_file) {
            return Err(Error::LinesPerFile);
        }
        // Such a page has fewer files than were asked for, and a cursor.
        let most_files = lines_per_file
            .map_or(usize::MAX, |lines| MOST_LINES / (lines * (1 + 2 * query.context as usize)));
        let size = |limit: usize| Size {
            limit: limit.min(most_files),
            context: query.context,
            lines_per_file,
        };
        Ok(query.limit.map(size))
    }
}

/// Keeps what fits in a page. Returns whether there was more.
pub(crate) fn cut(groups: &mut Vec<Group>, size: Size) -> bool {
    if size.lines_per_file.is_none() {
        return cut_lines(groups, size.limit, size.context);
    }
    let has_more = groups.len() > size.limit;
    groups.truncate(size.limit);
    has_more
}

/// Leaves each file no more lines than `size` allows.
pub(crate) fn shorten(groups: &mut [Group], size: Size) {
    let Some(most) = size.lines_per_file else { return };
    for group in groups {
        group.has_more |= cut_group(group, most, size.context);
    }
}

/// Keeps the first `limit` results and their `context`. Returns whether there were more.
fn cut_lines(groups: &mut Vec<Group>, limit: usize, context: u64) -> bool {
    let mut left = limit;
    for at in 0..groups.len() {
        if left == 0 {
            groups.truncate(at);
            return true;
        }
        if cut_group(&mut groups[at], left, context) {
            groups.truncate(at + 1);
            return true;
        }
        left -= groups[at].results();
    }
    false
}

/// The same within one group.
fn cut_group(group: &mut Group, limit: usize, context: u64) -> bool {
    let around_the_end: Vec<u64> = group.matching().skip(limit - 1).take(2).collect();
    let [last, next] = around_the_end[..] else { return false };
    // Context that only leads up to the next result belongs with it.
    let end = last.saturating_add(context).min(next.saturating_sub(1));
    group.lines.retain(|hit| hit.excerpt.number <= end);
    true
}
