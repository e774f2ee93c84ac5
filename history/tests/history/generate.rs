//! Random histories, with branches, merges, renames, rewrites and forced pushes.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

use crate::support::Repository;

pub const BRANCHES: [&str; 4] = ["main", "next", "topic/a", "old"];
const DIRECTORIES: [&str; 4] = ["", "src/", "src/deep/", "doc/"];
const WORDS: [&str; 8] = ["alpha", "beta", "Gamma", "delta()", "{", "}", "naïve", "x"];

/// Each path's text.
pub type Tree = BTreeMap<String, String>;

/// Its subject is `c` and its place.
pub struct Commit {
    pub parents: Vec<usize>,
    pub tree: Tree,
}

pub struct Generator {
    rng: Rng,
    pub commits: Vec<Commit>,
    tips: BTreeMap<&'static str, usize>,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator { rng: Rng::with_seed(seed), commits: Vec::new(), tips: BTreeMap::new() }
    }

    /// Adds `count` commits to `repository`.
    pub fn grow(&mut self, repository: &Repository, count: usize) {
        let mut stream = String::new();
        for _ in 0..count {
            let (branch, commit) = self.next_commit();
            self.describe(branch, &commit, &mut stream);
            self.tips.insert(branch, self.commits.len());
            self.commits.push(commit);
        }
        let marks = repository.dir.with_extension("marks").display().to_string();
        let (import, export) =
            (format!("--import-marks-if-exists={marks}"), format!("--export-marks={marks}"));
        repository.git_with_input(&["fast-import", "--force", &import, &export], stream.as_bytes());
    }

    fn next_commit(&mut self) -> (&'static str, Commit) {
        let count = self.commits.len();
        let branch = if count == 0 || self.rng.bool() { "main" } else { self.pick(&BRANCHES) };
        let mut parents = match self.tips.get(branch) {
            _ if count == 0 || (branch == "old" && self.rng.u8(..8) == 0) => Vec::new(),
            Some(&tip) if self.rng.u8(..25) > 0 => vec![tip],
            _ => vec![self.rng.usize(count / 2..count)],
        };
        let mut tree =
            parents.first().map(|&first| self.commits[first].tree.clone()).unwrap_or_default();
        while !parents.is_empty() && self.rng.u8(..5) == 0 {
            let other = self.pick(&self.tips.values().copied().collect::<Vec<_>>());
            if !parents.contains(&other) {
                parents.push(other);
                tree.extend(
                    self.commits[other].tree.clone().into_iter().filter(|_| self.rng.bool()),
                );
            }
        }
        for _ in 0..self.rng.usize(..4) {
            self.change(&mut tree);
        }
        (branch, Commit { parents, tree })
    }

    fn change(&mut self, tree: &mut Tree) {
        let fresh =
            format!("{}f{}.{}", self.pick(&DIRECTORIES), self.rng.u8(..3), self.pick(&["c", "md"]));
        let Some(path) = self.rng.choice(tree.keys()).cloned() else {
            tree.insert(fresh, self.text());
            return;
        };
        let (edited, text) = (self.edited(&tree[&path]), self.text());
        match self.rng.u8(..16) {
            0 => tree.remove(&path),
            1 | 2 => tree.insert(fresh, text),
            3 => tree.insert(fresh, tree[&path].clone()),
            4 => tree.remove(&path).and_then(|same| tree.insert(fresh, same)),
            5 | 6 => tree.remove(&path).and_then(|_| tree.insert(fresh, edited)),
            7 => {
                let earlier =
                    self.rng.choice(&self.commits).and_then(|commit| commit.tree.get(&path));
                tree.insert(path, earlier.cloned().unwrap_or_default())
            }
            _ => tree.insert(path, edited),
        };
    }

    fn edited(&mut self, text: &str) -> String {
        let mut lines: Vec<_> = text.lines().map(|line| format!("{line}\n")).collect();
        for _ in 0..self.rng.usize(1..4) {
            let start = self.rng.usize(..=lines.len());
            let end = lines.len().min(start + self.rng.usize(..4));
            let removed: Vec<_> = lines.drain(start..end).collect();
            let (at, added) = match self.rng.u8(..4) {
                0 => (self.rng.usize(..=lines.len()), removed),
                _ => (start, (0..self.rng.usize(..4)).map(|_| self.line()).collect()),
            };
            lines.splice(at..at, added);
        }
        let text = lines.concat();
        if self.rng.u8(..10) == 0 { text.trim_end().to_owned() } else { text }
    }

    fn text(&mut self) -> String {
        (0..self.rng.usize(..40)).map(|_| self.line()).collect()
    }

    fn line(&mut self) -> String {
        let mut words: Vec<_> =
            (0..self.rng.usize(..3)).map(|_| self.pick(&WORDS).to_owned()).collect();
        if self.rng.bool() {
            words.push(format!("name{}", self.rng.u16(..300)));
        }
        words.join(" ") + "\n"
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// In the language of `git fast-import`. Some commits share a time, and some clocks are wrong.
    fn describe(&mut self, branch: &str, commit: &Commit, out: &mut String) {
        let place = self.commits.len();
        let time = 1_000_000 + place / 2 * 10 - if self.rng.u8(..10) == 0 { 45 } else { 0 };
        let (who, subject) =
            (format!("author{} <a@example.com> {time} +0000", place % 3), format!("c{place}"));
        writeln!(out, "reset refs/heads/{branch}\ncommit refs/heads/{branch}\nmark :{}", place + 1)
            .unwrap();
        writeln!(out, "committer {who}\ndata {}\n{subject}", subject.len()).unwrap();
        for (at, parent) in commit.parents.iter().enumerate() {
            writeln!(out, "{} :{}", if at == 0 { "from" } else { "merge" }, parent + 1).unwrap();
        }
        writeln!(out, "deleteall").unwrap();
        for (path, text) in &commit.tree {
            writeln!(out, "M 100644 inline {path}\ndata {}\n{text}", text.len()).unwrap();
        }
        match self.rng.u8(..12) {
            0 => writeln!(out, "reset refs/tags/v{place}\nfrom :{}", place + 1).unwrap(),
            1 => writeln!(out, "tag v{place}\nfrom :{}\ntagger {who}\ndata 0", place + 1).unwrap(),
            _ => {}
        }
    }
}
