//! What to match, compiled for whichever matcher it needs.

use csearch_engine::syntax::{Look, Node, Syntax};
use csearch_engine::{BacktrackRegex, Memory, Needles, Options, Regex, RegexSet};
use csearch_indexer::{Index, Segment};

use crate::error::Result;

/// About the size of the index's blocks, allowing for the many files that are smaller than one.
const BLOCK_BYTES: f64 = 4096.0;
/// A string's frequency is judged by this many of its trigrams.
const MOST_TRIGRAMS: usize = 16;

/// What patterns may do, beyond the engine's [`Options`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Dialect {
    /// A match may span lines.
    pub multi_line: bool,
    /// Backreferences, look-around and the rest of [`Options::perl`] are allowed.
    pub backtrack: bool,
    /// There may be thousands of patterns. Each numbers its groups from 1.
    pub many: bool,
}

/// One or more patterns, of which any may match. It is cheap to clone.
#[derive(Clone)]
pub struct Pattern {
    pub(crate) compiled: Compiled,
    /// Whether a file must be searched as one text, rather than line by line.
    pub(crate) spans_lines: bool,
}

#[derive(Clone)]
pub(crate) enum Compiled {
    Linear(Regex),
    Set(RegexSet),
    Backtrack(BacktrackRegex),
}

impl Pattern {
    /// Compiles `patterns` for a search by lines, in linear time.
    pub fn new(patterns: &[impl AsRef<str>], options: Options) -> Result<Pattern> {
        Pattern::with_dialect(patterns, options, Dialect::default())
    }

    /// Compiles `patterns`. A freedom that they do not use costs nothing.
    pub fn with_dialect(
        patterns: &[impl AsRef<str>],
        options: Options,
        dialect: Dialect,
    ) -> Result<Pattern> {
        let options = if dialect.backtrack { options.perl(true) } else { options };
        let (by_line, whole) = (options.line_mode(true), options.multi_line(true).crlf(true));
        let spans_lines =
            dialect.multi_line && sees_past_line(Syntax::parse(patterns, whole)?.root());
        if dialect.many && !spans_lines {
            match compile_many(patterns, by_line) {
                Ok(compiled) => return Ok(Pattern { compiled, spans_lines }),
                Err(error) if !dialect.backtrack => return Err(error),
                Err(_) => {}
            }
        }
        let syntax = Syntax::parse(patterns, if spans_lines { whole } else { by_line })?;
        let compiled = match dialect.backtrack && !syntax.is_regular() {
            true => Compiled::Backtrack(BacktrackRegex::new(syntax)?),
            false => Compiled::Linear(Regex::from_syntax(syntax)?),
        };
        Ok(Pattern { compiled, spans_lines })
    }

    /// Whether a match may span lines.
    pub fn is_multi_line(&self) -> bool {
        self.spans_lines
    }

    /// The most memory that it can come to use. A search counts what its threads really use
    /// against [`Request::memory`](crate::Request::memory); the shared part is the caller's to count.
    pub fn memory(&self) -> Memory {
        match &self.compiled {
            Compiled::Linear(regex) => regex.memory(),
            Compiled::Set(set) => set.memory(),
            Compiled::Backtrack(regex) => regex.memory(),
        }
    }

    /// Lets the counts of `index` decide which of the pattern's strings the matcher skips ahead to.
    pub(crate) fn choose_literals(&self, index: &Index) {
        let regex = match &self.compiled {
            Compiled::Linear(regex) => regex,
            Compiled::Backtrack(regex) => regex.relaxed(),
            Compiled::Set(_) => return,
        };
        if let Some(largest) = index.segments().iter().max_by_key(|segment| segment.block_count()) {
            regex.choose_literals_by(&|string| frequency(largest, string));
        }
    }

    /// The syntax tree of each alternative.
    pub(crate) fn trees(&self) -> Vec<&Node> {
        self.syntaxes().into_iter().map(Syntax::root).collect()
    }

    /// If it has very many alternatives, and matches within lines.
    pub(crate) fn needles(&self) -> Option<Needles> {
        if self.spans_lines { None } else { Needles::of(&self.syntaxes()) }
    }

    fn syntaxes(&self) -> Vec<&Syntax> {
        match &self.compiled {
            Compiled::Linear(regex) => vec![regex.syntax()],
            Compiled::Set(set) => set.regexes().iter().map(Regex::syntax).collect(),
            Compiled::Backtrack(regex) => vec![regex.syntax()],
        }
    }
}

/// A list of names is found in one pass, with no automaton. Other patterns each get their own.
fn compile_many(patterns: &[impl AsRef<str>], options: Options) -> Result<Compiled> {
    if let Ok(joined) = Syntax::parse(patterns, options) {
        // Smart case goes by each pattern alone, so they can be joined only if it treats all alike.
        let is_alike = |pattern| {
            Syntax::parse(&[pattern], options)
                .is_ok_and(|alone| alone.options() == joined.options())
        };
        if (options == options.smart_case(false) || patterns.iter().all(is_alike))
            && joined.group_names().len() == 1
            && let Ok(regex) = Regex::from_syntax(joined)
            && regex.is_literal()
        {
            return Ok(Compiled::Linear(regex));
        }
    }
    Ok(Compiled::Set(RegexSet::new(patterns, options)?))
}

/// About how often `string` occurs per byte of the text, going by its rarest trigram.
fn frequency(segment: &Segment, string: &[u8]) -> Option<f64> {
    let blocks_with = |trigram: &[u8]| {
        let key = u32::from_be_bytes([0, trigram[0], trigram[1], trigram[2]]);
        segment.lists(key..=key).ok().map(|lists| lists.blocks)
    };
    let blocks = string.windows(3).take(MOST_TRIGRAMS).filter_map(blocks_with).min()?;
    let share = (blocks as f64 + 0.5) / (f64::from(segment.block_count()) + 1.0);
    // Scattered at random, this many to a block would leave that share of the blocks with none.
    Some(-rough_logarithm(1.0 - share.min(0.9999)) / BLOCK_BYTES)
}

/// Within 6% of the natural logarithm, from 0.0001 to 1. `f64::ln` would make every search load the
/// C library for mathematics, which adds a tenth to the time of a rare query.
fn rough_logarithm(number: f64) -> f64 {
    let sixteenth_root = number.sqrt().sqrt().sqrt().sqrt();
    8.0 * (sixteenth_root - 1.0 / sixteenth_root)
}

fn sees_past_line(root: &Node) -> bool {
    root.any(&|node| match node {
        Node::Char(c) => matches!(c, '\n' | '\r'),
        Node::Class(class) => class.ranges().any(|range| range.contains(&'\n')),
        Node::AnyByte | Node::Look(Look::StartText | Look::EndText) => true,
        _ => false,
    })
}

#[test]
fn the_rough_logarithm_is_near_the_true_one() {
    for number in [0.0001, 0.01, 0.5, 0.9, 0.999_999_f64] {
        assert!((rough_logarithm(number) / number.ln() - 1.0).abs() < 0.06, "{number}");
    }
}
