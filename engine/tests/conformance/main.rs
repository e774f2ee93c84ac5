//! The public conformance suites, read from `$CSEARCH_CONFORMANCE`.
//!
//! The data is not part of the project, so these tests are ignored unless asked for.
//! `$CSEARCH_CONFORMANCE_STEP=N` runs one in N of the exhaustive suite's patterns.

mod fowler;
mod re2;
mod rust_regex;
#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeMap;
use std::path::PathBuf;

fn data(name: &str) -> PathBuf {
    let directory = std::env::var_os("CSEARCH_CONFORMANCE");
    PathBuf::from(directory.expect("CSEARCH_CONFORMANCE names the data's directory")).join(name)
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failures: Vec<String>,
    left_out: BTreeMap<&'static str, usize>,
    answered: support::Answered,
}

impl Tally {
    fn record(&mut self, case: &str, result: Result<(), String>) {
        match result {
            Ok(()) => self.passed += 1,
            Err(why) => self.failures.push(format!("{case}: {why}")),
        }
    }

    fn leave_out(&mut self, rule: &'static str) {
        *self.left_out.entry(rule).or_default() += 1;
    }

    fn report(&self, suite: &str) {
        let left_out: usize = self.left_out.values().sum();
        println!(
            "{suite}: {} cases pass, {} fail, {left_out} left out",
            self.passed,
            self.failures.len()
        );
        self.left_out.iter().for_each(|(rule, count)| println!("  left out {count}: {rule}"));
        println!("  searches answered alone: {:?}", self.answered.counts());
        assert!(
            self.failures.is_empty(),
            "{}",
            self.failures[..self.failures.len().min(30)].join("\n")
        );
        assert!(self.passed > 0);
    }
}

/// Undoes C-style escapes: `\n`, `\xFF`, `\u00E9`, `\377`.
fn unescape(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let number = |digits: &str, radix| u32::from_str_radix(digits, radix).unwrap();
        let length = match escape.as_bytes()[0] {
            b'x' => {
                bytes.push(number(&escape[1..3], 16) as u8);
                3
            }
            b'0'..=b'7' => {
                bytes.push(number(&escape[..3], 8) as u8);
                3
            }
            b'u' => {
                bytes
                    .extend(char::from_u32(number(&escape[1..5], 16)).unwrap().to_string().bytes());
                5
            }
            letter => {
                let control = b"abtnvfr".iter().position(|&known| known == letter);
                bytes.push(control.map_or(letter, |i| 7 + i as u8));
                1
            }
        };
        rest = &escape[length..];
    }
    bytes.extend(rest.bytes());
    bytes
}
