//! Runs the benchmarks of a rebar checkout on this engine and on the `regex` crate, interleaved.
//!
//! `cargo bench -p csearch-engine --bench rebar -- CHECKOUT [FILTER]` prints a line for each
//! benchmark of the `regex` crate whose name matches the filter, for `bench/rebar.py` to sum up: its name, its model,
//! and the median nanoseconds of each engine, or else why it was not run.
//!
//! Both engines get the `regex` crate's dialect, and it is configured as rebar configures it. They
//! must agree on the count. Compile time includes the first search, as both put off work until then.

use std::error::Error;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs};

use csearch_engine::syntax::Syntax;
use csearch_engine::{Detail, Matcher, Options, Regex, without_line_end};
use regex_automata::util::captures::Captures;
use regex_automata::util::syntax;
use regex_automata::{Input, meta};
use regex_syntax::hir::Hir;
use toml::Value;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SIZE_LIMIT: usize = 100 << 20;
const ROUNDS: usize = 15;
/// A slow benchmark gets fewer rounds, down to three.
const PATIENCE: Duration = Duration::from_millis(300);

/// One `[[bench]]` of rebar's FORMAT.md.
struct Benchmark {
    model: String,
    patterns: Vec<String>,
    syntax: syntax::Config,
    haystack: Vec<u8>,
}

fn is_on(table: &Value, key: &str) -> bool {
    table.get(key).and_then(Value::as_bool) == Some(true)
}

fn text<'v>(table: &'v Value, key: &str) -> Option<&'v str> {
    table.get(key)?.as_str()
}

fn number(table: &Value, key: &str) -> Option<usize> {
    table.get(key)?.as_integer()?.try_into().ok()
}

fn strings(value: &Value) -> Vec<String> {
    let all = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    all.iter().filter_map(Value::as_str).map(str::to_owned).collect()
}

fn read_patterns(regex: &Value, directory: &Path) -> Result<Vec<String>> {
    let mut patterns = strings(regex.get("patterns").unwrap_or(regex));
    if let Some(path) = text(regex, "path") {
        let file = fs::read_to_string(directory.join("regexes").join(path))?;
        patterns = match regex.get("per-line") {
            Some(_) => file.lines().map(str::to_owned).collect(),
            None => vec![file.trim().to_owned()],
        };
    }
    let [before, after] = ["prepend", "append"].map(|key| text(regex, key).unwrap_or(""));
    for pattern in &mut patterns {
        if is_on(regex, "literal") {
            *pattern = regex_syntax::escape(pattern);
        }
        *pattern = format!("{before}{pattern}{after}");
    }
    if text(regex, "per-line") == Some("alternate") {
        let branches: Vec<_> = patterns.iter().map(|pattern| format!("(?:{pattern})")).collect();
        patterns = vec![branches.join("|")];
    }
    Ok(patterns)
}

fn read_haystack(haystack: &Value, directory: &Path) -> Result<Vec<u8>> {
    let mut bytes = match text(haystack, "path") {
        Some(path) => fs::read(directory.join("haystacks").join(path))
            .map_err(|error| format!("{path}: {error}"))?,
        None => haystack.as_str().or(text(haystack, "contents")).ok_or("no haystack")?.into(),
    };
    if is_on(haystack, "utf8-lossy") {
        bytes = String::from_utf8_lossy(&bytes).into_owned().into();
    }
    let trimmed = if is_on(haystack, "trim") { bytes.trim_ascii() } else { &bytes };
    let lines: Vec<_> = (trimmed.split_inclusive(|&byte| byte == b'\n'))
        .take(number(haystack, "line-end").unwrap_or(usize::MAX))
        .skip(number(haystack, "line-start").unwrap_or(0))
        .collect();
    let repeated = lines.concat().repeat(number(haystack, "repeat").unwrap_or(1));
    let [before, after] = ["prepend", "append"].map(|key| text(haystack, key).unwrap_or(""));
    Ok([before.as_bytes(), &repeated, after.as_bytes()].concat())
}

impl Benchmark {
    fn read(table: &Value, directory: &Path) -> Result<Benchmark> {
        let syntax = (syntax::Config::new().utf8(false))
            .unicode(is_on(table, "unicode"))
            .case_insensitive(is_on(table, "case-insensitive"));
        Ok(Benchmark {
            model: text(table, "model").ok_or("no model")?.to_owned(),
            patterns: read_patterns(table.get("regex").ok_or("no regex")?, directory)?,
            haystack: read_haystack(table.get("haystack").ok_or("no haystack")?, directory)?,
            syntax,
        })
    }

    fn compile_ours(&self) -> Result<Matcher> {
        let hir = Hir::alternation(syntax::parse_many_with(&self.patterns, &self.syntax)?);
        let syntax = Syntax::from_hir(&hir, Options::new().size_limit(SIZE_LIMIT));
        Ok(Regex::from_syntax(syntax).map_err(|error| error.kind())?.matcher())
    }

    fn compile_theirs(&self) -> Result<(meta::Regex, Captures)> {
        let config = meta::Config::new().utf8_empty(false).nfa_size_limit(Some(SIZE_LIMIT));
        let regex = meta::Builder::new()
            .configure(config)
            .syntax(self.syntax)
            .build_many(&self.patterns)?;
        let groups = regex.create_captures();
        Ok((regex, groups))
    }

    /// Adds up `count` over the haystack, or over its lines if the model says so.
    fn total(&self, mut count: impl FnMut(&[u8]) -> usize) -> usize {
        let haystack = black_box(&self.haystack[..]);
        if !self.model.starts_with("grep") {
            return count(haystack);
        }
        let (mut start, mut total) = (0, 0);
        while start < haystack.len() {
            let rest = &haystack[start..];
            let line = &rest[..memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1)];
            total += count(without_line_end(line));
            start += line.len();
        }
        total
    }

    fn search_ours(&self, matcher: &mut Matcher) -> usize {
        match self.model.as_str() {
            "grep" => self.total(|line| matcher.is_match(line).into()),
            "count-spans" => {
                self.total(|text| matcher.find_iter(text).map(|span| span.len()).sum())
            }
            "count-captures" | "grep-captures" => self.total(|text| {
                let mut count = 0;
                matcher.each_match(text, Detail::Groups, |groups| {
                    count += groups.iter().flatten().count();
                    true
                });
                count
            }),
            _ => self.total(|text| matcher.find_iter(text).count()),
        }
    }

    fn search_theirs(&self, (regex, groups): &mut (meta::Regex, Captures)) -> usize {
        match self.model.as_str() {
            "grep" => self.total(|line| regex.is_match(line).into()),
            "count-spans" => self.total(|text| regex.find_iter(text).map(|span| span.len()).sum()),
            "count-captures" | "grep-captures" => self.total(|text| {
                let (mut input, mut count) = (Input::new(text), 0);
                loop {
                    regex.search_captures(&input, groups);
                    let Some(found) = groups.get_match() else { return count };
                    count += groups.iter().flatten().count();
                    input.set_start(found.end() + usize::from(found.is_empty()));
                }
            }),
            _ => self.total(|text| regex.find_iter(text).count()),
        }
    }

    fn run(&self) -> Result<[f64; 2]> {
        if self.model == "regex-redux" {
            return Err("its model is a whole program".into());
        }
        let (mut ours, mut theirs) = (self.compile_ours()?, self.compile_theirs()?);
        let counts = (self.search_ours(&mut ours), self.search_theirs(&mut theirs));
        if counts.0 != counts.1 {
            return Err(format!("the counts differ: {counts:?}").into());
        }
        Ok(match self.model.as_str() {
            "compile" => race(
                || self.search_ours(&mut self.compile_ours().unwrap()),
                || self.search_theirs(&mut self.compile_theirs().unwrap()),
            ),
            _ => race(|| self.search_ours(&mut ours), || self.search_theirs(&mut theirs)),
        })
    }
}

/// The median nanoseconds of each.
fn race(mut ours: impl FnMut() -> usize, mut theirs: impl FnMut() -> usize) -> [f64; 2] {
    let (start, mut rounds) = (Instant::now(), Vec::new());
    while rounds.len() < 3 || (rounds.len() < ROUNDS && start.elapsed() < PATIENCE) {
        rounds.push([time(&mut ours), time(&mut theirs)]);
    }
    [0, 1].map(|engine| {
        rounds.sort_by(|a, b| a[engine].total_cmp(&b[engine]));
        rounds[rounds.len() / 2][engine]
    })
}

fn time(work: &mut impl FnMut() -> usize) -> f64 {
    let (start, mut calls) = (Instant::now(), 0);
    while start.elapsed() < Duration::from_micros(500) {
        let batch = calls / 2 + 1;
        for _ in 0..batch {
            black_box(work());
        }
        calls += batch;
    }
    start.elapsed().as_nanos() as f64 / f64::from(calls)
}

fn definition_files(directory: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    for entry in
        directory.read_dir().map_err(|error| format!("{}: {error}", directory.display()))?
    {
        let path = entry?.path();
        if path.is_dir() {
            definition_files(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == "toml") {
            found.push(path);
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let mut arguments = env::args().skip(1).filter(|argument| argument != "--bench");
    let Some(checkout) = arguments.next() else {
        eprintln!("rebar is skipped: name a checkout of it to run its benchmarks");
        return Ok(());
    };
    let filter = regex::Regex::new(&arguments.next().unwrap_or_default())?;
    let directory = Path::new(&checkout).join("benchmarks");
    let (definitions, mut files) = (directory.join("definitions"), Vec::new());
    definition_files(&definitions, &mut files)?;
    files.sort();
    for file in files {
        let group = file.strip_prefix(&definitions)?.with_extension("");
        let table: toml::Table = fs::read_to_string(&file)?.parse()?;
        for bench in table.get("bench").and_then(Value::as_array).into_iter().flatten() {
            let name = format!("{}/{}", group.display(), text(bench, "name").unwrap_or(""));
            let engines = bench.get("engines").map(strings).unwrap_or_default();
            if !filter.is_match(&name) || !engines.iter().any(|engine| engine == "rust/regex") {
                continue;
            }
            let model = text(bench, "model").unwrap_or("");
            match Benchmark::read(bench, &directory).and_then(|benchmark| benchmark.run()) {
                Ok([ours, theirs]) => println!("{name}\t{model}\t{ours:.1}\t{theirs:.1}"),
                Err(error) => println!("{name}\t{model}\t{}", error.to_string().replace('\n', " ")),
            }
        }
    }
    Ok(())
}
