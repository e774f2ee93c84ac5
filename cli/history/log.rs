//! Printing the commits of a log, and their changed lines.

use std::io::{self, Write};
use std::ops::{ControlFlow, Range};

use csearch_engine::without_line_end;
use csearch_history::{ChangedLine, Commit, LogEntry};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::{Value, json};

use crate::print::{Format, Layout, Out, Paint, Style, messages, send_json};

/// On a terminal, a longer line is cut to this, from a little before its first match.
const LONGEST_SHOWN: usize = 400;
const SHOWN_BEFORE_MATCH: usize = 80;
const YELLOW: &str = "\x1b[33m";
const GREEN: &str = "\x1b[32m";
const RED: &str = "\x1b[31m";

pub(super) struct LogPrinter {
    format: Format,
    out: Out,
    zone: TimeZone,
    most_commits: u64,
    commits: u64,
    added: u64,
    removed: u64,
}

impl LogPrinter {
    pub fn new(format: Format, style: Style, most_commits: u64) -> LogPrinter {
        let (out, zone) = (Out::new(style), TimeZone::system());
        LogPrinter { format, out, zone, most_commits, commits: 0, added: 0, removed: 0 }
    }

    pub fn entry(&mut self, repository: &[u8], entry: &LogEntry) -> ControlFlow<()> {
        if self.commits == self.most_commits {
            return ControlFlow::Break(());
        }
        let added = entry.lines.iter().filter(|line| line.is_added).count();
        self.commits += 1;
        self.added += added as u64;
        self.removed += (entry.lines.len() - added) as u64;
        let out = &mut self.out;
        match &self.format {
            Format::Quiet => return ControlFlow::Break(()),
            Format::Paths => {
                out.raw(entry.commit.id.to_string().as_bytes());
                out.raw(if out.style.null { b"\0" } else { b"\n" });
            }
            Format::Json { .. } => {
                let message = as_json(repository, entry);
                send_json(out, |buffer| drop(writeln!(buffer, "{message}")));
            }
            Format::Lines(layout) => {
                out.raw(if layout.heading && self.commits > 1 { b"\n" } else { b"" });
                heading(out, &entry.commit, &self.zone);
                for line in &entry.lines {
                    rows(out, layout, line);
                }
            }
            _ => {}
        }
        if self.commits == self.most_commits {
            return ControlFlow::Break(());
        }
        if out.style.is_buffered { out.flush_if_due() } else { out.flush() }
    }

    /// Prints the logs of several repositories as one, by time. Each keeps its own order.
    pub fn merged(&mut self, logs: Vec<(&[u8], Vec<LogEntry>)>, is_oldest_first: bool) {
        let mut all = Vec::new();
        for (repository, entries) in &logs {
            // A commit with a wrong clock counts as no earlier in the order than the one before it.
            let mut key = i128::MIN;
            for entry in entries {
                key = key.max(i128::from(entry.commit.time) * if is_oldest_first { 1 } else { -1 });
                all.push((key, repository, entry));
            }
        }
        all.sort_by_key(|(key, ..)| *key);
        let _ =
            all.into_iter().try_for_each(|(_, repository, entry)| self.entry(repository, entry));
    }

    /// Prints what is left, and returns the exit status.
    pub fn finish(mut self, prints_stats: bool) -> io::Result<u8> {
        let LogPrinter { commits, added, removed, .. } = self;
        match self.format {
            Format::Counts { .. } => writeln!(self.out.buffer, "{commits}")?,
            Format::Json { .. } => {
                let totals = json!({ "commits": commits, "added": added, "removed": removed });
                writeln!(self.out.buffer, "{}", json!({ "type": "summary", "data": totals }))?;
            }
            _ if prints_stats => {
                writeln!(
                    self.out.buffer,
                    "\n{commits} commits\n{added} lines added\n{removed} lines removed"
                )?;
            }
            _ => {}
        }
        self.out.finish()?;
        Ok((commits == 0).into())
    }
}

fn instant(seconds: i64) -> Timestamp {
    Timestamp::from_second(seconds).unwrap_or_default()
}

fn colored(out: &mut Out, color: &str, text: &str) {
    let (start, end) = if out.style.color { (color, "\x1b[0m") } else { ("", "") };
    for part in [start, text, end] {
        out.raw(part.as_bytes());
    }
}

fn heading(out: &mut Out, commit: &Commit, zone: &TimeZone) {
    colored(out, YELLOW, &format!("{:.12}", commit.id));
    let date = zone.to_datetime(instant(commit.time)).date();
    out.text(format!(" {date} {}: {}", commit.author, commit.subject).as_bytes(), Paint::None);
    out.raw(b"\n");
}

fn rows(out: &mut Out, layout: &Layout, line: &ChangedLine) {
    let length = match out.style.is_terminal {
        true => without_line_end(&line.text).len(),
        false => line.text.len() - 1,
    };
    if !layout.only_matching {
        return row(out, layout, line, 0..length);
    }
    for span in &line.spans {
        row(out, layout, line, span.clone());
    }
}

fn row(out: &mut Out, layout: &Layout, line: &ChangedLine, whole: Range<usize>) {
    if line.is_added {
        colored(out, GREEN, "+")
    } else {
        colored(out, RED, "-")
    }
    if out.style.names_lines {
        out.short_path(&line.shown);
        out.raw(if out.style.null { b"\0" } else { b":" });
    }
    if layout.line_number {
        out.number(line.number, Paint::Number);
        out.raw(b":");
    }
    if layout.omit_over.is_some_and(|most| whole.len() > most) {
        return out.raw(b"[Omitted long matching line]\n");
    }
    let mut kept = whole.clone();
    if layout.cuts && whole.len() > LONGEST_SHOWN {
        let first =
            line.spans.first().map_or(0, |span| span.start.saturating_sub(SHOWN_BEFORE_MATCH));
        let start = first.clamp(whole.start, whole.end - LONGEST_SHOWN);
        let boundary =
            |from| (from..whole.end).find(|&at| line.text[at] & 0xC0 != 0x80).unwrap_or(whole.end);
        kept = boundary(start)..boundary(start + LONGEST_SHOWN);
    }
    out.raw(if kept.start > whole.start { "…".as_bytes() } else { b"" });
    let mut at = kept.start;
    for span in &line.spans {
        let part = span.start.max(at)..span.end.min(kept.end);
        if !part.is_empty() {
            out.text(&line.text[at..part.start], Paint::None);
            out.text(&line.text[part.clone()], Paint::Match);
            at = part.end;
        }
    }
    out.text(&line.text[at..kept.end], Paint::None);
    out.raw(if kept.end < whole.end { "…\n".as_bytes() } else { b"\n" });
}

fn as_json(repository: &[u8], LogEntry { commit, lines, .. }: &LogEntry) -> Value {
    let data =
        |bytes: &[u8]| serde_json::from_slice::<Value>(&messages::data(bytes)).unwrap_or_default();
    let change = |line: &ChangedLine| {
        let submatch = |span: &Range<usize>| json!({ "match": data(&line.text[span.clone()]), "start": span.start, "end": span.end });
        json!({
            "change": if line.is_added { "added" } else { "removed" },
            "path": data(&line.shown),
            "lines": data(&line.text),
            "line_number": line.number,
            "submatches": line.spans.iter().map(submatch).collect::<Value>(),
        })
    };
    json!({ "type": "commit", "data": {
        "repository": data(repository),
        "id": commit.id.to_string(),
        "date": instant(commit.time).to_string(),
        "author_date": instant(commit.author_time).to_string(),
        "author": commit.author,
        "email": commit.email,
        "subject": commit.subject,
        "changes": lines.iter().map(change).collect::<Value>(),
    }})
}
