//! What the settings add up to: the patterns, the files, and the defaults that depend on those.

use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Context, Result, anyhow, ensure};
use csearch_searcher::ripgrep::WalkOptions;
use ignore::types::Types;

use super::filters;
use super::settings::{Mode, PatternSource, Settings};

/// More threads than this only wait for the disk or for each other.
const MOST_THREADS: usize = 12;

pub(super) struct Plan {
    pub settings: Settings,
    pub patterns: Vec<String>,
    pub walk: WalkOptions,
    /// Whether there is just one path, and it is not a directory.
    pub is_one_file: bool,
    /// Whether standard output is a terminal.
    pub is_terminal: bool,
}

impl Plan {
    pub fn new(mut settings: Settings) -> Result<Plan> {
        settings.mode = match settings.mode {
            Mode::CountMatches if settings.invert_match => Mode::Count,
            Mode::Count if settings.only_matching => Mode::CountMatches,
            mode => mode,
        };
        let here = current_dir()?;
        let (patterns, is_stdin_spent) = take_patterns(&mut settings)?;
        let mut paths: Vec<PathBuf> = settings.operands.drain(..).map(PathBuf::from).collect();
        ensure!(
            !is_stdin_spent || !paths.iter().any(|path| is_stdin(path)),
            "error: attempted to read patterns from stdin while also searching stdin"
        );
        let is_implicit = paths.is_empty();
        if is_implicit {
            let is_piped = settings.searches() && !is_stdin_spent && grep_cli::is_readable_stdin();
            paths.push(if is_piped { "-" } else { "./" }.into());
        }
        let is_one_file = matches!(&paths[..], [path] if is_stdin(path) || !path.is_dir());
        let threads =
            if is_one_file || settings.sort.is_some() { Some(1) } else { settings.threads };
        let has_types = !settings.types.is_empty() || settings.mode == Mode::Types;
        let walk = WalkOptions {
            paths,
            is_implicit,
            types: if has_types {
                filters::ripgreps_types(&settings.types)?
            } else {
                Types::empty()
            },
            globs: filters::globs(
                &here,
                &settings.globs,
                settings.glob_case_insensitive,
                &settings.iglobs,
            )?,
            here,
            rules: settings.rule_sources(),
            hidden: settings.hidden,
            follow: settings.follow,
            one_file_system: settings.one_file_system,
            max_depth: settings.max_depth,
            max_filesize: settings.max_filesize,
            threads,
            skips_stdout: settings.searches(),
        };
        let is_terminal = std::io::stdout().is_terminal();
        Ok(Plan { settings, patterns, walk, is_one_file, is_terminal })
    }

    /// Counting the cores takes some thirty system calls, so it is left until it matters.
    pub fn threads(&self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        self.walk.threads.unwrap_or_else(|| (*CORES).min(MOST_THREADS))
    }

    pub fn reads_only_stdin(&self) -> bool {
        matches!(&self.walk.paths[..], [path] if is_stdin(path))
    }

    pub fn shows_column(&self) -> bool {
        self.settings.column.unwrap_or(self.settings.vimgrep)
    }

    pub fn shows_heading(&self) -> bool {
        !self.settings.vimgrep && self.settings.heading.unwrap_or(self.is_terminal)
    }

    pub fn shows_paths(&self) -> bool {
        self.settings.with_filename.unwrap_or(self.settings.vimgrep || !self.is_one_file)
    }

    pub fn numbers_lines(&self) -> bool {
        let by_default = match self.settings.mode {
            _ if self.settings.quiet => false,
            Mode::Json => true,
            Mode::Lines => {
                let is_for_people = self.is_terminal && !self.reads_only_stdin();
                is_for_people || self.shows_column() || self.settings.vimgrep
            }
            _ => false,
        };
        self.settings.line_number.unwrap_or(by_default)
    }

    pub fn context_separator(&self) -> Option<Vec<u8>> {
        self.settings.context_separator.clone().unwrap_or(Some(b"--".to_vec()))
    }

    /// The line that goes between the output of two files.
    pub fn file_separator(&self) -> Option<Vec<u8>> {
        match self.settings.mode {
            Mode::Lines if self.shows_heading() => Some(Vec::new()),
            Mode::Lines if self.settings.context.lines() != (0, 0) => self.context_separator(),
            _ => None,
        }
    }
}

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// A search by absolute paths works even in a directory that has been deleted.
fn current_dir() -> Result<PathBuf> {
    std::env::current_dir().or_else(|error| {
        let last_known = std::env::var_os("PWD").filter(|dir| !dir.is_empty());
        last_known
            .map(PathBuf::from)
            .ok_or(anyhow!("failed to get current working directory: {error}"))
    })
}

/// The distinct patterns, and whether some came from standard input.
fn take_patterns(settings: &mut Settings) -> Result<(Vec<String>, bool)> {
    if !settings.searches() {
        return Ok((Vec::new(), false));
    }
    if settings.patterns.is_empty() {
        ensure!(
            !settings.operands.is_empty(),
            "ripgrep requires at least one pattern to execute a search"
        );
        let pattern = settings.operands.remove(0).into_string().ok();
        return Ok((vec![pattern.context("pattern given is not valid UTF-8")?], false));
    }
    let (mut patterns, mut is_stdin_spent) = (Vec::new(), false);
    for source in settings.patterns.drain(..) {
        match source {
            PatternSource::Text(pattern) => patterns.push(pattern),
            PatternSource::File(file) if is_stdin(&file) => {
                ensure!(
                    !std::mem::replace(&mut is_stdin_spent, true),
                    "error reading -f/--file from stdin: stdin has already been consumed"
                );
                patterns.extend(grep_cli::patterns_from_stdin()?);
            }
            PatternSource::File(file) => patterns.extend(grep_cli::patterns_from_path(file)?),
        }
    }
    let mut seen = HashSet::new();
    patterns.retain(|pattern| seen.insert(pattern.clone()));
    Ok((patterns, is_stdin_spent))
}
