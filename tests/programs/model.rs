//! Random changes to a tree. After each, a search must equal a walk by the `ignore` crate, which is
//! ripgrep's, with every file read whole.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::support::Site;

const WORDS: [&str; 4] = ["alpha", "beta", "gamma", "delta"];
const RULES: [&str; 8] = ["a", "b/", "/c", "*.x", "!d.x", "!.h", "a/b", "!a"];

fn scan(tree: &Path, under: &Path, word: &str) -> String {
    let mut walk = ignore::WalkBuilder::new(tree);
    let files = walk.git_global(false).sort_by_file_name(Ord::cmp).build().flatten();
    let mut found = String::new();
    for file in
        files.filter(|file| file.file_type().unwrap().is_file() && file.path().starts_with(under))
    {
        let (text, name) =
            (fs::read_to_string(file.path()).unwrap(), file.path().strip_prefix(tree).unwrap());
        for (number, line) in
            (1..).zip(text.lines()).filter(|(_, line)| line.contains(word) && !text.contains('\0'))
        {
            found += &format!("{}:{number}:{line}\n", name.display());
        }
    }
    found
}

fn change(site: &Site, rng: &mut Rng) -> String {
    let place = |rng: &mut Rng| -> PathBuf {
        (0..rng.usize(1..4)).map(|_| ["a", "b", "c", "d.x", ".h"][rng.usize(..5)]).collect()
    };
    let (path, other, word) = (place(rng), place(rng), WORDS[rng.usize(..4)]);
    let (dir, path, other) =
        (Path::new(".").join(path.parent().unwrap()), path.display(), other.display());
    let (dir, rules) =
        (dir.display(), [".ignore", ".gitignore", ".git/info/exclude"][rng.usize(..3)]);
    let command = match rng.u8(..18) {
        0..=4 => format!("mkdir -p {dir}; echo {word} > {path}"),
        5 => format!("echo {word} >> {path}"),
        6 => format!("printf '{word}\\0\\0\\0' > {path}"),
        7 | 8 => format!("mv {path} {other}"),
        9 => format!("rm -r {path}"),
        10 | 11 => format!("echo '{}' >> {dir}/{rules}", RULES[rng.usize(..8)]),
        12 => format!("rm {dir}/{rules}"),
        13 => format!("rm -r {dir}/.git || mkdir -p {dir}/.git/info"),
        14 => format!("[ -f {path} ] && csindex {path}"),
        15 => "sleep 0.3".to_owned(),
        _ => "csindex".to_owned(),
    };
    site.run(&command);
    command
}

fn follow_the_model(seed: u64, watched: bool) {
    let (site, mut rng) = (Site::with(&[("a/b/c", "alpha\n")]), Rng::with_seed(seed));
    let _watcher = watched.then(|| site.watch());
    let (mut history, mut vouched) = (Vec::new(), 0);
    for _ in 0..250 {
        history.push(change(&site, &mut rng));
        let word = WORDS[rng.usize(..4)];
        let (run, expected) =
            (site.run(&format!("csearch --explain -n {word}")), scan(&site.tree, &site.tree, word));
        assert_eq!(run.out, expected, "{word} after {history:#?}");
        vouched += usize::from(run.err.contains("by the watcher"));
        if history.last().unwrap() == "csindex" {
            assert_eq!(
                site.ok(&format!("csearch --cached -n {word}")),
                expected,
                "cached {word} after {history:#?}"
            );
        }
        let within = scan(&site.tree, &site.tree.join("a"), word);
        if !within.is_empty() {
            assert_eq!(
                site.ok(&format!("csearch -n {word} a")),
                within,
                "{word} in a after {history:#?}"
            );
        }
    }
    assert_eq!(vouched > 0, watched && cfg!(target_os = "linux"));
}

#[test]
fn without_the_watcher() {
    (1..=2).for_each(|seed| follow_the_model(seed, false));
}

#[test]
fn with_the_watcher() {
    (3..=4).for_each(|seed| follow_the_model(seed, true));
}
