//! The index only ever saves work: on generated patterns and trees, with blocks so small that every
//! boundary is crossed, a search equals the `regex` crate run over each file.

use std::ops::ControlFlow;
use std::path::Path;

use csearch_engine::Options;
use csearch_indexer::{Index, Progress, Writer};
use csearch_searcher::{
    Dialect, Error, File, FileFilter, Formula, Found, Line, Pattern, Request, Sink, search,
};
use fastrand::Rng;

/// What patterns and texts are made of.
struct Vocabulary {
    atoms: &'static [&'static str],
    pieces: &'static [&'static str],
    /// How deeply atoms are combined.
    depth: usize,
}

#[rustfmt::skip]
const LETTERS: Vocabulary = Vocabulary {
    atoms: &[
        "a", "b", "ab", "abc", "bca", "Ab", "k", "é", "Ω", " ", ".", "[ab]", "[a-k]", "[^a\n]", "[é-Ω]",
        r"\p{Greek}", "(?i:abk)", "(?i:ω)", "^", "$",
    ],
    pieces: &["a", "b", "ab", "abc", "bca", "AB", "k", "\u{212A}", "é", "Ω", "ω", " ", "\n", "\n", "\n"],
    depth: 3,
};

#[rustfmt::skip]
const SHAPES: Vocabulary = Vocabulary {
    atoms: &[
        "[0-9]", "[0-9]{3}", r"\p{Nd}{2}", "[0-9a-f]{3,}", "[A-Z]{4}", "(?i:[a-k]){12}", "[a-z]*", ".{36}",
        "[^ \n]{20}", " {4}", r"\.", "-", "[.-]?", r"[0-9]+\.", r"\p{Nd}{1,2}[.-]", "[0-9a-fA-F]{2}-",
        r"[0-9A-Za-z_]+\.", r"(?:1|2[0-9])\.", r"[a-z]?[0-9]-[0-9]", r"[0-9]+\.[0-9]+", "[é-٣]{2}", "$",
    ],
    pieces: &[
        "1", "20", "345", "1.", "22.", "3.4.", "٣", "٣.", "0f-", "1-", "AB-", "fade", "abcdefghijk", "\u{212A}",
        "QRSTUV", "x_", ".", "    ", "é", "0123456789abcdef0123456789", "\n", "\n",
    ],
    depth: 2,
};

/// Patterns made of these often start or end in a word boundary, with each kind of byte on either side.
#[rustfmt::skip]
const WORDS: Vocabulary = Vocabulary {
    atoms: &[
        "ab", "z9", "_a", "a", "-", "(?i:ak)", r"ab(?-u:\b)", r"z9(?u:\b)", r"a_(?-u:\b)", r"aé(?u:\b)",
        r"(?i:ak)(?u:\b)", r"b-(?-u:\b)", r"a+b(?-u:\b)", r"[az][b9](?-u:\b)", r"^a(?-u:\b)", r"ab(?-u:\B)",
        r"(?-u:\b)ab", r"(?u:\b)z9(?u:\b)", r"(?u:\b)a(?i:k)", r"(?-u:\b)-a", r"(?-u:\b)a$", r"(?u:\b)éa",
    ],
    pieces: &[
        "ab", "AB", "z9", "a", "_", "k", "\u{212A}", "0", "/", ":", "@", "[", "^", "`", "{", "-", "é", "→", "\t", "\n",
        "\n", "\n",
    ],
    depth: 1,
};

const REPEATS: &[&str] = &["*", "+", "?", "{2}", "{1,3}", "{2,}", "{4}"];

/// A file's name, a line's number, and whether it is selected or context.
type Row = (String, u64, bool);

fn pick(rng: &mut Rng, items: &[&'static str]) -> &'static str {
    items[rng.usize(..items.len())]
}

fn pattern(rng: &mut Rng, words: &Vocabulary, depth: usize) -> String {
    match if depth == 0 { 0 } else { rng.u8(..8) } {
        0 => pick(rng, words.atoms).to_owned(),
        1..=5 => pattern(rng, words, depth - 1) + &pattern(rng, words, depth - 1),
        6 => format!("(?:{}|{})", pattern(rng, words, depth - 1), pattern(rng, words, depth - 1)),
        _ => format!("({}){}", pattern(rng, words, depth - 1), pick(rng, REPEATS)),
    }
}

/// Files written and indexed in three rounds, so that there are updates and compactions.
fn corpus(
    rng: &mut Rng,
    words: &Vocabulary,
    tree: &Path,
    store: &Path,
    pieces: usize,
) -> Vec<(String, String)> {
    let mut files: Vec<_> = (0..8).map(|n| (n.to_string(), String::new())).collect();
    for changed in [8, 4, 1] {
        for (name, text) in &mut files[..changed] {
            *text = (0..rng.usize(..pieces)).map(|_| pick(rng, words.pieces)).collect();
            std::fs::write(tree.join(name), text).unwrap();
        }
        let mut writer = Writer::open(store, || ()).unwrap();
        writer.add(tree, |_| ()).unwrap();
        writer.block_bytes(rng.usize(1..16));
        writer.update(&Progress::default()).unwrap();
    }
    files
}

struct Rows(Vec<Row>);

impl Sink for Rows {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        let name = char::from(*file.path.last().unwrap()).to_string();
        let lines = (line.number..).zip(line.text.split_inclusive(|&byte| byte == b'\n'));
        self.0.extend(lines.map(|(number, _)| (name.clone(), number, line.is_selected)));
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        panic!("{error}");
    }
}

/// The rows, and how many blocks were candidates.
fn run(index: &Index, request: &Request) -> (Vec<Row>, u64) {
    let mut rows = Rows(Vec::new());
    let stats = search(Some(index), request, &mut rows).unwrap();
    (rows.0, stats.candidate_blocks)
}

fn check(seed: u64, words: &Vocabulary, pieces: usize, searches: usize) {
    let (mut rng, tree, store) =
        (Rng::with_seed(seed), tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let files = corpus(&mut rng, words, tree.path(), store.path(), pieces);
    let index = Index::open(store.path()).unwrap();
    let (mut found, mut narrowed) = (0, 0);
    for _ in 0..searches {
        let count = if rng.u8(..10) == 0 { 30 } else { rng.usize(1..3) };
        let sources: Vec<_> = (0..count).map(|_| pattern(&mut rng, words, words.depth)).collect();
        let mut dialect = Dialect::default();
        dialect.many = rng.bool();
        let mut request =
            Request::new(Pattern::with_dialect(&sources, Options::new(), dialect).unwrap());
        (request.before, request.after, request.invert) =
            (rng.u64(..8).saturating_sub(4), rng.u64(..8).saturating_sub(4), rng.u8(..8) == 0);
        (request.cached, request.threads) = (true, Some(3));
        let [and, has] = [&mut request.and, &mut request.has].map(|conditions| {
            let source = if rng.u8(..4) == 0 { pattern(&mut rng, words, 2) } else { String::new() };
            conditions.extend(
                (!source.is_empty()).then(|| Pattern::new(&[&source], Options::new()).unwrap()),
            );
            regex::Regex::new(&source).unwrap()
        });
        let main = regex::Regex::new(&sources.join("|")).unwrap();

        let mut expected = Vec::new();
        for (name, text) in
            files.iter().filter(|(_, text)| text.lines().any(|line| has.is_match(line)))
        {
            let selected: Vec<_> = text
                .lines()
                .map(|line| main.is_match(line) != request.invert && and.is_match(line))
                .collect();
            for at in 0..selected.len() {
                let near = at.saturating_sub(request.after as usize)
                    ..selected.len().min(at + 1 + request.before as usize);
                expected.extend(
                    selected[near]
                        .contains(&true)
                        .then(|| (name.clone(), at as u64 + 1, selected[at])),
                );
            }
        }
        let (rows, candidates) = run(&index, &request);
        request.brute = true;
        assert!(
            rows == expected && run(&index, &request).0 == expected,
            "seed {seed}: {sources:?} and {and} has {has}"
        );
        found += usize::from(!rows.is_empty());
        narrowed += usize::from(candidates < index.totals().blocks / 2);

        dialect.multi_line = true;
        let across = format!("{}\\n{}", pattern(&mut rng, words, 1), pattern(&mut rng, words, 1));
        let mut request =
            Request::new(Pattern::with_dialect(&[&across], Options::new(), dialect).unwrap());
        let rows = run(&index, &request).0;
        request.brute = true;
        assert!(rows == run(&index, &request).0, "seed {seed}: -U {across}");
    }
    assert!(
        found > searches / 10 && narrowed > searches / 10,
        "the cases test little: {found}, {narrowed}"
    );
}

/// Whether a formula holds for a file with this name and text.
type Truth = Box<dyn Fn(&str, &str) -> bool>;

fn formula(rng: &mut Rng, tree: &[u8], depth: usize) -> (Formula, Truth) {
    match rng.u8(..if depth == 0 { 3 } else { 8 }) {
        0 => {
            let names: Vec<_> = (0..8).filter(|_| rng.bool()).map(|n| n.to_string()).collect();
            let mut filter = FileFilter::default();
            filter.within(names.iter().map(|name| [tree, b"/", name.as_bytes()].concat()));
            (Formula::Passes(filter), Box::new(move |name, _| names.iter().any(|n| n == name)))
        }
        1 | 2 => {
            let source = pattern(rng, &LETTERS, 2);
            let regex = regex::Regex::new(&source).unwrap();
            let has = Formula::Has(Pattern::new(&[source], Options::new()).unwrap());
            (has, Box::new(move |_, text| text.lines().any(|line| regex.is_match(line))))
        }
        3 => {
            let (inner, holds) = formula(rng, tree, depth - 1);
            (Formula::Not(Box::new(inner)), Box::new(move |name, text| !holds(name, text)))
        }
        kind => {
            let (parts, truths): (Vec<_>, Vec<_>) =
                (0..rng.usize(..4)).map(|_| formula(rng, tree, depth - 1)).unzip();
            if kind < 6 {
                (Formula::All(parts), Box::new(move |n, t| truths.iter().all(|holds| holds(n, t))))
            } else {
                (Formula::Any(parts), Box::new(move |n, t| truths.iter().any(|holds| holds(n, t))))
            }
        }
    }
}

/// Each file's name, and how many lines were selected in it.
struct Counts(Vec<(String, usize)>);

impl Sink for Counts {
    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        self.0.push((char::from(*file.path.last().unwrap()).to_string(), found.lines as usize));
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        panic!("{error}");
    }
}

#[test]
fn a_formula_selects_the_files_for_which_it_holds() {
    let mut partial = 0;
    for seed in 0..6 {
        let (mut rng, tree, store) =
            (Rng::with_seed(seed), tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let mut files = corpus(&mut rng, &LETTERS, tree.path(), store.path(), 120);
        files[5].1 = "changed since: abc bca".to_owned();
        std::fs::write(tree.path().join("5"), &files[5].1).unwrap();
        let index = Index::open(store.path()).unwrap();
        for round in 0..150 {
            let source = pattern(&mut rng, &LETTERS, 2);
            let shown = regex::Regex::new(&source).unwrap();
            let (formula, holds) = formula(&mut rng, &index.roots()[0].path, 3);
            let mut request = Request::new(Pattern::new(&[source], Options::new()).unwrap());
            request.formula = Some(formula);
            let mut counts = Counts(Vec::new());
            search(Some(&index), &request, &mut counts).unwrap();

            let lines = |text: &str| text.lines().filter(|line| shown.is_match(line)).count();
            let expected = files.iter().filter(|(name, text)| holds(name, text));
            let expected: Vec<_> =
                expected.map(|(name, text)| (name.clone(), lines(text))).collect();
            assert_eq!(counts.0, expected, "seed {seed}, round {round}");
            partial += usize::from((1..8).contains(&expected.len()));
        }
    }
    assert!(partial > 300, "the cases test little: {partial}");
}

#[test]
fn on_small_trees() {
    (0..12).for_each(|seed| check(seed, &LETTERS, 120, 250));
}

#[test]
fn on_trees_of_several_stripes() {
    check(100, &LETTERS, 60_000, 30);
}

#[test]
fn on_shapes() {
    (200..210).for_each(|seed| check(seed, &SHAPES, 300, 200));
}

#[test]
fn on_word_edges() {
    (400..410).for_each(|seed| check(seed, &WORDS, 300, 200));
}

/// Enough alternatives to be read by stripe, each too rare to hide the loss of another.
#[test]
fn on_many_names() {
    const NAMES: Vocabulary = Vocabulary {
        atoms: &[],
        pieces: &["a", "b", "c", "k", "S", "_", "\u{212A}", "\n"],
        depth: 0,
    };
    let (mut rng, tree, store) =
        (Rng::with_seed(300), tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    corpus(&mut rng, &NAMES, tree.path(), store.path(), 80_000);
    let index = Index::open(store.path()).unwrap();
    for round in 0..8 {
        let mut name =
            |_| (0..rng.usize(5..14)).map(|_| pick(&mut rng, &NAMES.pieces[..6])).collect();
        let names: Vec<String> = (0..200).map(&mut name).collect();
        let mut dialect = Dialect::default();
        dialect.many = round & 1 != 0;
        let options = Options::new().ignore_case(round & 2 != 0).whole_word(round & 4 != 0);
        let mut request = Request::new(Pattern::with_dialect(&names, options, dialect).unwrap());
        let (rows, candidates) = run(&index, &request);
        request.brute = true;
        assert!(!rows.is_empty() && rows == run(&index, &request).0, "round {round}");
        assert!(candidates < index.totals().blocks / 2, "round {round}: {candidates}");
    }
}

/// So many alternatives that each block is searched for only those that it may hold. Short names and
/// long blocks make some blocks too crowded for that.
#[test]
fn on_needles() {
    const TEXT: Vocabulary = Vocabulary {
        atoms: &[],
        pieces: &["a", "b", "c", "k", "S", "_", "\u{212A}", "é", " ", " ", "\n", "\r\n"],
        depth: 0,
    };
    let mut found = 0;
    for seed in 500..508 {
        let (mut rng, tree, store) =
            (Rng::with_seed(seed), tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        corpus(&mut rng, &TEXT, tree.path(), store.path(), 3000);
        let long_blocks: String = (0..9000).map(|_| pick(&mut rng, TEXT.pieces)).collect();
        std::fs::write(tree.path().join("8"), long_blocks).unwrap();
        let mut writer = Writer::open(store.path(), || ()).unwrap();
        writer.block_bytes(rng.usize(100..900));
        writer.update(&Progress::default()).unwrap();
        let index = Index::open(store.path()).unwrap();
        for round in 0..40 {
            let ends: &[&str] =
                [&[""][..], &[""], &["", "$"], &["", r"\s+a", "[a-c]*_"]][round % 4];
            let (count, shortest) = (rng.usize(34..120), rng.usize(2..5));
            let name = |_| {
                let length = rng.usize(shortest..7);
                let name: String = (0..length).map(|_| pick(&mut rng, &TEXT.pieces[..8])).collect();
                name + pick(&mut rng, ends)
            };
            let names: Vec<String> = (0..count).map(name).collect();
            let mut dialect = Dialect::default();
            (dialect.many, dialect.backtrack) = (rng.bool(), rng.u8(..8) == 0);
            let options = Options::new()
                .ignore_case(rng.u8(..3) == 0)
                .whole_word(rng.u8(..3) == 0)
                .whole_line(rng.u8(..8) == 0);
            let mut request =
                Request::new(Pattern::with_dialect(&names, options, dialect).unwrap());
            (request.before, request.after) =
                (rng.u64(..8).saturating_sub(5), rng.u64(..8).saturating_sub(5));
            request.max_count = (rng.u8(..4) == 0).then(|| rng.u64(1..9));
            if rng.u8(..4) == 0 {
                let root = &index.roots()[0].path[..];
                request.files.within([b"/1", b"/6", b"/8"].map(|name| [root, name].concat()));
            }
            let rows = run(&index, &request).0;
            request.brute = true;
            assert!(rows == run(&index, &request).0, "seed {seed}, round {round}: {names:?}");
            found += usize::from(!rows.is_empty());
        }
    }
    assert!(found > 250, "the cases test little: {found}");
}
