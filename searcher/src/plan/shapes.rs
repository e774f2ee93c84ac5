//! From a pattern's outline to the [shapes](csearch_indexer::shape) that a match needs.
//!
//! `\d{4}-\d\d-\d\d` needs a run of four digits, a run of ten digits and dashes, and the chain of a
//! digit, `-`, two digits, `-` and a digit.
//!
//! Most shapes are of ASCII alone, while a class such as Unicode's `\d` has other members too. A
//! match then has the shape, *or* holds one of those other characters, and both are rare.

use csearch_engine::syntax::Node;
use csearch_indexer::shape::{
    ALPHABETS, Ascii, BEYOND_ASCII, LONGEST_WORD, MARKS, RUN_CLASSES, RunClass, SIDES, Shape, WORD,
};

use super::outline::{Stretch, outline};
use super::query::Query;

/// The most spellings of its marks for which a chain is looked up, and the most chains of a pattern.
const MOST_SPELLINGS: usize = 32;
const MOST_CHAINS: usize = 16;
/// A class of up to this size, such as one letter in any case, is served well by trigrams.
const SMALL_CLASS: usize = 3;

/// What a block must hold for `node` to match in it. Unless it `spans_lines`, a match holds no LF.
pub(super) fn needs(node: &Node, spans_lines: bool) -> Query {
    let is_vague = |node: &Node| match node {
        Node::Class(class) => class.size() > SMALL_CLASS,
        Node::Repeat { min, .. } => *min > 1,
        _ => matches!(node, Node::Bytes(_)),
    };
    if !node.any(&is_vague) {
        return Query::ALL;
    }
    let mut row = outline(node);
    if !spans_lines {
        row.iter_mut().for_each(|stretch| stretch.ascii &= !(1 << b'\n'));
    }
    Query::and(runs(&row).into_iter().chain(chains(&row)))
}

fn runs(row: &[Stretch]) -> Vec<Query> {
    let mut found = Vec::new();
    for (number, class) in RUN_CLASSES.iter().enumerate() {
        let fits = |stretch: &Stretch| {
            is_within(stretch.ascii, class.ascii) && (stretch.ascii != 0 || class.beyond_ascii)
        };
        let length = |run: &&[Stretch]| run.iter().map(|s| s.least.min(255)).sum::<usize>();
        let longest = row.split(|stretch| !fits(stretch)).max_by_key(length);
        if let Some(run) = longest.filter(|run| length(run) >= class.shortest.into()) {
            found.push((number as u8, class, Stretch::blur(run)));
        }
    }
    // Forty hex digits are also forty letters and digits, which adds nothing.
    let is_implied = |number: u8, class: &RunClass, run: &Stretch| {
        found.iter().any(|(other, narrower, its_run)| {
            *other != number
                && is_within(narrower.ascii, class.ascii)
                && class.beyond_ascii >= narrower.beyond_ascii
                && (class.beyond_ascii == narrower.beyond_ascii || its_run.beyond.is_empty())
                && its_run.least >= run.least
        })
    };
    let mut needs = Vec::new();
    for (number, class, run) in found.iter().filter(|(n, class, run)| !is_implied(*n, class, run)) {
        let need = run_of(*number, run.least);
        needs.push(if class.beyond_ascii { need } else { or_beyond_ascii(need, run) });
    }
    needs
}

fn run_of(class: u8, least: usize) -> Query {
    let run = |length: usize| Shape::Run { class, length: length.min(255) as u8 };
    Query::shapes(run(least), run(255))
}

/// A block with any byte that is not ASCII.
pub(super) fn beyond_ascii() -> Query {
    run_of(BEYOND_ASCII as u8, 1)
}

/// `need`, which holds if `part` of the match is all ASCII, or else one of its other characters.
fn or_beyond_ascii(need: Query, part: &Stretch) -> Query {
    if part.is_open_ended() {
        return Query::or([need, beyond_ascii()]);
    }
    Query::or(part.beyond.iter().cloned().map(Query::characters).chain([need]))
}

fn chains(row: &[Stretch]) -> Vec<Query> {
    let is_word = |stretch: &Stretch| stretch.ascii != 0 && is_within(stretch.ascii, WORD);
    let is_mark = |part: &[Stretch]| matches!(part, [mark @ Stretch { least: 1, most: 1, .. }] if is_within(mark.ascii, MARKS));
    let has_word = |part: &[Stretch]| is_word(&part[0]) && part.iter().any(|s| s.least > 0);
    // Each part is a word, or one stretch of something else.
    let parts: Vec<_> = row.chunk_by(|a, b| is_word(a) && is_word(b)).collect();
    let mut needs = Vec::new();
    for words in [4, 3, 2] {
        for chain in parts.windows(2 * words - 1) {
            let mut links = chain.iter().enumerate();
            if needs.len() < MOST_CHAINS
                && links.all(|(at, part)| if at % 2 == 0 { has_word(part) } else { is_mark(part) })
            {
                needs.extend(chain_of(chain).filter(|need| !needs.contains(need)));
            }
        }
    }
    needs
}

/// For words and marks in turn.
fn chain_of(parts: &[&[Stretch]]) -> Option<Query> {
    let [first, inner @ .., last] = parts else { return None };
    let (before, after) = (first_byte(first.iter().rev()), first_byte(last.iter()));
    let inner: Vec<_> = inner.iter().map(|part| Stretch::blur(part)).collect();
    let bytes = inner
        .iter()
        .skip(1)
        .step_by(2)
        .fold(before.ascii | after.ascii, |all, word| all | word.ascii);
    let widest = ALPHABETS.iter().position(|&alphabet| is_within(bytes, alphabet))? as u8;

    let mut ways = Vec::new();
    for marks in spellings(inner.iter().step_by(2))? {
        match marks[..] {
            [mark] => {
                for before in sides(before.ascii) {
                    let pairs = sides(after.ascii).map(|after| Shape::Pair { mark, before, after });
                    ways.extend(pairs.map(|pair| Query::shapes(pair, pair)));
                }
            }
            [a, b] => {
                for alphabet in 0..=widest {
                    let triple = |length: usize| {
                        let length = length.min(LONGEST_WORD.into()) as u8;
                        Shape::Triple { marks: [a, b], alphabet, length }
                    };
                    ways.push(Query::shapes(
                        triple(inner[1].least.min(inner[1].most)),
                        triple(inner[1].most),
                    ));
                }
            }
            [a, b, c] => {
                let quadruple = |alphabet| Shape::Quadruple { marks: [a, b, c], alphabet };
                ways.push(Query::shapes(quadruple(0), quadruple(widest)));
            }
            _ => return None,
        }
    }
    let whole = Stretch::blur(&[&inner[..], &[before, after]].concat());
    Some(or_beyond_ascii(Query::or(ways), &whole))
}

/// What the first byte of a word can be.
fn first_byte<'s>(word: impl Iterator<Item = &'s Stretch>) -> Stretch {
    let mut leading = Vec::new();
    for stretch in word {
        leading.push(stretch.clone());
        if stretch.least > 0 {
            break;
        }
    }
    Stretch::blur(&leading)
}

/// Each choice of one byte for each of `marks`, unless there are too many.
fn spellings<'s>(marks: impl Iterator<Item = &'s Stretch>) -> Option<Vec<Vec<u8>>> {
    let mut all = vec![Vec::new()];
    for mark in marks {
        let bytes = (0..128).filter(|byte| mark.ascii >> byte & 1 != 0);
        all = bytes
            .flat_map(|byte| all.iter().map(move |head| [&head[..], &[byte]].concat()))
            .collect();
        if all.len() > MOST_SPELLINGS {
            return None;
        }
    }
    Some(all)
}

fn sides(bytes: Ascii) -> impl Iterator<Item = u8> {
    (0..).zip(SIDES).filter(move |(_, side)| side & bytes != 0).map(|(number, _)| number)
}

fn is_within(inner: Ascii, outer: Ascii) -> bool {
    inner & !outer == 0
}
