//! The cases in `testdata/flags.txt`: every flag, at least once.

use crate::support::{PROJECT, Site};

#[test]
fn each_command_prints_what_is_listed() {
    let site = Site::new();
    site.ok(&format!("cp -R '{PROJECT}/testdata/corpus/.' . && csindex --symbols ."));
    let cases =
        include_str!("../../testdata/flags.txt").replace("ROOT", site.tree.to_str().unwrap());
    let mut failures = Vec::new();
    for case in cases.trim_end().split("\n$ ").skip(1) {
        let mut lines = case.split('\n');
        let (command, mut out, mut err, mut status) =
            (lines.next().unwrap(), String::new(), None, 0);
        for line in lines {
            match line.split_at_checked(2) {
                Some(("? ", code)) => status = code.parse().unwrap(),
                Some(("! ", text)) => err = Some(text),
                _ => out += &format!("{line}\n"),
            }
        }
        let run = site.run(command);
        if run.bytes != out.as_bytes()
            || run.status != status
            || !err.map_or(run.err.is_empty(), |err| run.err.contains(err))
        {
            failures.push(format!("$ {command}\n{}! {}\n? {}", run.out, run.err, run.status));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
