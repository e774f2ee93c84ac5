//! ripgrep's own searcher and printers, set up as the plan says.

use std::io::Write;

use grep_matcher::LineTerminator;
use grep_printer::{
    HyperlinkConfig, HyperlinkEnvironment, PathPrinter, PathPrinterBuilder, Standard,
    StandardBuilder, Summary, SummaryBuilder, SummaryKind,
};
use grep_searcher::{MmapChoice, Searcher, SearcherBuilder};
use termcolor::WriteColor;

use super::output::Painter;
use super::plan::Plan;
use super::settings::{Decoding, Mode};
use crate::print::{color_specs, hostname, wsl_prefix};

/// Up to this many named files are mapped rather than read.
const MOST_MAPPED: usize = 10;

pub(super) enum Printer<W> {
    Lines(Standard<Painter<W>>),
    Summary(Summary<Painter<W>>),
    /// The messages are ours, as offsets in an excerpt are not those of its file.
    Json(Painter<W>),
}

impl<W: Write> Printer<W> {
    pub fn new(plan: &Plan, links: &HyperlinkConfig, out: Painter<W>) -> Printer<W> {
        let kind = match plan.settings.mode {
            Mode::FilesWithoutMatch if plan.settings.quiet => SummaryKind::QuietWithoutMatch,
            _ if plan.settings.quiet => SummaryKind::QuietWithMatch,
            Mode::FilesWithMatches => SummaryKind::PathWithMatch,
            Mode::FilesWithoutMatch => SummaryKind::PathWithoutMatch,
            Mode::Count => SummaryKind::Count,
            Mode::CountMatches => SummaryKind::CountMatches,
            Mode::Json => return Printer::Json(out),
            _ => return Printer::Lines(lines(plan, links).build(out)),
        };
        let mut builder = SummaryBuilder::new();
        builder
            .kind(kind)
            .stats(plan.settings.is_counted())
            .exclude_zero(!plan.settings.include_zero)
            .path(plan.shows_paths())
            .path_terminator(plan.settings.null.then_some(0))
            .separator_path(plan.settings.path_separator)
            .color_specs(color_specs(&plan.settings.colors))
            .hyperlink(links.clone());
        Printer::Summary(builder.build(out))
    }

    pub fn out(&mut self) -> &mut Painter<W> {
        match self {
            Printer::Lines(printer) => printer.get_mut(),
            Printer::Summary(printer) => printer.get_mut(),
            Printer::Json(out) => out,
        }
    }
}

fn lines(plan: &Plan, links: &HyperlinkConfig) -> StandardBuilder {
    let (settings, mut builder) = (&plan.settings, StandardBuilder::new());
    let field = |chosen: &Option<Vec<u8>>, usual: u8| chosen.clone().unwrap_or(vec![usual]);
    builder
        .stats(settings.is_counted())
        .path(plan.shows_paths())
        .heading(plan.shows_heading())
        .column(plan.shows_column())
        .byte_offset(settings.byte_offset)
        .only_matching(settings.only_matching)
        .per_match(settings.vimgrep)
        .per_match_one_line(true)
        .replacement(settings.replace.clone().map(String::into_bytes))
        .trim_ascii(settings.trim)
        .max_columns(settings.max_columns)
        .max_columns_preview(settings.max_columns_preview)
        .path_terminator(settings.null.then_some(0))
        .separator_path(settings.path_separator)
        .separator_context(plan.context_separator())
        .separator_search(plan.file_separator().filter(|_| plan.threads() == 1))
        .separator_field_match(field(&settings.field_match_separator, b':'))
        .separator_field_context(field(&settings.field_context_separator, b'-'))
        .color_specs(color_specs(&plan.settings.colors))
        .hyperlink(links.clone());
    builder
}

pub(super) fn paths<W: WriteColor>(plan: &Plan, out: W) -> PathPrinter<W> {
    PathPrinterBuilder::new()
        .terminator(if plan.settings.null { 0 } else { b'\n' })
        .separator(plan.settings.path_separator)
        .color_specs(color_specs(&plan.settings.colors))
        .hyperlink(links(plan))
        .build(out)
}

/// For whole files, or with `is_for_excerpts`, for text that needs no decoding.
pub(super) fn searcher(plan: &Plan, is_for_excerpts: bool) -> Searcher {
    let (settings, mut builder) = (&plan.settings, SearcherBuilder::new());
    let (before, after) = settings.context.lines();
    builder
        .line_terminator(match (settings.crlf, settings.null_data) {
            (true, _) => LineTerminator::crlf(),
            (_, true) => LineTerminator::byte(0),
            _ => LineTerminator::byte(b'\n'),
        })
        .line_number(plan.numbers_lines())
        .invert_match(settings.invert_match)
        .multi_line(settings.multiline)
        .max_matches(settings.max_count)
        .stop_on_nonmatch(settings.stop_on_nonmatch)
        .before_context(before)
        .after_context(after)
        .passthru(settings.context.passthru);
    match &settings.decoding {
        _ if is_for_excerpts => builder.bom_sniffing(false),
        Decoding::ByMark => &mut builder,
        Decoding::Forced(encoding) => builder.encoding(Some(encoding.clone())),
        Decoding::Never => builder.bom_sniffing(false),
    };
    let paths = &plan.walk.paths;
    let are_few_files = || paths.len() <= MOST_MAPPED && paths.iter().all(|path| path.is_file());
    if !is_for_excerpts && settings.mmap.unwrap_or_else(are_few_files) {
        // SAFETY: a mapped file that shrinks meanwhile ends the process with SIGBUS, as it does
        // ripgrep's. That is the price of its output: it looks for NUL bytes in less of a file that
        // it has mapped.
        builder.memory_map(unsafe { MmapChoice::auto() });
    }
    builder.build()
}

pub(super) fn links(plan: &Plan) -> HyperlinkConfig {
    let (format, mut environment) = (&plan.settings.hyperlink_format, HyperlinkEnvironment::new());
    if !format.is_empty() {
        let host = hostname(plan.settings.hostname_bin.as_deref());
        environment.host(host).wsl_prefix(wsl_prefix());
    }
    HyperlinkConfig::new(environment, format.clone())
}
