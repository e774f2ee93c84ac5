//! Random changes to a tree. After each, a search must equal a walk by the `ignore` crate, which is
//! ripgrep's, with every file read whole.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::support::{Site, in_own_namespaces};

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

/// Makes one change, and says what it was. `held` is a file that stays open, wherever its name goes.
fn change(site: &Site, rng: &mut Rng, held: &mut Option<File>, may_mount: bool) -> String {
    let place = |rng: &mut Rng| -> PathBuf {
        (0..rng.usize(1..4)).map(|_| ["a", "b", "c", "d.x", ".h"][rng.usize(..5)]).collect()
    };
    let (path, other, word) = (place(rng), place(rng), WORDS[rng.usize(..4)]);
    let files = ignore::Walk::new(&site.tree).flatten().filter(|file| file.path().is_file());
    let mut files: Vec<_> = files.map(|file| file.path().display().to_string()).collect();
    files.sort();
    let file = rng.choice(files).unwrap_or_else(|| "a".to_owned());
    let (dir, path, other) =
        (Path::new(".").join(path.parent().unwrap()), path.display(), other.display());
    let (dir, rules) =
        (dir.display(), [".ignore", ".gitignore", ".git/info/exclude"][rng.usize(..3)]);
    let outside = format!("../outside{}", rng.u8(..2));
    let command = match rng.u8(..if may_mount { 34 } else { 27 }) {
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
        16 | 17 => "csindex".to_owned(),
        18 => format!("ln -f {file} {path}"),
        19 => format!("ln -f {file} {outside}"),
        20 => format!("echo {word} >> {outside}"),
        21 => format!("echo {word} >> {file}"),
        22 => {
            *held = File::options().append(true).open(site.tree.join(&file)).ok();
            format!("ln {file} {path} && rm {file} # held open")
        }
        23 | 24 => {
            if let Some(held) = held {
                writeln!(held, "{word}").unwrap();
            }
            format!("# {word} is written to the held file")
        }
        // These aim at the moment when the watcher takes in a new directory.
        25 => format!(
            "mkdir -p ../new/a/b ../new/c; echo {word} > ../new/a/b/c; mv -T ../new {path} && \
             sleep 0.2{} && mv {path} ../new && sleep 0.02 && mv ../new {path}",
            rng.u8(..5)
        ),
        26 => format!("mv {path} ../away && mv ../away {path}"),
        27 => format!("mkdir -p {path} && mount -t tmpfs none {path}"),
        28 => format!("mkdir -p {path} ../shelf/a && mount --bind ../shelf {path}"),
        29 => format!("echo {word} >> {outside}; mount --bind {outside} {file}"),
        30 => format!("echo {word} >> ../shelf/a/b"),
        31 => format!("mkdir -p {path} && mount --bind {other} {path}"),
        _ => r#"umount -l "$(grep -o " $PWD/[^ ]*" /proc/mounts | tail -1 | cut -c2-)""#.to_owned(),
    };
    site.run(&command);
    command
}

fn follow_the_model(seed: u64, watched: bool, may_mount: bool) {
    let (site, mut rng) = (Site::new(), Rng::with_seed(seed));
    // Without these, each update would rewrite the whole index, which hides what a watcher misses.
    (0..100).for_each(|n| fs::write(site.home.join(format!("{n}.pad")), "x\n").unwrap());
    site.ok("mkdir -p a/b ../pad; echo alpha > a/b/c; mv ../*.pad ../pad; csindex . ../pad");
    let _watcher = watched.then(|| site.watch());
    let (mut history, mut vouched, mut held) = (Vec::new(), 0, None);
    for _ in 0..250 {
        history.push(change(&site, &mut rng, &mut held, may_mount));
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
    (1..=2).for_each(|seed| follow_the_model(seed, false, false));
}

#[test]
fn with_the_watcher() {
    (3..=4).for_each(|seed| follow_the_model(seed, true, false));
}

#[test]
fn with_the_watcher_and_mounts() {
    in_own_namespaces(|| follow_the_model(5, true, true));
}
