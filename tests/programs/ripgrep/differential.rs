//! Seeded command lines over all flags. The output must be ripgrep's whatever the index is like.

use fastrand::Rng;

use super::flags::{FILES, MATCHING, OUTPUT, SORTING, uses};
use super::tree;
use super::twins::{Order, Twins};

const PATTERNS: &[&str] = &[
    "needle",
    "needle",
    "Needle",
    r"(nee)dl\w",
    r"^needle$",
    r"needle\s+last",
    r"\d{2}$",
    r"\<needle\>",
    r"caf(?-u:\xe9)",
    r"[\p{Greek}&&\w]+",
    r"(?x) a \s needle",
    r"needle|^$",
    r"(\w+), \1",
    r"a \Kneedle",
    "ab",
    "x*",
    "absent",
];

const PATHS: &[&str] = &[
    "",
    "",
    "",
    ".",
    "\"$PWD\"",
    "src",
    "./src/ big",
    "README.md",
    "big/text.txt records.bin run.log",
    "target linked",
    "src/deep/../..",
    "../tree/src/deep",
    "< src/main.rs",
];

/// How many command lines each index gets, unless `CSEARCH_DIFFERENTIAL_RUNS` asks for more.
const RUNS: usize = 120;

/// The first lines between them have every flag.
fn command_lines(seed: u64) -> impl Iterator<Item = (String, Order)> {
    let runs =
        std::env::var("CSEARCH_DIFFERENTIAL_RUNS").map_or(RUNS, |runs| runs.parse().unwrap());
    let (mut rng, groups) = (Rng::with_seed(seed), [FILES, MATCHING, OUTPUT].map(uses));
    (0..runs).map(move |run| {
        let mut flags = Vec::new();
        for group in &groups {
            if run < group.len() {
                flags.push(group[run]);
            }
            flags.extend((0..rng.usize(..2)).map(|_| group[rng.usize(..group.len())]));
        }
        rng.shuffle(&mut flags);
        let paths = rng.choice(PATHS).unwrap();
        let mut search = format!("-e '{}'", rng.choice(PATTERNS).unwrap());
        if rng.u8(..8) == 0 {
            search = "--files".to_owned();
        }
        // With `-q`, which file ends the search depends on the order, and the totals show that.
        let is_sorted =
            rng.u8(..4) > 0 || flags.contains(&"--quiet") || flags.contains(&"--null-data");
        let (sort, order) = match is_sorted {
            true => (rng.choice(uses(SORTING)).unwrap(), Order::Exact),
            false => ("", Order::Any),
        };
        (format!("rg {sort} {} {search} {paths}", flags.join(" ")), order)
    })
}

fn compare(twins: &Twins, seed: u64) {
    let (mut differences, mut successes, mut runs) = (Vec::new(), 0, 0);
    for (line, order) in command_lines(seed) {
        let theirs = twins.theirs(&line);
        differences.extend(twins.difference(&line, &theirs, order));
        successes += usize::from(theirs.status == 0);
        runs += 1;
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert!(successes > runs / 3, "only {successes} of {runs} found anything");
}

#[test]
fn with_no_index() {
    compare(&Twins::new(tree::awkward()), 1);
}

#[test]
fn with_an_index() {
    let twins = Twins::new(tree::awkward());
    twins.site.ok("csindex .");
    compare(&twins, 2);
}

#[test]
fn with_a_stale_index() {
    let twins = Twins::new(tree::awkward());
    twins.site.ok("csindex .");
    tree::change(&twins.site);
    compare(&twins, 3);
}

#[test]
fn with_a_watcher() {
    let twins = Twins::new(tree::awkward());
    twins.site.ok("csindex .");
    let _watching = twins.site.watch();
    tree::change(&twins.site);
    assert!(twins.site.is_watched());
    compare(&twins, 4);
}

#[test]
fn with_a_root_that_holds_more() {
    let twins = Twins::new(tree::awkward());
    twins.site.ok("csindex --hidden --no-ignore --encoding gbk .");
    compare(&twins, 5);
}

#[test]
fn with_roots_that_hold_less() {
    let twins = Twins::new(tree::awkward());
    twins.site.write("src/.csearchignore", "lib.rs\n");
    twins
        .site
        .ok("csindex --exclude deep src && csindex --max-filesize 60K big && csindex -L inner");
    compare(&twins, 6);
}
