//! `csearch` and `cgrep`: the same program, with and without an index.

mod config;
mod explain;
mod flags;
mod parse;
mod resolve;
mod sibling;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use csearch_engine::{Regex, syntax::Syntax};
use csearch_indexer::{Error, Index, path};
use csearch_searcher::{Stats, file_types, search, search_text};
use flags::{Automaton, Flags};

use crate::autowatch;
use crate::print::Printer;
use crate::program::{Program, counted};

const CSEARCH: Program = Program("csearch");
const CGREP: Program = Program("cgrep");

/// The most states that `--dot dfa` draws.
const DRAWN_STATES: usize = 2000;
/// Past either of these, a hint says how to make searches faster.
const SLOW_SWEEP: Duration = Duration::from_millis(250);
const MANY_CHANGES: u64 = 200;

/// Searches the index.
pub fn csearch() -> ExitCode {
    CSEARCH.exit(run::<true>(CSEARCH))
}

/// As [`csearch`], but leaves searches that use definitions to a program beside this one.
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
    if !IS_FULL && flags.uses_definitions() && program == CSEARCH {
        return sibling::run();
    }
    if flags.common.generate(|| flags::command(program))? {
        return Ok(0);
    } else if flags.type_list {
        let lines =
            file_types().into_iter().map(|(name, globs)| format!("{name}: {}\n", globs.join(", ")));
        io::stdout().write_all(lines.collect::<String>().as_bytes())?;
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
    let style = flags.style()?;
    let format = flags.format(&style, index.as_ref())?;
    let subject = match IS_FULL {
        true => flags.with_definitions(&patterns, index.as_ref())?,
        false => flags.without_definitions(&patterns)?,
    };
    let mut request = flags.request(subject, &format)?;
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
    let index = match flags.common.open_index() {
        Err(Error::NoIndex(_) | Error::NoHome) if !flags.paths.is_empty() => return Ok(None),
        index => index?,
    };
    if index.roots().iter().all(|root| flags.tree.agrees_with(&root.options)) {
        return Ok(Some(index));
    }
    // The index lacks the files that these flags ask for.
    if flags.paths.is_empty() {
        let mut roots: Vec<_> = index.roots().iter().map(|root| &root.path).collect();
        roots.dedup_by(|inner, outer| path::is_within(inner, outer));
        flags.paths.extend(roots.into_iter().map(|root| path::to_os(root).into_owned()));
    }
    Ok(None)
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
