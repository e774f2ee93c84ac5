//! `csindex --status`, as text or as JSON.

use std::collections::BTreeMap;
use std::io::{self, Write};

use anyhow::Result;
use csearch_indexer::{Index, Kind, Root, WatchStatus, Watcher, path};
use csearch_symbols::Symbols;
use indicatif::{DecimalBytes, HumanCount, HumanDuration};
use serde_json::{Value, json};

use super::flags::spell;
use crate::history::upkeep::{self, Stored};
use crate::mirror;
use crate::print::harmless;
use crate::program::counted;

pub(super) fn status(index: &Index, as_json: bool) -> Result<u8> {
    let mut skipped = BTreeMap::new();
    for entry in index.entries() {
        if let Kind::Skipped(why) = entry?.kind {
            *skipped.entry(why.name()).or_default() += 1;
        }
    }
    let status = Status {
        index,
        skipped,
        is_watched: Watcher::is_running(index.dir()),
        watcher: Watcher::status(index.dir()),
        symbols: symbol_counts(index)?,
        history: upkeep::status(index)?,
        mirrors: mirror::Status::of(index)?,
    };
    let mut out = io::stdout();
    if as_json {
        writeln!(out, "{:#}", status.json())?;
    } else {
        for (label, text) in status.rows() {
            writeln!(out, "{label:8} {}", harmless(text.as_bytes()))?;
        }
    }
    Ok(0)
}

struct Status<'a> {
    index: &'a Index,
    /// How many paths are left out for each reason.
    skipped: BTreeMap<&'static str, u64>,
    is_watched: bool,
    watcher: Option<WatchStatus>,
    /// The definitions, and the files that were over a limit.
    symbols: Option<(u64, u64)>,
    history: Vec<Stored>,
    mirrors: mirror::Status,
}

impl Status<'_> {
    fn json(self) -> Value {
        let (index, totals) = (self.index, self.index.totals());
        let root = |root: &Root| {
            let path = String::from_utf8_lossy(&root.path);
            json!({ "path": path, "missing": is_missing(root), "options": root.options })
        };
        let symbols = |(found, over)| json!({ "definitions": found, "files_over_limit": over });
        json!({
            "index": index.dir().to_string_lossy(),
            "roots": index.roots().iter().map(root).collect::<Value>(),
            "mirrors": self.mirrors.json,
            "files": totals.files,
            "bytes": totals.bytes,
            "blocks": totals.blocks,
            "segments": index.segments().len(),
            "index_bytes": index.size(),
            "age_seconds": index.age().as_secs(),
            "watcher": self.is_watched,
            "watcher_status": self.watcher,
            "skipped": self.skipped,
            "rule_faults": index.rule_faults().iter().map(ToString::to_string).collect::<Value>(),
            "symbols": self.symbols.map(symbols),
            "history": self.history,
        })
    }

    fn rows(self) -> Vec<(&'static str, String)> {
        let (index, totals) = (self.index, self.index.totals());
        let (size, age) = (DecimalBytes(index.size()), HumanDuration(index.age()));
        let mut rows =
            vec![("index", format!("{}: {size}, written {age} ago", index.dir().display()))];
        for root in index.roots() {
            let mut words = vec![harmless(&root.path)];
            words.extend(spell(&root.options));
            if is_missing(root) {
                words.push("(missing)".to_owned());
            }
            rows.push(("root", words.join(" ")));
        }
        rows.extend(self.mirrors.rows);
        let (files, blocks) = (counted(totals.files, "file"), counted(totals.blocks, "block"));
        rows.push(("text", format!("{files}, {}, {blocks}", DecimalBytes(totals.bytes))));
        let reasons: Vec<_> = self
            .skipped
            .iter()
            .map(|(why, &count)| format!("{} {why}", HumanCount(count)))
            .collect();
        rows.push((
            "skipped",
            if reasons.is_empty() { "nothing".into() } else { reasons.join(", ") },
        ));
        rows.extend(index.rule_faults().iter().map(|fault| ("rules", fault.to_string())));
        rows.push(("watcher", describe_watcher(self.is_watched, self.watcher)));
        rows.push(("symbols", self.symbols.map_or("none".to_owned(), describe_symbols)));
        rows.extend(self.history.iter().map(|stored| ("history", stored.describe())));
        rows
    }
}

fn is_missing(root: &Root) -> bool {
    !path::to_os(&root.path).exists()
}

fn describe_watcher(is_running: bool, status: Option<WatchStatus>) -> String {
    let Some(status) = status else {
        return if is_running { "running" } else { "not running" }.to_owned();
    };
    let place = if status.background { " in the background" } else { "" };
    let state = match status.trouble {
        Some(trouble) => format!("{trouble}; searches look for changes themselves"),
        None => format!("watching {}", counted(status.watches, "path")),
    };
    format!("running{place} as process {}: {state}", status.process)
}

pub(super) fn describe_symbols((definitions, over_limit): (u64, u64)) -> String {
    match over_limit {
        0 => counted(definitions, "definition"),
        _ => format!(
            "{} ({} too large or slow to parse)",
            counted(definitions, "definition"),
            counted(over_limit, "file")
        ),
    }
}

fn symbol_counts(index: &Index) -> Result<Option<(u64, u64)>> {
    match Symbols::open(index) {
        Err(csearch_symbols::Error::Absent) => Ok(None),
        symbols => Ok(Some(symbols?.counts()?)),
    }
}
