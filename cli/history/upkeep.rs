//! What `csindex` does about history: remembering the choice, updating, watching and describing.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use csearch_history::catalogue::{self, Tracked};
use csearch_history::{Error, Follower, History, Progress, Summary};
use csearch_indexer::{Index, Writer, find_repositories, path};
use indicatif::{DecimalBytes, HumanCount, ProgressBar, ProgressStyle};
use serde::Serialize;

use super::flags::HistoryChoice;
use crate::print::harmless;
use crate::program::{Program, counted};

const REDRAW: Duration = Duration::from_millis(100);
/// The bar counts in so many parts, as one commit may be most of the work.
const BAR_PARTS: f64 = 1e4;

/// Records the choice for `paths`, which have been added as roots.
pub(crate) fn choose(writer: &mut Writer, choice: &HistoryChoice, paths: &[PathBuf]) -> Result<()> {
    for given in paths.iter().filter(|_| choice.history) {
        // The files of a bare repository are git's own, and its configuration may hold a password.
        if find_repositories(given)
            .flatten()
            .next()
            .is_some_and(|found| found.bare && found.path == *given)
        {
            writer.add(given, |options| options.exclude = vec!["*".to_owned()])?;
        }
    }
    let is_wanted = Some(choice.history).filter(|_| choice.history || choice.no_history);
    Ok(catalogue::choose(writer, paths, is_wanted)?)
}

/// Updates the histories under `paths`, or with none, all. False if some could not be.
pub(crate) fn update(
    program: Program,
    index: &Index,
    choice: &HistoryChoice,
    paths: &[PathBuf],
    quiet: bool,
) -> Result<bool> {
    if !paths.is_empty() && !choice.purge_history && !paths.iter().any(|given| given.is_dir()) {
        return Ok(true);
    }
    let start = Instant::now();
    let mut tracked = catalogue::refresh(index, &mut |problem| program.warn(problem))?;
    let places: Vec<_> = paths.iter().filter_map(|given| given.canonicalize().ok()).collect();
    let is_meant =
        |dir: &Path| places.iter().any(|place| dir.starts_with(place) || place.starts_with(dir));
    tracked.retain(|repository| {
        repository.dir.exists() && (paths.is_empty() || is_meant(&repository.dir))
    });
    tracked.sort_by(|a, b| a.store.cmp(&b.store));
    tracked.dedup_by(|a, b| a.store == b.store);
    if tracked.is_empty() {
        if choice.history || choice.purge_history {
            program.warn("no history to index: there is no git repository at or under a path given with --history");
        }
        return Ok(true);
    }
    let (mut done, run) = (
        Vec::new(),
        if choice.purge_history { csearch_history::rebuild } else { csearch_history::update },
    );
    for Tracked { dir, store, .. } in &tracked {
        match with_bar(dir, quiet, |progress| run(dir, store, progress)) {
            Ok(summary) => {
                report_repair(program, dir, &summary);
                done.push(summary);
            }
            Err(error) => program.warn(error),
        }
    }
    if !quiet {
        let sum = |of: fn(&Summary) -> u64| done.iter().map(of).sum::<u64>();
        let repositories = if done.len() == 1 { "repository" } else { "repositories" };
        writeln!(
            io::stdout(),
            "{} in {} {repositories}, {} read; history {}; {:.2} s",
            counted(sum(|summary| summary.commits), "commit"),
            HumanCount(done.len() as u64),
            HumanCount(sum(|summary| summary.new_commits)),
            DecimalBytes(sum(|summary| summary.bytes)),
            start.elapsed().as_secs_f64(),
        )?;
    }
    Ok(done.len() == tracked.len())
}

fn report_repair(program: Program, dir: &Path, summary: &Summary) {
    if let Some(Error::Damaged { file, fault }) = &summary.repaired {
        let (dir, file) = (dir.display(), file.display());
        program.warn(format_args!("rebuilt the history of {dir}, as {file} was damaged ({fault})"));
    }
}

fn with_bar<T>(dir: &Path, quiet: bool, work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    if quiet || !io::stderr().is_terminal() {
        return work(progress);
    }
    let name = harmless(path::split(&path::from_os(dir)).1);
    let (running, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template(
                "history of {prefix} {wide_bar} {msg} commits, {eta} left",
            );
            let bar = ProgressBar::new(BAR_PARTS as u64)
                .with_prefix(name)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            while ended.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
                let (done, total) = progress.commits();
                bar.set_message(format!("{}/{}", HumanCount(done as u64), HumanCount(total)));
                bar.set_position((BAR_PARTS * done / total.max(1) as f64) as u64);
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work(progress)
    })
}

/// Takes in new commits until the program ends. Trouble goes to `program`, if there is one to tell.
pub(crate) fn watch(dir: &Path, program: Option<Program>) {
    let mut follower = Follower::new(dir);
    thread::spawn(move || {
        csearch_indexer::work_in_background();
        loop {
            let pause = follower.catch_up(&Progress::default(), &mut |error| {
                if let Some(program) = program {
                    program.warn(error);
                }
            });
            thread::sleep(pause);
        }
    });
}

/// Each repository whose history is indexed, with its store if that has been begun.
fn stores(index: &Index) -> Result<Vec<(Tracked, Option<History>)>> {
    let open = |tracked: Tracked| match History::stored(&tracked.store, &tracked.dir) {
        Err(Error::NoStore(_)) => Ok((tracked, None)),
        history => Ok((tracked, Some(history?))),
    };
    catalogue::tracked(index)?.into_iter().map(open).collect()
}

pub(crate) fn check(index: &Index) -> Result<()> {
    for (tracked, history) in stores(index)? {
        history
            .iter()
            .try_for_each(History::check)
            .with_context(|| tracked.dir.display().to_string())?;
    }
    Ok(())
}

/// What is stored of one repository.
#[derive(Default, Serialize)]
pub(crate) struct Stored {
    path: String,
    commits: u64,
    index_bytes: u64,
    shallow: bool,
}

impl Stored {
    pub fn describe(&self) -> String {
        let (commits, size) = (counted(self.commits, "commit"), DecimalBytes(self.index_bytes));
        let clone = if self.shallow { " of a shallow clone" } else { "" };
        format!("{}: {commits}{clone}, {size}", self.path)
    }
}

pub(crate) fn status(index: &Index) -> Result<Vec<Stored>> {
    let mut all = Vec::new();
    for (tracked, history) in stores(index)? {
        let mut stored = Stored { path: tracked.dir.display().to_string(), ..Stored::default() };
        if let Some(history) = history {
            (stored.commits, stored.index_bytes) = (history.stored_commits(), history.size());
            stored.shallow = history.is_shallow();
        }
        all.push(stored);
    }
    Ok(all)
}
