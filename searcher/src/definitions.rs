//! The definitions that a request is about, by file.

use std::ops::ControlFlow;
use std::sync::Arc;

use csearch_engine::syntax::{Look, Node};
use csearch_indexer::Stamp;
use csearch_symbols::{Definition, FileKey, MOST_BYTES, Site, Symbols, extract, has_grammar};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Result;
use crate::finder::Finder;
use crate::jobs::Job;
use crate::{Order, Request, Subject, rank};

/// A quick ranking looks at no more names than this.
const QUICK_NAMES: usize = 20_000;

/// How well a name fits; lower is better.
type Fit = u32;

pub(crate) struct Definitions {
    symbols: Arc<Symbols>,
    sites: FxHashMap<FileKey, Vec<(Fit, Site)>>,
    /// The files that have been parsed, unless all of the index's have.
    parsed: Option<FxHashSet<FileKey>>,
}

impl Definitions {
    /// `None` if the request has no use for them.
    pub fn find(
        request: &Request,
        index: Option<&csearch_indexer::Index>,
    ) -> Result<Option<Definitions>> {
        let symbols = match &request.symbols {
            None if !request.finds_text() => return Err(csearch_symbols::Error::Absent.into()),
            Some(symbols)
                if !request.finds_text() || (request.order != Order::Path && !request.invert) =>
            {
                symbols
            }
            _ => return Ok(None),
        };
        let is_quick =
            request.finds_text() && matches!(request.order, Order::Ranked { quick: true, .. });
        let mut left = if is_quick { QUICK_NAMES } else { usize::MAX };
        let (mut finder, spelling) =
            (Finder::new(&request.pattern, &request.cancel), Spelling::of(request));
        let mut judge = |name: &str| {
            left = left.saturating_sub(1);
            match left == 0 || request.cancel.is_cancelled() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(fit(name, request, &spelling, &mut finder)),
            }
        };
        let prefixes = match &request.subject {
            Subject::Definitions(names) if !names.is_empty() => {
                names.iter().map(|name| format!("{name}\0")).collect()
            }
            // With no prefix, a quick look would get no further than the start of the alphabet.
            _ if is_quick && symbols.records() > QUICK_NAMES as u64 => {
                spelling.prefixes.iter().filter(|prefix| !prefix.is_empty()).cloned().collect()
            }
            _ => spelling.prefixes.clone(),
        };
        let mut sites = FxHashMap::<_, Vec<_>>::default();
        for prefix in prefixes {
            for found in symbols.sites(&prefix, &mut judge)? {
                sites.entry(found.1.file).or_default().push(found);
            }
        }
        let is_partial = !request.finds_text() && !index.is_some_and(|index| symbols.covers(index));
        let parsed = is_partial.then(|| symbols.files()).transpose()?;
        Ok(Some(Definitions { symbols: symbols.clone(), sites, parsed }))
    }

    pub fn is_empty(&self) -> bool {
        self.sites.is_empty()
    }

    /// The rank of each definition in a file, or `None` if only parsing it can tell.
    pub fn ranks(&self, job: &Job<'_>) -> Result<Option<Vec<u32>>> {
        let Some(key) = job.entry()?.map(|entry| FileKey::new(job.path, entry.stamp)) else {
            return Ok(None);
        };
        let sites = self.sites.get(&key).into_iter().flatten();
        let mut ranks: Vec<_> =
            sites.map(|(fit, site)| rank::of_definition(job, *fit, site.kind)).collect();
        ranks.sort_unstable();
        ranks.dedup();
        Ok(self.parsed.as_ref().is_none_or(|parsed| parsed.contains(&key)).then_some(ranks))
    }

    /// The stored definitions of a file that has `stamp`, each with its rank, one a line and by line.
    pub fn stored(&self, job: &Job<'_>, stamp: Stamp) -> Result<Vec<(u32, Definition)>> {
        let sites = self.sites.get(&FileKey::new(job.path, stamp)).into_iter().flatten();
        let found = sites.map(|(fit, site)| {
            Ok((rank::of_definition(job, *fit, site.kind), self.symbols.definition(site)?))
        });
        Ok(one_a_line(found.collect::<Result<_>>()?))
    }
}

/// As [`Definitions::stored`], for a file that must be parsed now.
pub(crate) fn parse(
    job: &Job<'_>,
    source: &csearch_indexer::Source<'_>,
    finder: &mut Finder,
) -> std::io::Result<Vec<(u32, Definition)>> {
    let text = if has_grammar(job.path) && source.size() <= MOST_BYTES {
        source.text().read_all()?
    } else {
        None
    };
    let definitions = text.and_then(|text| extract(job.path, &text)).into_iter().flatten();
    let matching =
        definitions.filter(|found| matches!(finder.find(found.name.as_bytes()), Ok(Some(_))));
    Ok(one_a_line(matching.map(|found| (job.rank, found)).collect()))
}

fn one_a_line(mut all: Vec<(u32, Definition)>) -> Vec<(u32, Definition)> {
    all.sort_by_key(|(rank, definition)| (definition.line, *rank, definition.kind as u8));
    all.dedup_by_key(|(_, definition)| definition.line);
    all
}

/// `None` if the request is not about `name`. For a text search it must be the whole match.
fn fit(name: &str, request: &Request, spelling: &Spelling, finder: &mut Finder) -> Option<Fit> {
    let is_whole = finder.find(name.as_bytes()).ok()?? == (0..name.len());
    match &request.subject {
        Subject::Definitions(names) if !names.is_empty() => {
            names.iter().position(|n| n == name).map(|at| at as Fit)
        }
        _ if is_whole => {
            Some(Fit::from(spelling.exact.as_ref().is_some_and(|exact| exact != name)))
        }
        Subject::Definitions(_) => Some(2),
        Subject::Text => None,
    }
}

/// What the pattern says of the names that it can match.
struct Spelling {
    /// For [`Symbols::sites`]: one for each alternative.
    prefixes: Vec<String>,
    /// The one name that it spells out, with letters of either case taken as lower.
    exact: Option<String>,
}

impl Spelling {
    fn of(request: &Request) -> Spelling {
        let branches = request.pattern.trees().into_iter().flat_map(|tree| match tree {
            Node::Alternate(branches) => &branches[..],
            tree => std::slice::from_ref(tree),
        });
        let mut all: Vec<_> = branches.map(|branch| Spelling::of_branch(request, branch)).collect();
        if all.len() == 1 {
            return all.remove(0);
        }
        let mut prefixes: Vec<_> = all.into_iter().flat_map(|branch| branch.prefixes).collect();
        prefixes.iter_mut().for_each(|prefix| prefix.make_ascii_lowercase());
        prefixes.sort_unstable();
        prefixes.dedup_by(|longer, shorter| longer.starts_with(&**shorter));
        Spelling { prefixes, exact: None }
    }

    fn of_branch(request: &Request, branch: &Node) -> Spelling {
        let nodes = match branch {
            Node::Concat(nodes) => &nodes[..],
            node => std::slice::from_ref(node),
        };
        let is_anchored =
            |node: Option<&Node>, look| request.finds_text() || node == Some(&Node::Look(look));
        let letters = nodes.iter().filter(|node| !matches!(node, Node::Look(_))).map(letter);
        let exact: Option<String> =
            letters.clone().collect::<Option<_>>().filter(|_| !nodes.is_empty());
        let prefix = match &exact {
            _ if !is_anchored(nodes.first(), Look::StartLine) => String::new(),
            Some(exact) if is_anchored(nodes.last(), Look::EndLine) => format!("{exact}\0"),
            _ => letters.map_while(|letter| letter).collect(),
        };
        Spelling { prefixes: vec![prefix], exact }
    }
}

/// The character that a node matches, if it is one in either case.
fn letter(node: &Node) -> Option<char> {
    match node {
        Node::Char(c) => Some(*c),
        Node::Class(class) if class.size() <= 3 => {
            // The Kelvin sign and the long s fold to `k` and `s`, but are in nobody's names.
            let mut letters = class
                .ranges()
                .flatten()
                .filter(|c| !matches!(c, '\u{212A}' | 'ſ'))
                .map(|c| c.to_ascii_lowercase());
            letters.next().filter(|&first| letters.all(|other| other == first))
        }
        _ => None,
    }
}
