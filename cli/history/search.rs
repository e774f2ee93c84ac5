//! A search of history from start to end: repositories, revisions, results, and what was missed.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::Instant;

use anyhow::{Context, Result};
use csearch_history::{Error, LogEntry, Revision, RevisionSink, Stats};
use csearch_indexer::{Index, path};
use csearch_searcher::{Report, Request};

use super::flags::HistoryFlags;
use super::log::LogPrinter;
use super::places::{self, Place};
use super::ranges::Ranges;
use crate::print::{Format, Printer, Style, harmless};
use crate::program::{Program, counted};

/// Past this many commits that were read from git, a hint says how to make that faster.
const MANY_UNINDEXED: u64 = 1000;

/// A repository, with the revisions that were named in it.
type Target = (Place, Vec<Revision>);

pub(crate) struct Search<'a> {
    pub program: Program,
    pub flags: &'a HistoryFlags,
    pub index: Option<&'a Index>,
    /// The tops of the only repositories to search, if some were named.
    pub repositories: Vec<Vec<u8>>,
    pub request: Request,
    pub prints_stats: bool,
}

impl RevisionSink for Printer {
    fn revision(&mut self, revision: &Revision) {
        self.set_revision(&revision.name);
    }
}

impl Search<'_> {
    /// Returns the exit status.
    pub fn run(mut self, format: Format, style: Style) -> Result<u8> {
        // A link would lead to the working tree's file, and there to some other line.
        let style = Style { links: None, ..style };
        let (targets, mut outcomes) = (self.targets()?, Vec::new());
        let status = match self.flags.log {
            true => self.log(&targets, format, style, &mut outcomes)?,
            false => self.revisions(&targets, format, style, &mut outcomes)?,
        };
        for ((place, _), stats) in targets.iter().zip(&outcomes) {
            self.remark(place, stats);
        }
        Ok(if outcomes.iter().any(|stats| stats.abandoned_files > 0) { 2 } else { status })
    }

    /// Among several repositories, a revision need only be in one.
    fn targets(&self) -> Result<Vec<Target>> {
        let mut places = places::of_paths(&self.request.paths, self.index)?;
        if !self.repositories.is_empty() {
            places.retain(|place| {
                self.repositories.iter().any(|top| path::is_within(top, place.history.root()))
            });
        }
        let mut targets: Vec<Target> =
            places.into_iter().map(|place| (place, Vec::new())).collect();
        let head = ["HEAD".to_owned()];
        for name in if self.flags.rev.is_empty() { &head } else { &self.flags.rev[..] } {
            let mut is_known = self.flags.rev.is_empty();
            for (place, revisions) in &mut targets {
                match place.history.resolve(&[name]) {
                    Err(Error::UnknownRevision(_)) => {}
                    found => {
                        let earlier = revisions.clone();
                        let is_repeated = |new: &Revision| {
                            earlier.iter().any(|old| (&old.name, old.id) == (&new.name, new.id))
                        };
                        revisions.extend(found?.into_iter().filter(|new| !is_repeated(new)));
                        is_known = true;
                    }
                }
            }
            if !is_known {
                return Err(Error::UnknownRevision(name.clone()).into());
            }
        }
        targets.retain(|(_, revisions)| !revisions.is_empty());
        Ok(targets)
    }

    /// The request, with the encoding that the repository's root names unless a flag names one.
    fn request_for(&mut self, place: &Place) -> &Request {
        let root = self.index.and_then(|index| index.root_of(place.history.root()));
        let mut options = root.map(|root| root.options.clone()).unwrap_or_default();
        if let Some(adjust) = &self.request.root_options {
            adjust(&mut options);
        }
        self.request.unindexed.encoding = options.encoding;
        &self.request
    }

    fn revisions(
        &mut self,
        targets: &[Target],
        format: Format,
        style: Style,
        outcomes: &mut Vec<Stats>,
    ) -> Result<u8> {
        let Request { before, after, passthru, .. } = self.request;
        let shows_ranges = style.is_terminal
            && matches!(&format, Format::Lines(layout) if !layout.per_match)
            && style.names_lines
            && (before, after, passthru, self.prints_stats) == (0, 0, false, false);
        let stops_at_first = matches!(format, Format::Quiet) && !self.prints_stats;
        let mut printer =
            Printer::new(self.program, format, style, &self.request, self.prints_stats);
        let (start, mut totals) = (Instant::now(), csearch_searcher::Stats::default());
        let mut search_all = || -> Result<()> {
            for (place, revisions) in targets {
                let (history, request) = (&place.history, self.request_for(place));
                let stats = if shows_ranges && revisions.len() > 1 {
                    let mut ranges = Ranges::new(revisions);
                    let stats =
                        history.search(&ranges.revisions(), request, &place.scope, &mut ranges)?;
                    ranges.print(&mut printer);
                    stats
                } else {
                    history.search(revisions, request, &place.scope, &mut printer)?
                };
                totals.candidate_files += stats.verified;
                totals.bytes_read += stats.bytes_read;
                outcomes.push(stats);
                if stops_at_first && printer.has_found() {
                    break;
                }
            }
            Ok(())
        };
        let outcome = search_all();
        totals.verify_time = start.elapsed();
        let status = printer.finish(Some(&totals).filter(|_| outcome.is_ok()))?;
        outcome.map(|()| status)
    }

    fn log(
        &mut self,
        targets: &[Target],
        format: Format,
        style: Style,
        outcomes: &mut Vec<Stats>,
    ) -> Result<u8> {
        if self.request.before > 0 || self.request.after > 0 {
            self.program.warn("--log shows no context; `--rev COMMIT -C N` does");
        }
        (self.request.report, self.request.passthru) = (Report::Lines, false);
        let options = self.flags.log_options()?;
        let most = self.request.max_count.unwrap_or(u64::MAX);
        let (mut printer, mut held) = (LogPrinter::new(format, style, most), Vec::new());
        for (place, revisions) in targets {
            let mut entries = Vec::new();
            let mut each = |entry: LogEntry| {
                if targets.len() == 1 {
                    return printer.entry(place.history.root(), &entry);
                }
                entries.push(entry);
                if (entries.len() as u64) < most {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            };
            let stats = place.history.log(
                revisions,
                self.request_for(place),
                &place.scope,
                &options,
                &mut each,
            );
            outcomes.push(stats.with_context(|| harmless(place.history.root()))?);
            held.push((place.history.root(), entries));
        }
        printer.merged(held, options.reverse);
        Ok(printer.finish(self.prints_stats)?)
    }

    fn remark(&self, place: &Place, stats: &Stats) {
        let say = |message: String| {
            self.program.warn(format_args!("{}: {message}", harmless(place.history.root())))
        };
        if stats.is_shallow {
            say("the clone is shallow, so its oldest commits seem to add all that they have; `git fetch --unshallow` gets the rest".to_owned());
        }
        if stats.missing_files > 0 {
            say(format!(
                "not searched, as missing from this clone: {}",
                counted(stats.missing_files, "file version")
            ));
        }
        if stats.missing_commits > 0 {
            say(format!(
                "not searched, as their trees are missing from this clone: {}",
                counted(stats.missing_commits, "commit")
            ));
        }
        if stats.abandoned_files > 0 {
            say(format!(
                "not searched, as the pattern ran out of steps: {}",
                counted(stats.abandoned_files, "file version")
            ));
        }
        if self.request.explain {
            say(format!(
                "{} in {} of the dictionary; {} verified; {} read from git",
                counted(stats.matching_lines, "distinct matching line"),
                counted(stats.candidate_blocks, "block"),
                counted(stats.verified, if self.flags.log { "change" } else { "file" }),
                counted(stats.unindexed_commits, "commit"),
            ));
        } else if stats.unindexed_commits > MANY_UNINDEXED && io::stderr().is_terminal() {
            say("hint: its history is not indexed; `csindex --history` on it makes this fast"
                .to_owned());
        }
    }
}
