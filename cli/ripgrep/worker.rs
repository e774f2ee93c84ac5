//! One thread's search of one haystack after another.

use std::io::{self, Read};
use std::path::Path;

use csearch_indexer::path;
use csearch_searcher::ripgrep::{Excerpt, Haystack};
use csearch_searcher::{Binary, Converter};
use grep_matcher::Matcher;
use grep_printer::Stats;
use grep_searcher::{BinaryDetection, Searcher, Sink};

use super::converters::Converters;
use super::json::JsonSink;
use super::plan::Plan;
use super::printers::{self, Printer};
use super::settings::Decoding;
use crate::print::messages::Tally;

pub(super) struct Worker<'p, M, W> {
    plan: &'p Plan,
    converters: &'p Converters,
    matcher: M,
    pub printer: Printer<W>,
    /// Each is made when it is first needed.
    for_excerpts: Option<Searcher>,
    for_files: Option<Searcher>,
    excerpt: Excerpt<'p>,
    pub tally: Tally,
}

impl<'p, M: Matcher, W: io::Write> Worker<'p, M, W> {
    pub fn new(
        plan: &'p Plan,
        converters: &'p Converters,
        matcher: M,
        printer: Printer<W>,
    ) -> Self {
        let (excerpt, tally) = (Excerpt::default(), Tally::default());
        Worker {
            plan,
            converters,
            matcher,
            printer,
            for_excerpts: None,
            for_files: None,
            excerpt,
            tally,
        }
    }

    /// Prints what there is to print, and returns whether the search is a success by that.
    pub fn search(&mut self, haystack: &Haystack<'p>) -> io::Result<bool> {
        let Worker { plan, matcher, excerpt, .. } = self;
        let (before, after) = plan.settings.context.lines();
        let input = if haystack.is_stdin() {
            Input::Stream(Box::new(io::stdin().lock()))
        } else if self.converters.applies_to(&haystack.path) {
            Input::Stream(self.converters.open(&haystack.path)?)
        } else if excerpt.load(haystack, (before as u64, after as u64))
            || (is_read_as_it_is(plan, haystack) && excerpt.load_plain(&haystack.path))
        {
            Input::Text(excerpt.text())
        } else {
            Input::File(&haystack.path)
        };
        let is_excerpt = matches!(input, Input::Text(_));
        let searcher = if is_excerpt { &mut self.for_excerpts } else { &mut self.for_files };
        let searcher = searcher.get_or_insert_with(|| printers::searcher(plan, is_excerpt));
        if !is_excerpt {
            searcher.set_binary_detection(binary_detection(plan, haystack));
        }
        let name = if haystack.is_stdin() { Path::new("<stdin>") } else { &haystack.path };
        let printed = self.printer.out().start_file(name);
        match &mut self.printer {
            Printer::Lines(printer) => {
                let mut sink = printer.sink_with_path(&*matcher, &printed);
                input.search(searcher, matcher, &mut sink)?;
                self.tally += tally(sink.stats());
                Ok(sink.has_match())
            }
            Printer::Summary(printer) => {
                let mut sink = printer.sink_with_path(&*matcher, &printed);
                input.search(searcher, matcher, &mut sink)?;
                self.tally += tally(sink.stats());
                Ok(sink.has_match())
            }
            Printer::Json(out) => {
                let pattern = (&*matcher, plan.settings.replace.as_deref());
                let excerpt = is_excerpt.then_some(&*excerpt);
                let mut sink = JsonSink::new(out, pattern, &path::from_os(name), excerpt);
                input.search(searcher, matcher, &mut sink)?;
                self.tally += sink.tally;
                Ok(sink.tally.files > 0)
            }
        }
    }
}

enum Input<'a> {
    Text(&'a [u8]),
    File(&'a Path),
    Stream(Box<dyn Read>),
}

impl Input<'_> {
    fn search(
        self,
        searcher: &mut Searcher,
        matcher: &impl Matcher,
        sink: &mut impl Sink<Error = io::Error>,
    ) -> io::Result<()> {
        match self {
            Input::Text(text) => searcher.search_slice(matcher, text, sink),
            Input::File(path) => searcher.search_path(matcher, path, sink),
            Input::Stream(reader) => searcher.search_reader(matcher, reader, sink),
        }
    }
}

/// Whether a search of the file's bytes in one piece prints what a search of the file would.
/// What is named may be a pipe, and the totals tell how much of a file was read.
fn is_read_as_it_is(plan: &Plan, haystack: &Haystack<'_>) -> bool {
    let is_decoded = matches!(plan.settings.decoding, Decoding::Forced(_));
    !haystack.is_explicit && !is_decoded && !plan.settings.is_counted()
}

fn binary_detection(plan: &Plan, haystack: &Haystack<'_>) -> BinaryDetection {
    match plan.settings.binary {
        _ if plan.settings.null_data => BinaryDetection::none(),
        Binary::AsText => BinaryDetection::none(),
        Binary::Skip if !haystack.is_explicit => BinaryDetection::quit(0),
        _ => BinaryDetection::convert(0),
    }
}

fn tally(stats: Option<&Stats>) -> Tally {
    let Some(stats) = stats else { return Tally::default() };
    Tally {
        elapsed: stats.elapsed(),
        searches: stats.searches(),
        files: stats.searches_with_match(),
        bytes_searched: stats.bytes_searched(),
        bytes_printed: stats.bytes_printed(),
        lines: stats.matched_lines(),
        matches: stats.matches(),
    }
}
