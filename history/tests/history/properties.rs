//! On random histories, a search of revisions equals `git grep`, and a log equals a naive one.

use std::collections::{BTreeMap, BTreeSet};

use csearch_history::{History, LogOptions, Scope};
use csearch_searcher::{Order, Report, Request};
use regex::Regex;

use crate::generate::{Generator, Tree};
use crate::support::{Repository, log, pattern, request, try_log, try_search, whole};

/// They mean the same to git, to the `regex` crate and to us.
const PATTERNS: [&str; 7] =
    ["name1[0-4]$", "alpha beta", "^[}]$", "Gamma|naïve x", "^$", "a", "absent"];
const ALL: [&str; 2] = ["refs/heads/*", "refs/*"];

type Adjustment = fn(&mut Request);

/// Grows a history in steps, and calls `check` with it open in four ways: with a store that is behind and with git alone, and
/// after an update, with the store and git and with the store alone.
fn on_random_histories(check: impl Fn(&Repository, &Generator, &[History])) {
    let seeds = std::env::var("CSEARCH_HISTORY_SEEDS").map_or(2, |count| count.parse().unwrap());
    for seed in 0..seeds {
        println!("seed {seed}");
        let (repository, mut generator) = (Repository::with(&["--bare"]), Generator::new(seed));
        for count in [30, 1, 1, 120] {
            repository.update();
            generator.grow(&repository, count);
        }
        let behind = repository.open();
        let [both, direct, stored] = repository.every_way();
        check(&repository, &generator, &[behind, both, direct, stored]);
    }
}

fn sorted(mut lines: Vec<String>) -> Vec<String> {
    lines.sort();
    lines
}

#[test]
fn revisions_give_what_git_grep_does() {
    on_random_histories(|repository, _, histories| {
        let refs = histories[1].refs().unwrap();
        let mut names: Vec<_> = refs.iter().map(|named| named.name.as_str()).collect();
        names.push("main~1");
        // git finds an empty line after a file's last line end.
        for text in PATTERNS.into_iter().filter(|&text| text != "^$") {
            let cases: [(&[&str], Adjustment); 4] = [
                (&[], |_| ()),
                (&["-v"], |request| request.invert = true),
                (&["-C1"], |request| (request.before, request.after) = (1, 1)),
                (&["-L"], |request| request.report = Report::FilesWithoutMatch),
            ];
            for (flags, adjust) in cases {
                let printed = repository.git(&[&["grep", "-nE"], flags, &[text], &names].concat());
                let expected = sorted(
                    printed.lines().filter(|&line| line != "--").map(String::from).collect(),
                );
                let mut request = request(text);
                adjust(&mut request);
                for (way, history) in histories.iter().enumerate() {
                    let (found, _) =
                        try_search(history, &[ALL[0], ALL[1], "main~1"], &request).unwrap();
                    assert_eq!(sorted(found), expected, "{text} {flags:?}, way {way}");
                }
            }
        }
    });
}

/// The counts of the lines that match.
fn matching<'t>(tree: &'t Tree, path: &str, regex: &Regex) -> BTreeMap<&'t str, usize> {
    let mut counts = BTreeMap::new();
    for line in tree.get(path).into_iter().flat_map(|text| text.lines()) {
        *counts.entry(line).or_default() += usize::from(regex.is_match(line));
    }
    counts
}

/// For each commit in git's order, its lines as `subject +path:text`, sorted. Only the pairing of
/// renamed files is taken from git.
fn naive_log(listing: &str, generator: &Generator, regex: &Regex) -> Vec<Vec<String>> {
    let (mut commits, empty) = (Vec::new(), Tree::new());
    for record in listing.split('@').skip(1) {
        let (subject, files) = record.split_once('\n').unwrap();
        let commit = &generator.commits[subject[1..].parse::<usize>().unwrap()];
        let parent = commit.parents.first().map_or(&empty, |&first| &generator.commits[first].tree);
        let mut lines = Vec::new();
        for file in files.lines().filter(|line| !line.is_empty()) {
            let paths: Vec<_> = file.split('\t').skip(1).collect();
            let (old_path, new_path) = (paths[0], paths[paths.len() - 1]);
            let (old, new) =
                (matching(parent, old_path, regex), matching(&commit.tree, new_path, regex));
            for (sign, path, more, fewer) in
                [('-', old_path, &old, &new), ('+', new_path, &new, &old)]
            {
                for (text, count) in more {
                    let surplus = count.saturating_sub(fewer.get(text).copied().unwrap_or(0));
                    lines.extend(vec![format!("{subject} {sign}{path}:{text}"); surplus]);
                }
            }
        }
        commits.extend(Some(sorted(lines)).filter(|lines| !lines.is_empty()));
    }
    commits
}

/// In the form of `naive_log`, once each line has been found at its number.
fn without_numbers(lines: &[String], generator: &Generator) -> Vec<Vec<String>> {
    let strip = |line: &String| {
        let [head, number, text] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let (subject, signed_path) = head.split_once(' ').unwrap();
        let mut commit = &generator.commits[subject[1..].parse::<usize>().unwrap()];
        if signed_path.starts_with('-') {
            commit = &generator.commits[commit.parents[0]];
        }
        let there =
            commit.tree[&signed_path[1..]].lines().nth(number.parse::<usize>().unwrap() - 1);
        assert_eq!(there, Some(text), "{line}");
        format!("{head}:{text}")
    };
    let commits = lines.chunk_by(|a, b| subject(a) == subject(b));
    commits.map(|lines| sorted(lines.iter().map(strip).collect())).collect()
}

fn subject(line: &str) -> &str {
    line.split(' ').next().unwrap()
}

#[test]
fn a_log_equals_a_naive_one_and_lies_between_the_pickaxes() {
    on_random_histories(|repository, generator, histories| {
        for range in ["main", "next", "main~1..next"] {
            let git_log = |more: &[&str]| {
                repository.git(&[&["log", "--no-merges", "-M", range], more].concat())
            };
            let listing = git_log(&["--format=@%s", "--name-status"]);
            for text in PATTERNS {
                let expected = naive_log(&listing, generator, &Regex::new(text).unwrap());
                let found = log(&histories[0], range, text);
                assert_eq!(without_numbers(&found, generator), expected, "{text} in {range}");
                for history in &histories[1..] {
                    assert_eq!(log(history, range, text), found, "{text} in {range}");
                }
                // `-S` counts the empty match after a file's last line end as well.
                if range == "main" && text != "^$" {
                    let fewest = git_log(&["--format=%s", "--pickaxe-regex", "-S", text]);
                    let most = git_log(&["--format=%s", "-G", text]);
                    let ours: BTreeSet<_> = found.iter().map(|line| subject(line)).collect();
                    assert!(ours.is_superset(&fewest.lines().collect()), "{text}");
                    assert!(ours.is_subset(&most.lines().collect()), "{text}");
                }
            }
        }
    });
}

#[test]
fn the_store_only_saves_work() {
    let cases: [(&str, Adjustment); 10] = [
        ("[a-z]{4}[0-9]{3}", |_| ()),
        (r"alpha\n(beta|x)", |_| ()),
        (r"name1.\n\n", |_| ()),
        (r"[^\n]\n\}", |_| ()),
        ("(?i)gamma name", |request| request.not.push(pattern("1"))),
        ("name2", |request| request.and.push(pattern("^beta"))),
        ("name|a", |request| request.invert = true),
        ("beta", |request| request.has.push(pattern("name7"))),
        ("x", |request| request.lacks.push(pattern("name1[0-9]$"))),
        ("f1|delta", |request| {
            request.order = Order::Ranked { quick: false, after: None };
            request.files.globs(&["*.c"]).unwrap();
        }),
    ];
    on_random_histories(|_, _, histories| {
        let mut scope = Scope::default();
        scope.add(b"src", b"./src");
        for (text, adjust) in cases {
            let mut request = request(text);
            adjust(&mut request);
            let answers = |history: &History| {
                let log = |scope| {
                    try_log(history, &ALL, &request, scope, &LogOptions::default()).unwrap().0
                };
                let trend =
                    history.trend(&history.resolve(&["main"]).unwrap()[0], &request, &whole());
                (
                    try_search(history, &ALL, &request).unwrap().0,
                    log(&whole()),
                    log(&scope),
                    trend.unwrap(),
                )
            };
            let expected = answers(&histories[2]);
            for way in [0, 1, 3] {
                assert_eq!(answers(&histories[way]), expected, "{text}, way {way}");
            }
        }
    });
}

#[test]
fn results_that_outgrow_the_memory_come_all_the_same_or_are_refused() {
    let repository = Repository::new();
    for tag in 0..8 {
        let text: String = (0..1000).map(|line| format!("{tag} {line} {:>300}\n", "key")).collect();
        repository.commit("more", &[("f", text.as_bytes())]);
        repository.git(&["tag", &format!("v{tag}")]);
    }
    let [history, ..] = repository.every_way();
    let mut small = request("key");
    small.memory = Some(2 << 20);
    let (found, stats) = try_search(&history, &["v*"], &small).unwrap();
    assert!(
        found == try_search(&history, &["v*"], &request("key")).unwrap().0 && stats.verified > 8
    );
    let refusal =
        try_log(&history, &["HEAD"], &small, &whole(), &LogOptions::default()).unwrap_err();
    assert!(refusal.to_string().contains("memory"));
}

#[test]
fn a_store_alone_has_every_file_and_the_true_trend() {
    on_random_histories(|_, generator, histories| {
        let (history, regex) = (&histories[3], Regex::new("alpha").unwrap());
        let place_of = |name: &str| {
            let commit = history.commit(&history.resolve(&[name]).unwrap()[0]).unwrap();
            commit.subject[1..].parse::<usize>().unwrap()
        };
        for revision in history.refs().unwrap() {
            let read = |path: Vec<u8>| {
                let bytes = history.read(&revision, &path).unwrap().unwrap();
                (String::from_utf8(path).unwrap(), String::from_utf8(bytes).unwrap())
            };
            let tree: Tree =
                history.files(&revision).unwrap().into_iter().map(|file| read(file.path)).collect();
            assert_eq!(tree, generator.commits[place_of(&revision.name)].tree);
        }
        let first_parent = |&place: &usize| generator.commits[place].parents.first().copied();
        let count = |place: usize| {
            let tree = &generator.commits[place].tree;
            (
                place,
                tree.keys()
                    .flat_map(|path| matching(tree, path, &regex).into_values())
                    .sum::<usize>(),
            )
        };
        let mut expected: Vec<_> =
            std::iter::successors(Some(place_of("main")), first_parent).map(count).collect();
        expected.push((0, 0));
        expected.reverse();
        expected.dedup_by_key(|(_, lines)| *lines);
        let trend = history
            .trend(&history.resolve(&["main"]).unwrap()[0], &request("alpha"), &whole())
            .unwrap();
        let found: Vec<_> = trend
            .iter()
            .map(|point| (place_of(&point.id.to_string()), point.lines as usize))
            .collect();
        assert_eq!(found, expected[1..]);
    });
}
