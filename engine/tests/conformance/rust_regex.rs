//! The `regex` crate's test data. A case lists every match of a pattern in a text.

use std::ops::Range;

use csearch_engine::syntax::Syntax;
use csearch_engine::{Anchor, Input, Options, Regex};
use toml::{Table, Value};

use crate::support::{Groups, check};
use crate::{Tally, data, unescape};

fn span(value: &Value) -> Option<Range<usize>> {
    let end = |i: usize| Some(value.get(i)?.as_integer()? as usize);
    Some(end(0)?..end(1)?)
}

/// A match is written as a span, or as a list of spans if the groups matter.
fn groups(value: &Value) -> Groups {
    match span(value) {
        Some(whole) => vec![Some(whole)],
        None => value.as_array().unwrap().iter().map(span).collect(),
    }
}

fn flag(case: &Value, name: &str) -> Option<bool> {
    case.get(name).and_then(Value::as_bool)
}

fn reason_to_leave_out(case: &Value) -> Option<&'static str> {
    let kind = |name| case.get(name).and_then(Value::as_str);
    let pattern = case["regex"].as_str().unwrap_or_default();
    if kind("search-kind").is_some_and(|kind| kind != "leftmost")
        || kind("match-kind") == Some("all")
    {
        Some("overlapping or earliest search, which is not offered")
    } else if flag(case, "utf8") == Some(false) && pattern.contains("(?-u)") {
        Some("switches from UTF-8 to bytes within the pattern; Latin-1 is for a whole pattern")
    } else {
        None
    }
}

fn run_case(case: &Value, tally: &mut Tally) -> Result<(), String> {
    let unicode = flag(case, "unicode").unwrap_or(true);
    let options = Options::new()
        .unicode(unicode)
        .latin1(!unicode && flag(case, "utf8") == Some(false))
        .ignore_case(flag(case, "case-insensitive").unwrap_or(false));
    let patterns: Vec<&str> = match &case["regex"] {
        Value::Array(several) => several.iter().filter_map(Value::as_str).collect(),
        one => vec![one.as_str().unwrap()],
    };
    let regex = Syntax::parse(&patterns, options).and_then(Regex::from_syntax);
    let mut matcher = regex.map_err(|error| error.to_string())?.matcher();
    let text = case["haystack"].as_str().unwrap();
    let text = if flag(case, "unescape") == Some(true) { unescape(text) } else { text.into() };
    let bounds = case.get("bounds").and_then(span).unwrap_or(0..text.len());
    let anchor = if flag(case, "anchored") == Some(true) { Anchor::Start } else { Anchor::None };
    let input = Input::new(&text).range(bounds).anchor(anchor);

    let expected: Vec<Groups> = case["matches"].as_array().unwrap().iter().map(groups).collect();
    let limit =
        case.get("match-limit").and_then(Value::as_integer).map_or(usize::MAX, |n| n as usize);
    let listed = expected.first().map_or(1, Vec::len);
    let found = matcher.captures_iter(input).take(limit);
    let found: Vec<Groups> = found.map(|captures| captures.iter().take(listed).collect()).collect();
    if found != expected {
        return Err(format!("{found:?}, not {expected:?}"));
    }
    let first = matcher.captures(input).map(|captures| captures.iter().collect());
    check(&mut matcher, input, &first, &mut tally.answered)
}

#[test]
#[ignore = "needs the conformance data"]
fn all() {
    let mut tally = Tally::default();
    for file in std::fs::read_dir(data("rust-regex")).unwrap().map(|entry| entry.unwrap().path()) {
        if file.extension().is_none_or(|extension| extension != "toml") {
            continue;
        }
        let table: Table = std::fs::read_to_string(&file).unwrap().parse().unwrap();
        for case in table["test"].as_array().unwrap() {
            if let Some(rule) = reason_to_leave_out(case) {
                tally.leave_out(rule);
            } else {
                let result = run_case(case, &mut tally);
                tally.record(&format!("{} {}", case["name"], case["regex"]), result);
            }
        }
    }
    tally.report("regex crate");
}
