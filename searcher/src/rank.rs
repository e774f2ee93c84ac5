//! Putting the likeliest results first.
//!
//! Ranks are settled before any line is reported, mostly from paths and the definitions alone. So
//! the first results need only the first few files, and a page can resume where the last one ended.

use std::ops::ControlFlow;

use csearch_indexer::path;
use csearch_symbols::{SymbolKind, has_grammar};

use crate::definitions::Definitions;
use crate::error::Result;
use crate::finder::Finder;
use crate::jobs::{Job, Jobs, Part};
use crate::scan::{Context, Mode};
use crate::{Error, File, Found, Order, Position, Report, Request, Sink, turns};

/// The ranks of definitions are below this. Those of other lines add the next three to it.
const USES: u32 = 1 << 16;
const SECONDARY: u32 = 4;
const NAME_DIFFERS: u32 = 2;
const NO_WHOLE_WORD: u32 = 1;

/// A quick ranking reads about this many blocks in search of whole words.
const QUICK_BLOCKS: u32 = 600;

pub(crate) fn of_definition(job: &Job<'_>, fit: u32, kind: SymbolKind) -> u32 {
    let is_minor = !matches!(kind, SymbolKind::Function | SymbolKind::Type);
    (4 * fit + 2 * u32::from(is_secondary(job)) + u32::from(is_minor)).min(USES - 1)
}

/// Drops the jobs that cannot hold a definition that is asked for, and ranks if that is asked for.
pub(crate) fn arrange(
    jobs: &mut Jobs<'_>,
    request: &Request,
    definitions: Option<&Definitions>,
) -> Result<()> {
    let is_ranked = request.order != Order::Path;
    let splits = is_ranked && request.report == Report::Lines;
    let mut first = Vec::new();
    if let Some(definitions) =
        definitions.filter(|found| !request.finds_text() || !found.is_empty())
    {
        for job in jobs.list.iter_mut().filter(|job| has_grammar(job.path)) {
            let with_rank = |rank| Job { rank, ..job.clone() };
            match definitions.ranks(job)? {
                None if !request.finds_text() => first.push(with_rank(0)),
                Some(ranks) if splits && !ranks.is_empty() => {
                    first.extend(
                        ranks
                            .into_iter()
                            .map(|rank| Job { part: Part::Definitions, ..with_rank(rank) }),
                    );
                    job.part = Part::Uses;
                }
                Some(ranks) if !ranks.is_empty() => {
                    first.push(Job {
                        part: if request.finds_text() { Part::All } else { Part::AnyDefinition },
                        ..with_rank(ranks[0])
                    });
                    job.part = Part::Definitions;
                }
                _ => {}
            }
        }
    }
    jobs.list.retain(|job| request.finds_text() && job.part != Part::Definitions);
    if let Order::Ranked { quick, .. } = request.order {
        rank_uses(jobs, request, quick)?;
        first.sort_by_key(|job| job.rank);
    }
    jobs.list.splice(..0, first);
    if let Order::Ranked { after: Some(Position { rank, path, .. }), .. } = &request.order {
        jobs.list
            .retain(|job| job.rank.cmp(rank).then_with(|| path::compare(job.path, path)).is_ge());
    }
    Ok(())
}

fn rank_uses(jobs: &mut Jobs<'_>, request: &Request, quick: bool) -> Result<()> {
    let (mut finder, mut last_dir) =
        (Finder::new(&request.pattern, &request.cancel), (&[][..], false));
    for job in &mut jobs.list {
        let (dir, name) = path::split(job.path);
        if dir != last_dir.0 {
            last_dir = (dir, is_secondary_dir(job, dir));
        }
        let is_named = matches!(finder.find(name), Ok(Some(span)) if is_whole_word(name, &span));
        let is_secondary = last_dir.1 || is_secondary_name(name);
        job.rank = USES
            + u32::from(is_secondary) * SECONDARY
            + u32::from(!is_named) * NAME_DIFFERS
            + NO_WHOLE_WORD;
    }
    jobs.list.sort_by_key(|job| job.rank);

    let mut spent = 0u32;
    let affordable = jobs.list.iter().take_while(|job| {
        spent = spent.saturating_add(job.weight + 1);
        !quick || spent <= QUICK_BLOCKS
    });
    let tried = &jobs.list[..affordable.count()];
    let mut worded = Paths(Vec::new());
    turns::run(
        tried,
        &Context { request, jobs, definitions: None, mode: Mode::WholeWord },
        &mut worded,
    )?;
    let mut worded = worded.0.iter().peekable();
    for job in &mut jobs.list {
        job.rank -= u32::from(worded.next_if(|path| *path == job.path).is_some()) * NO_WHOLE_WORD;
    }
    jobs.list.sort_by_key(|job| job.rank);
    Ok(())
}

pub(crate) fn is_whole_word(text: &[u8], span: &std::ops::Range<usize>) -> bool {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    !span.is_empty()
        && !text[..span.start].last().is_some_and(is_word)
        && !text.get(span.end).is_some_and(is_word)
}

/// Whether a file is a test, or vendored or generated.
fn is_secondary(job: &Job<'_>) -> bool {
    let (dir, name) = path::split(job.path);
    is_secondary_dir(job, dir) || is_secondary_name(name)
}

fn is_secondary_dir(job: &Job<'_>, dir: &[u8]) -> bool {
    let below_root = job.target.index.root_of(dir).and_then(|root| path::relative(dir, &root.path));
    below_root.unwrap_or_default().split(|&byte| byte == b'/').any(|name| {
        matches!(
            name,
            b"test"
                | b"tests"
                | b"testing"
                | b"testdata"
                | b"selftests"
                | b"__tests__"
                | b"spec"
                | b"fixtures"
                | b"vendor"
                | b"vendored"
                | b"third_party"
                | b"third-party"
                | b"node_modules"
                | b"site-packages"
                | b"generated"
                | b"gen"
                | b"dist"
        )
    })
}

fn is_secondary_name(name: &[u8]) -> bool {
    const ENDINGS: [&str; 12] = [
        "_test",
        "_tests",
        "-test",
        ".test",
        ".spec",
        "Test",
        "Tests",
        ".min",
        ".pb",
        "_pb2",
        "generated",
        "_gen",
    ];
    let stem = &name[..memchr::memrchr(b'.', name).unwrap_or(name.len())];
    name.starts_with(b"test_")
        || name.ends_with(b".lock")
        || ENDINGS.iter().any(|end| stem.ends_with(end.as_bytes()))
}

struct Paths(Vec<Vec<u8>>);

impl Sink for Paths {
    fn end(&mut self, file: &File<'_>, _: &Found) -> ControlFlow<()> {
        self.0.push(file.path.to_vec());
        ControlFlow::Continue(())
    }

    /// The search proper meets the same problem, and reports it.
    fn problem(&mut self, _: Error) {}
}
