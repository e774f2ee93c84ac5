//! What comes out: into pipes, on terminals and as patches.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use rustix::pty;

use crate::support::Site;

/// What a command shows on a terminal, standard error included.
pub fn on_terminal(site: &Site, line: &str) -> String {
    let master = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY).unwrap();
    pty::grantpt(&master).and_then(|()| pty::unlockpt(&master)).unwrap();
    let name = pty::ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
    let mut child =
        site.command(&format!("exec > {name} 2>&1; {line}; printf '\\0'")).spawn().unwrap();
    let mut shown = Vec::new();
    BufReader::new(std::fs::File::from(master)).read_until(0, &mut shown).unwrap();
    child.wait().unwrap();
    String::from_utf8(shown).unwrap().replace("\r\n", "\n").replace('\0', "")
}

#[test]
fn line_ends_and_context_at_the_edges() {
    let site = Site::with(&[
        ("a", "one\ntwo\n"),
        ("b", "hit\nx\nhit\ny\n"),
        ("c", "marker"),
        ("d", "marker"),
    ]);
    assert_eq!(site.ok("csearch -hn -A3 two"), "2:two\n");
    assert_eq!(site.ok("csearch '^$'"), "");
    assert_eq!(site.ok("csearch -hn -m1 -A1 hit"), "1:hit\n2-x\n");
    assert_eq!(site.ok("csearch marker"), "c:marker\nd:marker\n");
}

#[test]
fn a_terminal_gets_headings_colours_and_links() {
    let site = Site::with(&[("d/a b", "x marker\n"), ("e", "marker\n")]);
    assert_eq!(
        on_terminal(&site, "NO_COLOR=1 csearch marker"),
        "d/a b\n1:x marker\n\ne\n1:marker\n"
    );
    assert_eq!(on_terminal(&site, "cd d; csearch --color never -l marker"), "a b\n~/tree/e\n");
    let shown = on_terminal(&site, "csearch --hyperlink-format 'edit://{path}:{line}' marker");
    assert!(shown.contains("\x1b[1;31mmarker") && shown.contains("/d/a%20b:1\x1b\\"), "{shown:?}");
}

#[test]
fn a_terminal_is_never_sent_what_it_would_obey() {
    let text = "marker \x1b[2J\u{9b}\x07\u{202e}\n";
    let site = Site::with(&[
        ("\x1b]0;name", text.to_owned()),
        ("long", format!("{0}needle{0}\n", "é".repeat(5000))),
    ]);
    assert_eq!(
        on_terminal(&site, "NO_COLOR=1 csearch marker"),
        "\\x1b]0;name\n1:marker \\x1b[2J\\u{9b}\\x07\\u{202e}\n"
    );
    assert_eq!(site.ok("csearch -h marker"), text);
    assert!(!site.run("csearch x \"$(printf 'no\\033such')\"").err.contains('\x1b'));
    let cut = on_terminal(&site, "NO_COLOR=1 csearch -h needle");
    assert!(
        cut.starts_with("1:…éé")
            && cut.contains("needle")
            && cut.ends_with("é…\n")
            && cut.len() < 500,
        "{cut}"
    );
}

#[test]
fn many_changes_bring_one_hint_on_a_terminal() {
    let site = Site::with(&[("a", "x")]);
    (0..300).for_each(|n| site.write(n.to_string(), "x"));
    assert_eq!(
        on_terminal(&site, "csearch nothing"),
        "csearch: hint: 300 files changed; run `csindex`, or `csindex --watch`\n"
    );
    assert_eq!(site.run("csearch nothing").err, "");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let site = Site::with(&[("a", "line\n".repeat(500_000))]);
    let run = site.run("(csearch -h .; echo status $? >&2) | head -1");
    assert_eq!((&*run.out, &*run.err), ("line\n", "status 0\n"));
    site.refuses("trap '' XFSZ; ulimit -f 1; csearch . > ../out", "File too large");
}

#[test]
fn reading_stops_as_soon_as_the_answer_is_known() {
    let site = Site::with(&[("a", "line\n".repeat(1_000_000))]);
    for flag in ["-l", "-q", "-m2"] {
        let explanation = site.run(&format!("csearch --explain {flag} line")).err;
        assert!(
            explanation.lines().any(|line| line.starts_with("read") && line.ends_with("kB")),
            "{explanation}"
        );
        assert_eq!(site.run(&format!("yes | cgrep {flag} y")).status, 0);
    }
}

#[test]
fn cgrep_answers_each_line_as_it_arrives() {
    let site = Site::new();
    let mut child =
        site.command("cgrep b").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    for _ in 0..3 {
        let mut answer = [0; 2];
        child.stdin.as_mut().unwrap().write_all(b"a\nb\n").unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut answer).unwrap();
        assert_eq!(&answer, b"b\n");
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_spent_budget_names_the_file_and_line() {
    let site =
        Site::with(&[("a", format!("aab\n{}cb\n", "a".repeat(60))), ("b", "aab\n".to_owned())]);
    let run = site.run(r"csearch -P '^(a+)+\1(?!c).?b'");
    assert_eq!((run.status, &*run.out), (2, "a:aab\nb:aab\n"));
    assert!(run.err.contains("/a:2: the pattern needs more backtracking"), "{run:?}");
    assert_eq!(site.ok("csearch -P -c '^(a+)+b'"), "a: 1\nb: 1\n");
}

#[test]
fn json_on_a_terminal_is_still_json() {
    let text = "marker \x7f \u{85} \u{202e} \x1b[2J\n";
    let shown = on_terminal(&Site::with(&[("a\x7f", text)]), "csearch --json marker");
    assert!(shown.is_ascii() && !shown.contains(['\x7f', '\x1b']), "{shown:?}");
    let message: serde_json::Value = serde_json::from_str(shown.lines().nth(1).unwrap()).unwrap();
    assert_eq!(message["data"]["lines"]["text"], text);
}

#[test]
fn links_follow_the_format() {
    let site = Site::with(&[("é", "\nx marker\n")]);
    let (host, file) = (site.ok("uname -n"), format!("{}/%C3%A9", site.tree.display()));
    for (flag, url) in [
        ("", format!("file://{}{file}", host.trim())),
        ("--hyperlink-format=vscode", format!("vscode://file{file}:2:3")),
        ("--hyperlink-format='x://ü{{{path}}}#{line}'", format!("x://%C3%BC{{{file}}}#2")),
    ] {
        let shown = on_terminal(&site, &format!("csearch --no-heading {flag} marker"));
        assert!(shown.starts_with(&format!("\x1b]8;;{url}\x1b\\")), "{flag}: {shown:?}");
    }
    assert!(!on_terminal(&site, "csearch --hyperlink-format none marker").contains("]8;"));
    for format in ["x://{path}{colum}", "no-such-editor", "x://{path"] {
        site.refuses(&format!("csearch --hyperlink-format '{format}' x"), "in --hyperlink-format");
    }
}

#[test]
fn a_terminal_is_told_when_the_current_directory_is_in_no_root() {
    let site = Site::with(&[("a", "marker\n")]);
    let is_told = |line| on_terminal(&site, line).contains("is in no root");
    assert!(is_told("mkdir ~/other; cd ~/other; csearch marker"));
    assert!(!is_told("csearch marker") && !is_told("cd ~/other; csearch marker ."));
    assert_eq!(site.run("cd ~/other; csearch marker").err, "");
}
