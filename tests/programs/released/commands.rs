//! Transcripts: command lines, each with its standard output and exit status.
//!
//! The wording on standard error is for people, and is free to change.

use std::fs;

use super::fixture::DATA;
use crate::support::Site;

const PROMPT: &str = "\n$ ";

pub fn record(release: &Site, name: &str) {
    let (heading, cases) = read(name);
    let cases: String = cases.iter().map(|case| PROMPT.to_owned() + &run(release, case)).collect();
    fs::write(format!("{DATA}/{name}"), heading + &cases).unwrap();
}

pub fn replay(site: &Site, name: &str) {
    let (_, cases) = read(name);
    assert!(!cases.is_empty());
    let mut differences = String::new();
    for recorded in cases {
        let now = run(site, &recorded);
        if now != recorded {
            differences += &format!("\nThe release:\n$ {recorded}Now:\n$ {now}");
        }
    }
    assert!(differences.is_empty(), "{name}:{differences}");
}

/// The heading and the cases.
fn read(name: &str) -> (String, Vec<String>) {
    let text = fs::read_to_string(format!("{DATA}/{name}")).unwrap();
    let mut parts = text.split(PROMPT).map(str::to_owned);
    (parts.next().unwrap(), parts.collect())
}

/// `case` as it turns out on `site`.
fn run(site: &Site, case: &str) -> String {
    let command = case.lines().next().unwrap();
    let run = site.run(command);
    format!("{command}\n{}? {}\n", String::from_utf8(run.bytes).unwrap(), run.status)
}
