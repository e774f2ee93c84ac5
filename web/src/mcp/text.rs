//! Answers as plain text, which costs an agent the fewest tokens.

use csearch_service::{Answer, Change, Group, Hit, Log};

/// The true total, one page of results, and the cursor for the next.
pub(super) fn results(answer: &Answer, lists_files: bool) -> String {
    let mut text = String::new();
    if let Some(totals) = &answer.totals {
        let lines = if lists_files { String::new() } else { format!("lines: {}, ", totals.lines) };
        let bound = if totals.complete { "" } else { " or more, as the count was cut short" };
        text += &format!("{lines}files: {}{bound}; shown: {}\n", totals.files, answer.results());
    }
    for group in &answer.files {
        text += &heading(group);
        text.extend(group.lines.iter().map(row));
        if group.has_more {
            text += "and more lines in this file\n";
        }
    }
    text.extend(answer.problems.iter().map(|problem| format!("not searched: {problem}\n")));
    text.extend(answer.next_cursor.iter().map(|cursor| format!("cursor: {cursor}\n")));
    text.extend(answer.suggestions.iter().map(|name| format!("similar name: {name}\n")));
    text
}

fn heading(Group { place, revisions, .. }: &Group) -> String {
    match &revisions[..] {
        [] => format!("{}\n", place.path),
        [only] => format!("{} at {only}\n", place.path),
        [first, .., last] => {
            format!(
                "{} at {last}; the same in {} revisions from {first}\n",
                place.path,
                revisions.len()
            )
        }
    }
}

pub(super) fn log(log: &Log) -> String {
    let mut text = format!("commits shown: {}\n", log.commits.len());
    for commit in &log.commits {
        let day = jiff::Timestamp::from_second(commit.time).unwrap_or_default().strftime("%F");
        text += &format!("{} {day} {}: {}\n", commit.id, commit.author, commit.subject);
        for line in &commit.lines {
            let sign = if line.change == Change::Added { '+' } else { '-' };
            text +=
                &format!("{sign}{}:{}:{}\n", line.place.path, line.excerpt.number, line.excerpt);
        }
        let others = commit.added + commit.removed - commit.lines.len() as u64;
        if others > 0 {
            text += &format!("and {others} more lines\n");
        }
    }
    text.extend(log.problems.iter().map(|problem| format!("not searched: {problem}\n")));
    text.extend(log.next_cursor.iter().map(|cursor| format!("cursor: {cursor}\n")));
    text
}

fn row(Hit { excerpt, context, definition, .. }: &Hit) -> String {
    let note = definition.as_ref().map_or(String::new(), |found| match &found.container {
        Some(container) => format!("  [{} in {container}]", found.kind),
        None => format!("  [{}]", found.kind),
    });
    format!("{}{}{excerpt}{note}\n", excerpt.number, if *context { '-' } else { ':' })
}
