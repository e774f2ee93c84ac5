//! Joining pages, totals and facets.
//!
//! Each answerer gives its own first results after the cursor, so the first of all are among them. Say that
//! a page holds three, and results are letters:
//!
//! | Cursor | One answerer | Another | Merged | Next cursor |
//! |--------|--------------|---------|--------|-------------|
//! | none   | a d e, more  | b c f   | a b c  | c           |
//! | c      | d e g        | f       | d e f  | f           |
//! | f      | g            |         | g      | none        |
//!
//! What does not fit is simply asked for again, so nobody keeps state between pages.

use std::cmp::Ordering;

use crate::answer::{Answer, Facet, Group, Totals};
use crate::error::Result;
use crate::paging::{self, Size};
use crate::path_text::compare_paths;
use crate::query::Query;

/// `missing` says why some answerers gave no part.
pub(crate) fn join(query: &Query, parts: Vec<Answer>, missing: Vec<String>) -> Result<Answer> {
    let mut all = Answer { problems: missing, ..Answer::default() };
    if query.totals {
        let mut totals = add_up(&parts);
        totals.complete &= all.problems.is_empty();
        if totals.complete && totals.files == 0 {
            all.suggestions = take_turns(&parts, query.suggestions);
        }
        all.totals = Some(totals);
    }
    // What lies past the end of a page that was cut short may come after what that page lacks.
    let unfinished = parts.iter().filter(|part| part.next_cursor.is_some());
    let ends = unfinished.filter_map(|part| part.files.last());
    let horizon = ends.min_by(|a, b| order(a, b)).map(Group::without_lines);
    for part in parts {
        all.files.extend(part.files);
        all.file_names.extend(part.file_names);
        all.add_problems(part.problems);
        all.stats.extend(part.stats);
    }
    all.file_names.sort_by(order);
    all.file_names.truncate(query.file_names);
    all.files.sort_by(order);
    if let Some(horizon) = &horizon {
        all.files.retain(|group| order(group, horizon).is_le());
    }
    if let Some(size) = Size::of(query)?
        && (paging::cut(&mut all.files, size) || horizon.is_some())
    {
        all.next_cursor = paging::cursor_after(&all.files, size);
    }
    Ok(all)
}

fn order(a: &Group, b: &Group) -> Ordering {
    let by_path = || compare_paths(&a.place.path, &b.place.path);
    a.rank.cmp(&b.rank).then_with(by_path).then(a.version.cmp(&b.version))
}

fn add_up(parts: &[Answer]) -> Totals {
    let mut sum = Totals { complete: true, ..Totals::default() };
    for part in parts {
        let Some(totals) = &part.totals else {
            sum.complete = false;
            continue;
        };
        sum.lines += totals.lines;
        sum.files += totals.files;
        sum.complete &= totals.complete;
        sum.repos.extend_from_slice(&totals.repos);
        sum.languages.extend_from_slice(&totals.languages);
    }
    Facet::tidy(&mut sum.repos);
    Facet::tidy(&mut sum.languages);
    sum
}

/// Everyone's best suggestion, then everyone's second, and so on: their scores do not compare.
fn take_turns(parts: &[Answer], most: usize) -> Vec<String> {
    let rounds = parts.iter().map(|part| part.suggestions.len()).max().unwrap_or(0);
    let mut names = Vec::new();
    for round in 0..rounds {
        for name in parts.iter().filter_map(|part| part.suggestions.get(round)) {
            if names.len() < most && !names.contains(name) {
                names.push(name.clone());
            }
        }
    }
    names
}
