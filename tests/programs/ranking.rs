//! `--rank` changes the order of the results, and nothing else.

use crate::support::Site;

#[rustfmt::skip]
const FLAGS: &[&str] = &[
    "", "-m1", "-m2", "-A1", "-B2", "-C1 -m1", "-o", "-c", "-c -m2", "--count-matches", "-l",
    "--files-without-match", "-v", "-v -m1", "-w", "--vimgrep", "-r X", "-r X --diff", "-U -e 'pass\\n'",
    "--and def", "--not def", "--has class", "--lacks class", "--brute", "--cached", "-q", "-P -e '(o)\\1b'",
];

fn sorted(site: &Site, line: &str) -> Vec<String> {
    let mut lines: Vec<_> = site.ok(line).lines().map(str::to_owned).collect();
    lines.retain(|line| !line.contains("seconds") && !line.contains("bytes"));
    lines.sort();
    lines
}

#[test]
fn every_flag_selects_the_same_lines() {
    let site = Site::with(&[
        ("a.py", "foo()\n\ndef foo():\n    pass\nfoo()\nfoo = 1\n"),
        ("b.py", "def foobar():\n    pass\nclass foo:\n    pass\n"),
        ("c.txt", "food\nfoo\n"),
        ("d.txt", "nothing\n"),
    ]);
    site.ok("csindex --symbols");
    assert!(site.ok("csearch --rank -n foo").starts_with("a.py:3:def foo"));
    for flags in FLAGS.iter().chain(&["--stats"]) {
        let search = |rank| sorted(&site, &format!("csearch -n {flags} {rank} -e foo"));
        assert_eq!(search("--rank"), search(""), "{flags}");
    }
    for flags in ["", "-m1", "-A1", "-c", "-l"] {
        let search = |rank| sorted(&site, &format!("csearch -n {flags} {rank} --sym foo"));
        assert_eq!(search("--rank"), search(""), "--sym {flags}");
    }
}

#[test]
fn a_stream_is_read_only_once() {
    let site = Site::new();
    assert_eq!(site.ok("echo foo | cgrep --rank foo"), "foo\n");
    assert_eq!(site.ok("echo foo | cgrep --rank --has o -c foo /dev/stdin"), "/dev/stdin: 1\n");
}
