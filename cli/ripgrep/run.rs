//! A search, or a listing of files, from start to end.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::Result;
use csearch_indexer::Index;
use csearch_searcher::ripgrep::{Haystack, Listing, Needs, Summary, in_order};
use csearch_searcher::{Binary, SortKey};

use super::converters::Converters;
use super::messages::{Messages, program};
use super::output::{BUFFER_BYTES, Painter, Stdout};
use super::plan::Plan;
use super::printers::{self, Printer};
use super::settings::{Decoding, Mode};
use super::worker::Worker;
use crate::print::messages::{self, Tally};
use crate::{autowatch, config};

type Haystacks<'a> = Box<dyn Iterator<Item = Haystack<'a>> + Send + 'a>;

/// Returns whether there was any.
pub(super) fn list_files(plan: &Plan, messages: &Messages) -> Result<bool> {
    let index = open_index(plan);
    let listing = Listing::new(&plan.walk, index.as_ref(), Needs::default());
    let summary = listing.summary;
    let mut haystacks = haystacks(listing, plan, messages).peekable();
    let has_any = haystacks.peek().is_some();
    if !plan.settings.quiet {
        let mut out =
            Painter::new(io::BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock()), plan);
        let mut printer = printers::paths(plan, &mut out);
        for haystack in haystacks {
            printer.write(if haystack.is_stdin() {
                Path::new("<stdin>")
            } else {
                &haystack.path
            })?;
        }
        out.flush()?;
    }
    conclude(index.as_ref(), &summary);
    Ok(has_any)
}

/// Returns whether anything was found.
pub(super) fn search(plan: &Plan, messages: &Messages) -> Result<bool> {
    let (settings, start) = (&plan.settings, Instant::now());
    if settings.max_count == Some(0) || (plan.patterns.is_empty() && !settings.invert_match) {
        return Ok(false);
    }
    let pattern = super::pattern::compile(plan)?;
    let (converters, links, index) =
        (Converters::new(settings, &plan.walk.here)?, printers::links(plan), open_index(plan));
    let mut needs = needs(plan, pattern.pattern());
    if settings.pre.is_some() || settings.search_zip {
        needs.converter = Some(&converters);
    }
    let listing = Listing::new(&plan.walk, index.as_ref(), needs);
    let (summary, threads) = (listing.summary, listing.threads(|| plan.threads()));

    let (has_found, has_searched) =
        (AtomicBool::new(false), AtomicBool::new(summary.spared.files > 0));
    let spared = Tally {
        searches: summary.spared.files,
        bytes_searched: summary.spared.bytes,
        ..Tally::default()
    };
    let (total, mut stdout) = (Mutex::new(spared), Stdout::new(plan));
    let is_buffered = stdout.is_buffered();
    in_order(
        haystacks(listing, plan, messages),
        threads,
        |bytes| stdout.receive(bytes),
        |feed| {
            let printer = Printer::new(plan, &links, Painter::new(feed, plan));
            let mut worker = Worker::new(plan, &converters, pattern.matcher(), printer);
            while let Some(haystack) = worker.printer.out().inner().take() {
                has_searched.store(true, Relaxed);
                // What is named may be a pipe, and pause.
                worker.printer.out().is_live = !is_buffered && haystack.is_explicit;
                match worker.search(&haystack) {
                    Ok(false) => {}
                    Ok(true) => {
                        has_found.store(true, Relaxed);
                        if settings.quiet && !settings.is_counted() {
                            worker.printer.out().inner().stop();
                        }
                    }
                    Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
                    Err(error) if haystack.is_stdin() => {
                        messages.fail(format_args!("<stdin>: {error}"))
                    }
                    Err(error) => {
                        messages.fail(format_args!("{}: {error}", haystack.path.display()))
                    }
                }
            }
            *total.lock().unwrap_or_else(PoisonError::into_inner) += worker.tally;
        },
    );

    if plan.walk.is_implicit && !has_searched.into_inner() {
        messages.fail(
            "No files were searched, which means ripgrep probably applied a filter you didn't expect.\n\
             Running with --debug will show why files are being skipped.",
        );
    }
    if settings.is_counted() {
        let (total, mut text) =
            (total.into_inner().unwrap_or_else(PoisonError::into_inner), Vec::new());
        match settings.mode {
            Mode::Json => messages::sorted_summary(&mut text, &total, start.elapsed()),
            _ => total.describe(&mut text, start.elapsed()),
        }
        stdout.add_totals(&text);
    }
    stdout.finish()?;
    conclude(index.as_ref(), &summary);
    Ok(has_found.into_inner())
}

/// An index that cannot be opened is as good as none, and with a pipe it would not be used.
fn open_index(plan: &Plan) -> Option<Index> {
    if plan.reads_only_stdin() {
        return None;
    }
    let index = csearch_indexer::locate(None).and_then(|dir| Index::open(&dir));
    index.inspect_err(|error| log::debug!("the index is not used: {error}")).ok()
}

fn needs<'a>(plan: &Plan, pattern: &'a csearch_searcher::Pattern) -> Needs<'a> {
    let settings = &plan.settings;
    let prints_other_lines = settings.invert_match || settings.context.passthru;
    let reads_other_text = settings.pre.is_some()
        || settings.null_data
        || !matches!(settings.decoding, Decoding::ByMark);
    // Only our own JSON messages can tell a file's offsets from an excerpt's.
    let is_json = settings.mode == Mode::Json && !settings.quiet;
    let shows_offsets = !is_json && (settings.byte_offset || settings.is_counted());
    let (before, after) = settings.context.lines();
    let is_count = matches!(settings.mode, Mode::Count | Mode::CountMatches);
    Needs {
        pattern: (!prints_other_lines && !reads_other_text).then_some(pattern),
        excerpts: (!shows_offsets).then_some((before as u64, after as u64)),
        prints_every_file: settings.mode == Mode::FilesWithoutMatch
            || (is_count && settings.include_zero),
        counts_every_file: settings.is_counted(),
        reads_binary: settings.binary != Binary::Skip,
        converter: None,
    }
}

fn haystacks<'a>(listing: Listing<'a>, plan: &Plan, messages: &'a Messages) -> Haystacks<'a> {
    let haystacks = listing
        .into_items()
        .filter_map(|item| item.map_err(|trouble| messages.report(trouble)).ok());
    match plan.settings.sort {
        Some(sort) if sort.is_reversed || sort.key != SortKey::Path => {
            let mut all: Vec<_> = haystacks.collect();
            Haystack::sort(&mut all, sort.key, sort.is_reversed);
            Box::new(all.into_iter())
        }
        _ => Box::new(haystacks),
    }
}

fn conclude(index: Option<&Index>, summary: &Summary) {
    if let Some(index) = index {
        log::debug!(
            "the index in {} served {} of the paths",
            index.dir().display(),
            summary.indexed_paths
        );
        if summary.swept > 0 {
            autowatch::after_search(program(), index, summary.swept, config::allows_autowatch());
        }
    }
}
