//! The lists that a build writes, against the keys of each block worked out the plain way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use csearch_indexer::shape::{
    ALPHABETS, Ascii, LONGEST_WORD, MARKS, RUN_CLASSES, SIDES, Shape, WORD,
};
use csearch_indexer::{Progress, Writer};

fn is_in(set: Ascii, byte: u8) -> bool {
    byte.is_ascii() && set >> byte & 1 != 0
}

/// The position of the first of `sets` that holds all of `bytes`.
fn first_holding(sets: &[Ascii], bytes: &[u8]) -> u8 {
    sets.iter().position(|&set| bytes.iter().all(|&byte| is_in(set, byte))).unwrap() as u8
}

fn trigrams(before: &[u8], block: &[u8]) -> Vec<u32> {
    let before = [b"\n\n", before].concat();
    let after: &[u8] = if block.ends_with(b"\n") { b"\n" } else { b"\n\n" };
    let text = [&before[before.len() - 2..], block, after].concat().to_ascii_lowercase();
    text.windows(3).map(|three| u32::from_be_bytes([0, three[0], three[1], three[2]])).collect()
}

fn runs(block: &[u8]) -> Vec<Shape> {
    let mut shapes = Vec::new();
    for (class, known) in (0..).zip(RUN_CLASSES) {
        let longest = block.split(|&byte| !known.holds(byte)).map(<[u8]>::len).max().unwrap();
        if longest >= known.shortest.into() {
            shapes.push(Shape::Run { class, length: longest.min(255) as u8 });
        }
    }
    shapes
}

fn chains(block: &[u8]) -> Vec<Shape> {
    let parts: Vec<_> = block.chunk_by(|&a, &b| is_in(WORD, a) && is_in(WORD, b)).collect();
    let mut shapes = Vec::new();
    for chain in [3, 5, 7].into_iter().flat_map(|count| parts.windows(count)) {
        if !chain.iter().enumerate().all(|(at, part)| is_in([WORD, MARKS][at % 2], part[0])) {
            continue;
        }
        let (before, after) = (*chain[0].last().unwrap(), chain[chain.len() - 1][0]);
        let mut inner = chain[1..chain.len() - 1].concat();
        let marks: Vec<u8> = inner.extract_if(.., |byte| is_in(MARKS, *byte)).collect();
        let alphabet = first_holding(&ALPHABETS, &[&inner[..], &[before, after]].concat());
        let [before, after] = [before, after].map(|byte| first_holding(&SIDES, &[byte]));
        let length = inner.len().min(LONGEST_WORD.into()) as u8;
        shapes.push(match marks[..] {
            [mark] => Shape::Pair { mark, before, after },
            [a, b] => Shape::Triple { marks: [a, b], alphabet, length },
            _ => Shape::Quadruple { marks: [marks[0], marks[1], marks[2]], alphabet },
        });
    }
    shapes
}

/// Lines of a few characters, some of them in long runs, and now and then of any other.
fn random_text(rng: &mut fastrand::Rng, lines: usize) -> String {
    let common: Vec<char> = "aaf0079AZ_..-, \t".chars().collect();
    let mut text = String::new();
    for _ in 0..lines {
        for _ in 0..rng.usize(..5).pow(2) {
            let c = match rng.u8(..40) {
                0 => rng.char('\u{1}'..='\u{1A}'),
                1 => rng.char('\u{1C}'..='\u{4FF}'),
                2..8 => rng.char(' '..='~'),
                _ => common[rng.usize(..common.len())],
            };
            let count = if rng.u8(..100) == 0 { rng.usize(..300) } else { 1 };
            text.extend(std::iter::repeat_n(c, count));
        }
        text.push('\n');
    }
    if rng.bool() { text + "unended" } else { text }
}

#[test]
fn every_list_has_just_the_blocks_that_hold_its_key() {
    let rng = &mut fastrand::Rng::with_seed(1);
    // The first has more blocks than one stripe, and the last has blocks of several steps.
    for (block_bytes, lines) in [(1, 3000), (100, 500), (3000, 1000)] {
        let (tree, store) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let texts = ["a", "b", "c"].map(|name| (name, random_text(rng, lines)));
        for (name, text) in &texts {
            fs::write(tree.path().join(name), text).unwrap();
        }
        let mut writer = Writer::open(store.path(), || ()).unwrap();
        writer.add(tree.path(), |_| ()).unwrap();
        writer.block_bytes(block_bytes);
        let index = writer.update(&Progress::default()).unwrap().index;
        let segment = &index.segments()[0];

        let mut expected: BTreeMap<u32, BTreeSet<u32>> = BTreeMap::new();
        for (number, (_, text)) in (1..).zip(&texts) {
            let (text, mut end) = (text.as_bytes(), text.len());
            for block in segment.entry(number).unwrap().blocks.rev() {
                let start = segment.block(block).unwrap().offset as usize;
                let (before, own) = (&text[start.saturating_sub(2)..start], &text[start..end]);
                let shapes = runs(own).into_iter().chain(chains(own)).map(Shape::key);
                for key in shapes.chain(trigrams(before, own)) {
                    expected.entry(key).or_default().insert(block);
                }
                end = start;
            }
        }
        let all = segment.set_of(std::iter::once(0..segment.block_count()));
        for (&key, blocks) in &expected {
            let listed = segment.read(&segment.lists(key..=key).unwrap(), &all).unwrap();
            assert_eq!(&segment.numbers(&listed).collect::<BTreeSet<_>>(), blocks, "{key:x}");
        }
        let bytes = |keys| segment.lists(keys).unwrap().bytes;
        let of_expected: u64 = expected.keys().map(|&key| bytes(key..=key)).sum();
        assert_eq!(bytes(0..=u32::MAX - 1), of_expected, "there are other lists");
    }
}
