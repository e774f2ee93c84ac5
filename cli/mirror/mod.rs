//! Mirrors, for `csindex` and `csweb`: remembering them, fetching them, and telling of them.

mod flags;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use csearch_indexer::{Index, Progress, Writer};
use csearch_mirror::{
    Config, Keeper, Mirrors, Observer, Overview, Repository, Source, Stop, Summary,
};
pub use flags::MirrorFlags;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use crate::program::{Program, counted};

/// Takes from `paths` those that are the URLs of mirrors, or look like it.
pub(crate) fn take_urls(dir: &Path, paths: &mut Vec<PathBuf>) -> Result<Vec<String>> {
    if paths.is_empty() {
        return Ok(Vec::new());
    }
    let config = Mirrors::of_index(dir).config()?;
    let is_url = |text: &str| text.contains("://") || config.source(text).is_some();
    let urls = paths.extract_if(.., |path| path.to_str().is_some_and(is_url));
    Ok(urls.map(|url| url.to_string_lossy().into_owned()).collect())
}

/// Changes the sources, and deletes the copies of those that are gone. Tells whether any is new.
pub(crate) fn configure(
    dir: &Path,
    change: impl Fn(&mut Config) -> Result<(), csearch_mirror::Error>,
) -> Result<bool> {
    let mirrors = Mirrors::of_index(dir);
    let old = mirrors.config()?;
    // A mistake is refused before anything is written.
    let mut new = old.clone();
    change(&mut new)?;
    if new != old {
        // Only this checks that the directory is ours to write in.
        drop(Writer::open(dir, || ())?);
        mirrors.configure(change)?;
    }
    let is_kept = |source: &Source| new.source(&source.url).is_some();
    if !old.sources.iter().all(is_kept) {
        mirrors.prune(&Stop::default())?;
    }
    if !(old.sources.is_empty() && new.sources.is_empty()) {
        set_root(dir, &mirrors, !new.sources.is_empty())?;
    }
    Ok(new.sources.iter().any(|source| old.source(&source.url).is_none()))
}

/// The mirrors' text is a root of the index for as long as there are any.
fn set_root(dir: &Path, mirrors: &Mirrors, is_wanted: bool) -> Result<()> {
    let is_root = Index::open(dir).is_ok_and(|index| index.mirror_root().is_some());
    if is_root == is_wanted {
        return Ok(());
    }
    let mut writer = Writer::open(dir, || ())?;
    if is_wanted {
        add_root(&mut writer, dir)?;
    } else {
        writer.remove(mirrors.code().root())?;
    }
    writer.update(&Progress::default())?;
    Ok(())
}

/// Makes the mirrors' text a root, with definitions, and part of this update.
pub(crate) fn add_root(writer: &mut Writer, dir: &Path) -> Result<()> {
    if writer.index().mirror_root().is_none() {
        writer.want_symbols(true);
    }
    Ok(Mirrors::of_index(dir).code().add_to(writer)?)
}

/// Fetches every mirror, with a progress bar and a summary. Tells whether all went well.
pub(crate) fn sync(program: Program, dir: &Path, quiet: bool) -> Result<bool> {
    let (mirrors, start) = (Mirrors::of_index(dir), Instant::now());
    if mirrors.config()?.sources.is_empty() {
        return Ok(true);
    }
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(0) };
    bar.set_style(ProgressStyle::with_template("fetching {wide_bar} {pos}/{len} repositories")?);
    let outcome = mirrors.sync(&Reporter { program, bar: bar.clone() }, &Stop::default());
    bar.finish_and_clear();
    let Summary { checked, fetched, removed, left_out, failed, .. } = outcome?;
    if !quiet {
        writeln!(
            io::stdout(),
            "{}, {fetched} fetched, {removed} removed, {left_out} left out, {failed} failed; {:.2} s",
            counted(checked as u64, "mirror"),
            start.elapsed().as_secs_f64(),
        )?;
    }
    Ok(failed == 0)
}

/// Runs `keeper` for as long as `work` does. `is_current` spares the first poll.
pub(crate) fn keep_during<T>(
    program: Program,
    keeper: &Keeper,
    is_current: bool,
    work: impl FnOnce() -> T,
) -> T {
    std::thread::scope(|scope| {
        scope.spawn(|| keeper.run(&Reporter { program, bar: ProgressBar::hidden() }, is_current));
        let outcome = work();
        keeper.stop();
        outcome
    })
}

/// The URL of each source.
pub(crate) fn urls(index: &Index) -> Result<Vec<String>> {
    let sources = Mirrors::of_index(index.dir()).config()?.sources;
    Ok(sources.into_iter().map(|source| source.url).collect())
}

/// For `--status`: each source with its counts, and whatever fails.
pub(crate) struct Status {
    pub rows: Vec<(&'static str, String)>,
    pub json: Vec<Value>,
}

impl Status {
    pub fn of(index: &Index) -> Result<Status> {
        let Overview { config, listings, repositories } =
            Mirrors::of_index(index.dir()).overview()?;
        let mut status = Status { rows: Vec::new(), json: Vec::new() };
        for (Source { url, .. }, listing) in config.sources.iter().zip(&listings) {
            let own: Vec<_> =
                repositories.iter().filter(|found| found.remote.source == *url).collect();
            let mut problems: Vec<_> =
                listing.error.iter().chain(&listing.refused).cloned().collect();
            for Repository { remote, error, .. } in &own {
                problems.extend(error.iter().map(|error| format!("{}: {error}", remote.name)));
            }
            let counts = format!("{} mirrored, {} left out", own.len(), listing.left_out);
            status.rows.push(("mirror", format!("{url}: {counts}")));
            status.rows.extend(problems.iter().map(|problem| ("failing", problem.clone())));
            status.json.push(json!({ "url": url, "problems": problems, "repositories": own }));
        }
        Ok(status)
    }
}

struct Reporter {
    program: Program,
    bar: ProgressBar,
}

impl Observer for Reporter {
    fn problem(&self, message: &str) {
        self.bar.suspend(|| self.program.warn(message));
    }

    fn progress(&self, done: usize, all: usize) {
        self.bar.set_length(all as u64);
        self.bar.set_position(done as u64);
    }
}
