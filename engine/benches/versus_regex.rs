//! Times this engine beside the `regex` crate, interleaved, and checks that their answers agree.
//!
//! `cargo bench -p csearch-engine --bench versus_regex -- [QUERIES.tsv TREE]` adds line search
//! with each of the queries, over every 16th file of the tree.

use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use csearch_engine::{Options, Regex, line_around};

const ROUNDS: usize = 15;
const PHONE: &str = r"(\d{3}-|\(\d{3}\)\s+)(\d{3}-\d{4})";
const ALPHABET: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ$";

#[derive(Default)]
struct Table {
    ratios: Vec<f64>,
}

impl Table {
    /// Each closure returns a digest of what it found.
    fn row(
        &mut self,
        name: &str,
        mut ours: impl FnMut() -> usize,
        mut theirs: impl FnMut() -> usize,
    ) {
        assert_eq!(ours(), theirs(), "{name}");
        let (mut our_times, mut their_times): (Vec<_>, Vec<_>) =
            (0..ROUNDS).map(|_| (time(&mut ours), time(&mut theirs))).unzip();
        let (ours, theirs) = (median(&mut our_times), median(&mut their_times));
        self.ratios.push(theirs / ours);
        let (ours_us, theirs_us) = (ours * 1e6, theirs * 1e6);
        let name = name.replace('|', r"\|");
        println!("| {name} | {ours_us:.3} | {theirs_us:.3} | {:.2}x |", theirs / ours);
    }
}

/// Seconds per call.
fn time(work: &mut impl FnMut() -> usize) -> f64 {
    let (start, mut calls) = (Instant::now(), 0);
    while start.elapsed() < Duration::from_millis(5) {
        let batch = calls / 2 + 1;
        (0..batch).for_each(|_| _ = black_box(work()));
        calls += batch;
    }
    start.elapsed().as_secs_f64() / f64::from(calls)
}

fn median(times: &mut [f64]) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The `regex` crate's form of a pattern: the same ASCII `\w`, `\d` and `\s`.
fn rival(pattern: &str, lines: bool) -> regex::bytes::Regex {
    let space = if lines { r"[\t\f\r ]" } else { r"[\t\n\f\r ]" };
    let pattern =
        pattern.replace(r"\w", "[0-9A-Z_a-z]").replace(r"\d", "[0-9]").replace(r"\s", space);
    regex::bytes::RegexBuilder::new(&pattern).multi_line(lines).build().unwrap()
}

fn sample(directory: &Path, seen: &mut usize, text: &mut Vec<u8>) {
    let mut entries: Vec<_> = directory.read_dir().unwrap().map(Result::unwrap).collect();
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        let kind = entry.file_type().unwrap();
        *seen += 1;
        if kind.is_dir() {
            sample(&entry.path(), seen, text);
        } else if kind.is_file() && seen.is_multiple_of(16) {
            text.extend(std::fs::read_to_string(entry.path()).unwrap_or_default().bytes());
        }
    }
}

fn line_search(table: &mut Table, queries: &str, tree: &str) {
    let mut text = Vec::new();
    sample(Path::new(tree), &mut 0, &mut text);
    for line in std::fs::read_to_string(queries).unwrap().lines() {
        let (name, pattern) = line.split_once('\t').unwrap();
        let mut matcher =
            Regex::with_options(pattern, Options::new().line_mode(true)).unwrap().matcher();
        let ours = || {
            let mut digest = 0;
            matcher.matching_lines(&text, |line| {
                digest += line.start;
                true
            });
            digest
        };
        let regex = rival(pattern, true);
        let theirs = || {
            let next =
                |at| regex.shortest_match_at(&text, at).map(|end| line_around(&text, end - 1));
            std::iter::successors(next(0), |line| next(line.end)).map(|line| line.start).sum()
        };
        table.row(&format!("lines of {} MB: {name}", text.len() / 1_000_000), ours, theirs);
    }
}

fn main() {
    let mut rng = fastrand::Rng::with_seed(1);
    let random: Vec<u8> = (0..1 << 20).map(|_| rng.u8(b' '..=b'~')).collect();
    let mut table = Table::default();
    println!("| Case | csearch, µs | regex, µs | Speed-up |\n|---|--:|--:|--:|");

    for pattern in [PHONE, "(?i)out of memory", r"\pL+ing"] {
        let ours = || Regex::new(pattern).unwrap().matcher().is_match("out").into();
        table.row(&format!("compile `{pattern}`"), ours, || {
            rival(pattern, false).is_match(b"out").into()
        });
    }
    for pattern in [".*$", ALPHABET, &format!("[XYZ]{ALPHABET}"), &format!("[ -~]*{ALPHABET}")] {
        let (mut matcher, regex) = (Regex::new(pattern).unwrap().matcher(), rival(pattern, false));
        let ours = || matcher.find(black_box(&random)).map_or(0, |span| span.len());
        let theirs = || regex.find(black_box(&random)).map_or(0, |span| span.len());
        table.row(&format!("find `{pattern}` in 1 MiB"), ours, theirs);
    }
    let long = [&random[..], b"(650) 253-0001"].concat();
    let short = b"650-253-0001".to_vec();
    for (pattern, text) in
        [("([0-9]+)-([0-9]+)-([0-9]+)", &short), ("[0-9]+.(.*)", &short), (PHONE, &long)]
    {
        let (mut matcher, regex) = (Regex::new(pattern).unwrap().matcher(), rival(pattern, false));
        let ours = || matcher.captures(black_box(text)).unwrap().get(1).unwrap().end;
        let theirs = || regex.captures(black_box(text)).unwrap().get(1).unwrap().end();
        table.row(&format!("groups of `{pattern}` in {} bytes", text.len()), ours, theirs);
    }
    let paths: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [queries, tree] = &paths[..] {
        line_search(&mut table, queries, tree);
    }
    let mean = table.ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / table.ratios.len() as f64;
    println!("| **geometric mean** | | | **{:.2}x** |", mean.exp());
}
