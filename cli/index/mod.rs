//! `csindex`: building, updating and watching the index.

mod flags;
mod progress;
mod questions;
mod status;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::{CommandFactory, Parser};
use csearch_indexer::{Background, Error, Index, Kind, Summary, WatchEvent, Watcher, Writer, path};
use csearch_mirror::{Config, Keeper, Mirrors};
pub(crate) use flags::TreeFlags;
use flags::{Flags, Question};
use indicatif::{DecimalBytes, HumanCount};

use crate::history::upkeep;
use crate::mirror;
use crate::print::harmless;
use crate::program::{self, Program, counted};

const CSINDEX: Program = Program("csindex");

/// Builds or updates the index.
pub fn csindex() -> ExitCode {
    CSINDEX.exit(run())
}

fn run() -> Result<u8> {
    let mut flags = Flags::parse_from(program::arguments(&["list", "reset", "verbose"]));
    if flags.common.generate(Flags::command)? {
        return Ok(0);
    }
    if flags.local {
        flags.common.index = Some(csearch_indexer::locate_in(Path::new("."))?);
    }
    if flags.stop {
        Watcher::stop(&flags.common.index_dir()?)?;
        return Ok(0);
    }
    if let Some(idle) = flags.background {
        watch_in_background(&flags.common.index_dir()?, Duration::from_secs(idle.into()))?;
        return Ok(0);
    }
    match (&flags.question, flags.common.open_index()) {
        (Question { list: true, .. }, Err(Error::NoIndex(_))) => return Ok(0),
        (Question { list: true, .. }, index) => return questions::list(&index?),
        (Question { status: true, .. }, index) => return status::status(&index?, flags.json),
        (Question { check: true, .. }, index) => return questions::check(&index?),
        (Question { why: Some(path), .. }, index) => return questions::why(CSINDEX, &index?, path),
        (_, Err(absent @ Error::NoIndex(_)))
            if flags.paths.is_empty() && !flags.reset && !flags.mirrors.adds_sources() =>
        {
            match flags.local {
                true => flags.paths.push(".".into()),
                false => return Err(absent.into()),
            }
        }
        _ => {}
    }

    let dir = flags.common.index_dir()?;
    let are_mirrors_current = update_mirrors(&mut flags, &dir)?;
    let index = update(CSINDEX, &dir, flags.quiet, |writer| configure(writer, &flags, &dir))?;
    if flags.verbose {
        list_skipped(&index)?;
    }
    update_symbols(&dir, flags.quiet)?;
    let is_whole = upkeep::update(CSINDEX, &index, &flags.history, &flags.paths, flags.quiet)?;
    if flags.watch {
        upkeep::watch(&dir, Some(CSINDEX));
        let keeper = Keeper::new(Mirrors::of_index(&dir));
        mirror::keep_during(CSINDEX, &keeper, flags.paths.is_empty(), || watch(&dir, flags.quiet))?;
    }
    Ok(if is_whole && are_mirrors_current { 0 } else { 2 })
}

/// Does what `flags` say of mirrors, and leaves in them the rest. False if a mirror failed.
fn update_mirrors(flags: &mut Flags, dir: &Path) -> Result<bool> {
    let is_for_all = flags.paths.is_empty() && flags.remove.is_empty();
    let removed = mirror::take_urls(dir, &mut flags.remove)?;
    mirror::configure(dir, |config| {
        if flags.reset {
            *config = Config::default();
        }
        removed.iter().try_for_each(|url| config.remove(url))?;
        flags.mirrors.apply(config)
    })?;
    if is_for_all || flags.mirrors.adds_sources() {
        mirror::sync(CSINDEX, dir, flags.quiet)
    } else {
        Ok(true)
    }
}

fn configure(writer: &mut Writer, flags: &Flags, dir: &Path) -> Result<()> {
    if flags.local {
        std::fs::write(dir.join(".gitignore"), "*\n")?;
    }
    if flags.reset {
        writer.reset();
    }
    if flags.reread {
        writer.reread();
    }
    flags.remove.iter().try_for_each(|root| writer.remove(root))?;
    add_roots(writer, &flags.paths, &flags.tree)?;
    upkeep::choose(writer, &flags.history, &flags.paths)?;
    if flags.mirrors.adds_sources() {
        mirror::add_root(writer, dir)?;
    }
    if flags.symbols || flags.no_symbols {
        writer.want_symbols(flags.symbols);
    }
    Ok(())
}

/// Applies `tree` to `paths`, or with no paths, to every root.
pub(crate) fn add_roots(
    writer: &mut Writer,
    paths: &[PathBuf],
    tree: &TreeFlags,
) -> Result<(), Error> {
    if paths.is_empty() {
        writer.configure(|options| tree.apply(options))?;
    }
    paths.iter().try_for_each(|path| writer.add(path, |options| tree.apply(options)))
}

/// Updates the text index, with a progress bar and a summary.
pub(crate) fn update(
    program: Program,
    dir: &Path,
    quiet: bool,
    configure: impl FnOnce(&mut Writer) -> Result<()>,
) -> Result<Index> {
    let start = Instant::now();
    let mut writer = Writer::open(dir, || program.warn("waiting for another update to finish"))?;
    configure(&mut writer)?;
    let summary = progress::show("indexing", quiet, |progress| writer.update(progress))?;
    report_trouble(program, &summary);
    program.warn_of_rules(&summary.index.rule_faults());
    let totals = summary.index.totals();
    if !quiet {
        writeln!(
            io::stdout(),
            "{}, {}, {} read, {} skipped; index {}; {:.2} s",
            counted(totals.files, "file"),
            DecimalBytes(totals.bytes),
            HumanCount(summary.files_read),
            HumanCount(totals.skipped),
            DecimalBytes(summary.index.size()),
            start.elapsed().as_secs_f64(),
        )?;
    }
    Ok(summary.index)
}

fn report_trouble(program: Program, summary: &Summary) {
    if let Some(Error::Damaged { file, fault }) = &summary.repaired {
        program
            .warn(format_args!("rebuilt the index, as {} was damaged ({fault})", file.display()));
    }
    summary.problems.iter().for_each(|problem| program.warn(problem));
    for root in &summary.missing_roots {
        program.warn(format_args!(
            "the root {} is missing; it is kept until `csindex --remove`",
            path::to_os(root).display()
        ));
    }
}

fn update_symbols(dir: &Path, quiet: bool) -> Result<()> {
    let start = Instant::now();
    let summary = progress::show("parsing", quiet, |progress| {
        csearch_symbols::update(dir, progress, &AtomicBool::new(false))
    })?;
    if let Some(summary) = summary.filter(|_| !quiet) {
        let (found, parsed) = (
            status::describe_symbols(summary.symbols.counts()?),
            counted(summary.files_parsed, "file"),
        );
        writeln!(
            io::stdout(),
            "{found}, {parsed} parsed; {}; {:.2} s",
            DecimalBytes(summary.bytes),
            start.elapsed().as_secs_f64()
        )?;
    }
    Ok(())
}

fn list_skipped(index: &Index) -> Result<()> {
    for entry in index.entries() {
        if let csearch_indexer::Entry { path, kind: Kind::Skipped(why), .. } = entry? {
            writeln!(io::stdout(), "{}: skipped, {}", harmless(&path), why.name())?;
        }
    }
    Ok(())
}

fn watch(dir: &Path, quiet: bool) -> Result<(), Error> {
    let mut faults = Index::open(dir)?.rule_faults();
    Watcher::new(dir)?.run(&AtomicBool::new(false), |event| match event {
        WatchEvent::Ready if !quiet => CSINDEX.warn("watching; stop with Ctrl-C"),
        WatchEvent::Updated(summary) => {
            report_trouble(CSINDEX, summary);
            if faults != summary.index.rule_faults() {
                faults = summary.index.rule_faults();
                CSINDEX.warn_of_rules(&faults);
            }
            update_symbols(dir, true).unwrap_or_else(|error| CSINDEX.warn(error));
        }
        WatchEvent::Degraded(cause) => {
            CSINDEX.warn(format_args!("{cause}; searches will look for changes themselves"))
        }
        WatchEvent::Failed(cause) => CSINDEX.warn(format_args!("{cause}; will try again")),
        _ => {}
    })
}

/// There is nobody to tell of trouble: the searches meet it too, and report it.
fn watch_in_background(dir: &Path, idle: Duration) -> Result<()> {
    upkeep::watch(dir, None);
    let terms = Background { program: std::env::current_exe()?, idle };
    let report = |event: WatchEvent<'_>| {
        if let WatchEvent::Updated(_) = event {
            let _ = update_symbols(dir, true);
        }
    };
    Ok(Watcher::in_background(dir, terms)?.run_in_background(report, || std::process::exit(0))?)
}
