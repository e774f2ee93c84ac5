//! What `csindex` can say about an index: `--list`, `--status`, `--why` and `--check`.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::Result;
use csearch_indexer::{
    Basis, Decoding, Index, Kind, Root, Skip, Verdict, WatchStatus, Watcher, path,
};
use csearch_symbols::Symbols;
use indicatif::{DecimalBytes, HumanCount, HumanDuration};
use serde_json::{Value, json};

use super::flags::spell;
use crate::print::harmless;
use crate::program::{Program, counted};

pub(super) fn list(index: &Index) -> Result<u8> {
    let mut out = io::stdout();
    for Root { path, .. } in index.roots() {
        let line = if out.is_terminal() { harmless(path).into_bytes() } else { path.clone() };
        out.write_all(&[&line[..], b"\n"].concat())?;
    }
    Ok(0)
}

pub(super) fn check(index: &Index) -> Result<u8> {
    index.check()?;
    match Symbols::open(index) {
        Err(csearch_symbols::Error::Absent) => {}
        symbols => symbols?.check()?,
    }
    writeln!(io::stdout(), "every checksum is right: {}", DecimalBytes(index.size()))?;
    Ok(0)
}

pub(super) fn status(index: &Index, as_json: bool) -> Result<u8> {
    let mut skipped = BTreeMap::<_, u64>::new();
    for entry in index.entries() {
        if let Kind::Skipped(why) = entry?.kind {
            *skipped.entry(why.name()).or_default() += 1;
        }
    }
    let (totals, watched, symbols) =
        (index.totals(), Watcher::is_running(index.dir()), symbol_counts(index)?);
    let (watcher, faults) = (Watcher::status(index.dir()), index.rule_faults());
    let is_missing = |root: &Root| !path::to_os(&root.path).exists();
    let mut out = io::stdout();
    if as_json {
        let root = |root: &Root| json!({ "path": String::from_utf8_lossy(&root.path), "missing": is_missing(root), "options": root.options });
        let status = json!({
            "index": index.dir().to_string_lossy(),
            "roots": index.roots().iter().map(root).collect::<Value>(),
            "files": totals.files,
            "bytes": totals.bytes,
            "blocks": totals.blocks,
            "segments": index.segments().len(),
            "index_bytes": index.size(),
            "age_seconds": index.age().as_secs(),
            "watcher": watched,
            "watcher_status": watcher,
            "skipped": skipped,
            "rule_faults": faults.iter().map(ToString::to_string).collect::<Value>(),
            "symbols": symbols.map(|(definitions, over)| json!({ "definitions": definitions, "files_over_limit": over })),
        });
        writeln!(out, "{status:#}")?;
        return Ok(0);
    }
    let place = harmless(&path::from_os(index.dir()));
    writeln!(
        out,
        "index    {place}: {}, written {} ago",
        DecimalBytes(index.size()),
        HumanDuration(index.age())
    )?;
    for root in index.roots() {
        let notes = spell(&root.options)
            .into_iter()
            .chain(is_missing(root).then(|| "(missing)".to_owned()));
        writeln!(
            out,
            "root     {}{}",
            harmless(&root.path),
            notes.map(|note| format!(" {note}")).collect::<String>()
        )?;
    }
    writeln!(
        out,
        "text     {}, {}, {}",
        counted(totals.files, "file"),
        DecimalBytes(totals.bytes),
        counted(totals.blocks, "block")
    )?;
    let reasons: Vec<_> =
        skipped.iter().map(|(why, &count)| format!("{} {why}", HumanCount(count))).collect();
    writeln!(
        out,
        "skipped  {}",
        if reasons.is_empty() { "nothing".to_owned() } else { reasons.join(", ") }
    )?;
    for fault in faults {
        writeln!(out, "rules    {}", harmless(fault.to_string().as_bytes()))?;
    }
    writeln!(out, "watcher  {}", harmless(describe_watcher(watched, watcher).as_bytes()))?;
    writeln!(out, "symbols  {}", symbols.map_or("none".to_owned(), describe_symbols))?;
    Ok(0)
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

/// Status 0 if it is searched, and else 1.
pub(super) fn why(program: Program, index: &Index, given: &Path) -> Result<u8> {
    // A link inside a root is judged as the link; any other path, as where it leads.
    let as_link = path::resolve_parent(given)
        .ok()
        .filter(|link| given.is_symlink() && index.root_of(link).is_some());
    let target = as_link.map_or_else(|| path::resolve(given), Ok)?;
    let verdict = index.why(&target)?;
    program.warn_of_rules(&index.rule_faults_at(&target)?);
    let mut answer = match &verdict {
        Verdict::Outside => "not indexed: no root holds it; `csindex DIR` adds one".to_owned(),
        Verdict::Directory | Verdict::Text { indexed: true } => "indexed".to_owned(),
        Verdict::Text { indexed: false } => {
            "searched directly: it is new or changed since the last `csindex`".to_owned()
        }
        Verdict::Skipped { path, why, detail } => {
            let subject = if *path == target {
                "it".to_owned()
            } else {
                String::from_utf8_lossy(path).into_owned()
            };
            format!(
                "not indexed: {subject} {}{}",
                reason(*why),
                detail.as_ref().map_or(String::new(), |detail| format!(" {detail}"))
            )
        }
    };
    if matches!(verdict, Verdict::Text { .. })
        && let Some(decoding) = index.decoding(&target)?
    {
        answer += &describe_decoding(&decoding);
    }
    writeln!(io::stdout(), "{}: {}", harmless(&target), harmless(answer.as_bytes()))?;
    Ok(matches!(verdict, Verdict::Outside | Verdict::Skipped { .. }).into())
}

fn describe_decoding(decoding: &Decoding) -> String {
    let basis = match decoding.basis {
        Basis::Mark => "by its byte order mark",
        Basis::RootOption => "by --encoding",
        Basis::Declaration => "as it declares",
        _ => "which is a guess",
    };
    let mut text = format!("; read as {}, {basis}", decoding.encoding);
    if !decoding.alternatives.is_empty() {
        text += &format!("; also searched as {}", decoding.alternatives.join(", "));
    }
    text
}

fn reason(why: Skip) -> &'static str {
    match why {
        Skip::Hidden => "is hidden; --hidden includes it",
        Skip::Ignored => "is ignored by",
        Skip::Excluded => "is excluded by --exclude",
        Skip::Symlink => "is a symbolic link; --follow follows it",
        Skip::Special => "is a FIFO, socket or device",
        Skip::Binary => "is binary: there is a NUL byte near its start",
        Skip::TooLarge => "is larger than --max-filesize",
        Skip::Unreadable => "cannot be read:",
        Skip::Loop => "is a link to a directory above it",
        Skip::Index => "is the index itself",
        other => other.name(),
    }
}

fn symbol_counts(index: &Index) -> Result<Option<(u64, u64)>> {
    match Symbols::open(index) {
        Err(csearch_symbols::Error::Absent) => Ok(None),
        symbols => Ok(Some(symbols?.counts()?)),
    }
}
