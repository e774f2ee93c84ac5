//! Printing results, in whichever format the flags chose.

mod json;
mod lines;
mod links;
pub(crate) mod messages;
mod out;
mod palette;
mod patch;
mod patch_names;

use std::collections::HashSet;
use std::io;
use std::ops::ControlFlow;
use std::time::Instant;

use csearch_searcher::{Error, File, Found, Line, Order, Report, Request, Sink, Stats};
pub(crate) use json::send as send_json;
pub(crate) use lines::Layout;
pub(crate) use links::{Links, hostname, wsl_prefix};
use messages::Tally;
use out::Place;
pub(crate) use out::{Out, Paint, Style, harmless};
pub(crate) use palette::{Palette, color_specs};
pub(crate) use patch::{PATCH_CONTEXT, Patch};
pub(crate) use patch_names::Names;

use crate::program::Program;

pub(crate) enum Format {
    Lines(Layout),
    Counts { of_matches: bool },
    Paths,
    Quiet,
    Json { is_numbered: bool },
    Patch(Patch),
}

pub(crate) struct Printer {
    program: Program,
    format: Format,
    report: Report,
    out: Out,
    lines: lines::Lines,
    json: json::Json,
    counts_matches: bool,
    prints_stats: bool,
    start: Instant,
    tally: Tally,
    /// The files so far, if ranking may report one in several parts and they are counted.
    counted: Option<HashSet<Vec<u8>>>,
    found_any: bool,
    failed: bool,
}

impl Printer {
    pub fn new(
        program: Program,
        format: Format,
        style: Style,
        request: &Request,
        prints_stats: bool,
    ) -> Printer {
        let is_multi_line = request.pattern.is_multi_line() && !request.invert;
        let counts_files = prints_stats || matches!(format, Format::Json { .. });
        Printer {
            program,
            counted: (counts_files && matches!(request.order, Order::Ranked { .. }))
                .then(HashSet::new),
            counts_matches: matches!(format, Format::Counts { of_matches } if of_matches || is_multi_line),
            format,
            report: request.report,
            out: Out::new(style),
            lines: lines::Lines::new(is_multi_line),
            json: json::Json::default(),
            prints_stats,
            start: Instant::now(),
            tally: Tally::default(),
            found_any: false,
            failed: false,
        }
    }

    /// The files from now on are of this revision.
    pub fn set_revision(&mut self, name: &str) {
        self.out.revision = Some(name.to_owned());
    }

    pub fn has_found(&self) -> bool {
        self.found_any
    }

    /// Prints what is left, and returns the exit status.
    pub fn finish(mut self, stats: Option<&Stats>) -> io::Result<u8> {
        if let Some(stats) = stats {
            let tally = Tally {
                elapsed: stats.verify_time,
                searches: stats.candidate_files,
                bytes_searched: stats.bytes_read,
                bytes_printed: self.out.written(),
                ..self.tally
            };
            if matches!(self.format, Format::Json { .. }) {
                json::summary(&mut self.out, &tally, self.start.elapsed());
            } else if self.prints_stats {
                tally.describe(&mut self.out.buffer, self.start.elapsed());
            }
        }
        self.out.finish()?;
        Ok(match self.found_any {
            true if !self.failed || matches!(self.format, Format::Quiet) => 0,
            _ if self.failed => 2,
            _ => 1,
        })
    }
}

impl Sink for Printer {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        match &mut self.format {
            Format::Lines(layout) => self.lines.line(&mut self.out, layout, file, line),
            Format::Json { is_numbered } => self.json.line(&mut self.out, file, line, *is_numbered),
            Format::Patch(patch) => patch.line(line),
            _ => {}
        }
        self.out.flush_if_due()
    }

    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        self.found_any |=
            found.lines > 0 || matches!(self.report, Report::Files | Report::FilesWithoutMatch);
        self.tally.matches += found.matches;
        self.tally.lines += found.lines;
        let is_new = self.counted.as_mut().is_none_or(|files| files.insert(file.shown.to_vec()));
        self.tally.files += u64::from(is_new && found.lines > 0);
        let out = &mut self.out;
        match &mut self.format {
            Format::Quiet if !self.prints_stats => return ControlFlow::Break(()),
            Format::Quiet => {}
            Format::Lines(_) => self.lines.end(out, file, found),
            Format::Json { .. } => self.json.end(out, file, found),
            Format::Paths => {
                out.path(file, Place::TOP);
                out.raw(if out.style.null { b"\0" } else { b"\n" });
            }
            Format::Counts { .. } => {
                if out.style.names_counts {
                    out.path(file, Place::TOP);
                    out.raw(if out.style.null { b"\0" } else { b": " });
                }
                out.number(
                    if self.counts_matches { found.matches } else { found.lines },
                    Paint::None,
                );
                out.raw(b"\n");
            }
            Format::Patch(patch) => {
                if let Err(reason) = patch.end(out, file, found) {
                    self.failed = true;
                    self.program.warn(format_args!(
                        "{}: left out of the patch: {reason}",
                        harmless(&file.shown)
                    ));
                }
            }
        }
        if self.out.style.is_buffered { self.out.flush_if_due() } else { self.out.flush() }
    }

    fn flush(&mut self) -> ControlFlow<()> {
        self.out.flush()
    }

    fn problem(&mut self, error: Error) {
        self.failed = true;
        let _ = self.out.flush();
        if !self.out.style.is_silent {
            self.program.warn(error);
        }
    }
}
