//! `csearch` and `cgrep`: the same program, with and without an index.

mod borrowed;
mod explain;
mod flags;
mod parse;
mod repositories;
mod resolve;
mod sibling;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, ensure};
use borrowed::Borrowed;
use csearch_engine::{Regex, syntax::Syntax};
use csearch_indexer::{Error, Index, path};
use csearch_searcher::{Stats, search, search_text};
use flags::{Automaton, CGREP, CSEARCH, Flags};

use crate::print::{Format, Printer};
use crate::program::{Program, counted};
use crate::ripgrep::{filters, help};
use crate::{autowatch, history};

/// The most states that `--dot dfa` draws.
const DRAWN_STATES: usize = 2000;
/// Past either of these, a hint says how to make searches faster.
const SLOW_SWEEP: Duration = Duration::from_millis(250);
const MANY_CHANGES: u64 = 200;

/// Searches the index.
pub fn csearch() -> ExitCode {
    CSEARCH.exit(run::<true>(CSEARCH))
}

/// As [`csearch`], but leaves searches that use definitions or history to a program beside this one.
pub fn csearch_small() -> ExitCode {
    CSEARCH.exit(run::<false>(CSEARCH))
}

/// Searches files or standard input.
pub fn cgrep() -> ExitCode {
    CGREP.exit(run::<false>(CGREP))
}

/// Without `IS_FULL`, nothing here leads to the parsers, so they are not linked.
fn run<const IS_FULL: bool>(program: Program) -> Result<u8> {
    let mut flags = parse::flags(program)?;
    let is_of_history = flags.history.are_given();
    if !IS_FULL && (flags.uses_definitions() || is_of_history) && program == CSEARCH {
        return sibling::run();
    }
    ensure!(IS_FULL || !is_of_history, "only csearch searches git history");
    let more = Borrowed::take_from(&mut flags)?;
    if flags.common.generate(|| borrowed::extend(flags::command(program)))? {
        return Ok(0);
    } else if flags.type_list {
        io::stdout().write_all(filters::describe(&filters::types(&more.0.types)?).as_bytes())?;
        return Ok(0);
    } else if let Some(notice) = more.0.notice {
        help::print(notice)?;
        return Ok(0);
    }
    let patterns = flags.take_patterns()?;
    if let Some(automaton) = flags.dot {
        let regex = Syntax::parse(&patterns, flags.main_options()).and_then(Regex::from_syntax)?;
        let graph = match automaton {
            Automaton::Nfa => regex.nfa_dot(),
            Automaton::Dfa => regex.dfa_dot(DRAWN_STATES)?,
        };
        io::stdout().write_all(graph.as_bytes())?;
        return Ok(0);
    }

    let index = choose_sources(program, &mut flags)?;
    let mut style = flags.style()?;
    more.adjust_style(&mut style);
    let mut format = flags.format(&style, index.as_ref())?;
    if let Format::Lines(layout) = &mut format {
        more.adjust_layout(layout);
    }
    let subject = match IS_FULL {
        true => flags.with_definitions(&patterns, index.as_ref())?,
        false => flags.without_definitions(&patterns)?,
    };
    let mut request = flags.request(subject, &format, &more)?;
    let repositories = repositories::narrow(&flags.repo, index.as_ref(), &mut request.files)?;
    if IS_FULL && is_of_history {
        let (index, prints_stats, flags) = (index.as_ref(), flags.stats, &flags.history);
        let search = history::Search { program, flags, index, repositories, request, prints_stats };
        return search.run(format, style);
    }
    request.read_streams = program == CGREP;
    let mut printer = Printer::new(program, format, style, &request, flags.stats);
    let search = if IS_FULL { search } else { search_text };
    let stats = search(index.as_ref(), &request, &mut printer);
    let status = printer.finish(stats.as_ref().ok())?;
    let stats = stats?;
    if request.explain {
        let totals = index.as_ref().map(Index::totals).unwrap_or_default();
        io::stderr().write_all(
            explain::describe(&stats, totals, flags.cached, flags.explain)?.as_bytes(),
        )?;
    }
    if let Some(index) = index.as_ref().filter(|_| flags.paths.is_empty() && flags.repo.is_empty())
    {
        remark_if_elsewhere(program, index);
    }
    let paths = stats.swept + stats.changed_files;
    let may_hint = index
        .as_ref()
        .is_some_and(|index| !autowatch::after_search(program, index, paths, !flags.no_autowatch));
    remark(program, &stats, may_hint);
    // Exiting frees all this faster than dropping it would.
    std::mem::forget((index, request));
    Ok(status)
}

/// Opens the index if it is to be used, and fills in the paths that are implied.
fn choose_sources(program: Program, flags: &mut Flags) -> Result<Option<Index>> {
    if program == CGREP {
        if flags.paths.is_empty() {
            flags.paths.push(if flags.files { "" } else { "-" }.into());
        }
        return Ok(None);
    }
    match flags.common.open_index() {
        Err(Error::NoIndex(_) | Error::NoHome)
            if !flags.paths.is_empty() || flags.history.are_given() =>
        {
            Ok(None)
        }
        index => Ok(Some(index?)),
    }
}

/// The matches are then other projects', which is easy to mistake for this one's having none.
fn remark_if_elsewhere(program: Program, index: &Index) {
    if io::stdout().is_terminal()
        && let Ok(here) = path::resolve(".".as_ref())
        && index.root_of(&here).is_none()
    {
        program.warn(
            "the current directory is in no root, so it was not searched; \
             give `.` as the PATH, or run `csindex .`",
        );
    }
}

fn remark(program: Program, stats: &Stats, may_hint: bool) {
    for root in &stats.missing_roots {
        program.warn(format_args!(
            "the root {} is missing; `csindex --remove` forgets it",
            path::to_os(root).display()
        ));
    }
    program.warn_of_rules(&stats.rule_faults);
    let is_slow = !stats.watched && stats.freshness_time > SLOW_SWEEP;
    if !may_hint || !(is_slow || stats.changed_files > MANY_CHANGES) || !io::stderr().is_terminal()
    {
        return;
    }
    match stats.changed_files {
        ..=MANY_CHANGES => {
            program.warn("hint: looking for changes was slow; `csindex --watch` makes it instant")
        }
        files => program.warn(format_args!(
            "hint: {} changed; run `csindex`, or `csindex --watch`",
            counted(files, "file")
        )),
    }
}
