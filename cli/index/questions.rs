//! What `csindex` can say about an index: `--list`, `--why` and `--check`.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::Result;
use csearch_indexer::{Basis, Decoding, Index, Root, Skip, Verdict, path};
use csearch_symbols::Symbols;
use indicatif::DecimalBytes;

use crate::history::upkeep;
use crate::mirror;
use crate::print::harmless;
use crate::program::Program;

pub(super) fn list(index: &Index) -> Result<u8> {
    let mut out = io::stdout();
    for url in mirror::urls(index)? {
        writeln!(out, "{url}")?;
    }
    for Root { path, .. } in
        index.roots().iter().filter(|root| Some(&root.path[..]) != index.mirror_root())
    {
        let line = if out.is_terminal() { harmless(path).into_bytes() } else { path.clone() };
        out.write_all(&[&line[..], b"\n"].concat())?;
    }
    Ok(0)
}

pub(super) fn check(index: &Index) -> Result<u8> {
    index.check()?;
    upkeep::check(index)?;
    match Symbols::open(index) {
        Err(csearch_symbols::Error::Absent) => {}
        symbols => symbols?.check()?,
    }
    writeln!(io::stdout(), "every checksum is right: {}", DecimalBytes(index.size()))?;
    Ok(0)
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
