//! RE2's test logs. A case is one pattern and text in four modes: full or partial, first or longest.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use csearch_engine::{Anchor, Input, Options, Regex};

use crate::support::{Groups, check};
use crate::{Tally, data, unescape};

fn groups(field: &str) -> Option<Groups> {
    let span = |span: &str| {
        let (start, end) = span.split_once('-').unwrap();
        Some(start.parse().ok()?..end.parse().ok()?)
    };
    (field != "-").then(|| field.split(' ').map(span).collect())
}

fn run(log: impl Read, step: usize) -> Tally {
    let mut tally = Tally::default();
    let mut lines = BufReader::new(log).lines().map(Result::unwrap);
    let (mut texts, mut reading_texts, mut patterns) = (Vec::new(), false, 0);
    while let Some(line) = lines.next() {
        if line == "strings" || line == "regexps" {
            reading_texts = line == "strings";
            texts.retain(|_| !reading_texts);
        }
        let Some(quoted) = line.strip_prefix('"') else { continue };
        let unquoted = unescape(&quoted[..quoted.len() - 1]);
        if reading_texts {
            texts.push(unquoted);
            continue;
        }
        patterns += 1;
        if patterns % step != 0 {
            continue;
        }
        let pattern = String::from_utf8(unquoted).unwrap();
        let mut matchers = [false, true].map(|longest| {
            Regex::with_options(&pattern, Options::new().longest(longest)).unwrap().matcher()
        });
        for (text, results) in texts.iter().zip(&mut lines) {
            assert_eq!(results.split(';').count(), 4);
            let result = results.split(';').enumerate().try_for_each(|(mode, field)| {
                let input = Input::new(text).anchor([Anchor::Both, Anchor::None][mode % 2]);
                check(&mut matchers[mode / 2], input, &groups(field), &mut tally.answered)
            });
            tally.record(&pattern, result);
        }
    }
    tally
}

#[test]
#[ignore = "needs the conformance data"]
fn search() {
    run(File::open(data("re2/re2-search.txt")).unwrap(), 1).report("RE2 search");
}

#[test]
#[ignore = "needs the conformance data"]
fn exhaustive() {
    let step = std::env::var("CSEARCH_CONFORMANCE_STEP").map_or(1, |step| step.parse().unwrap());
    let log =
        bzip2::read::MultiBzDecoder::new(File::open(data("re2/re2-exhaustive.txt.bz2")).unwrap());
    run(log, step).report(&format!("RE2 exhaustive, 1 pattern in {step}"));
}
