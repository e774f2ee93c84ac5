//! The definitions' life beside the text index.

use std::process::Stdio;

use crate::support::{Site, eventually};

#[test]
fn without_them_each_flag_says_how_to_build_them() {
    let site = Site::with(&[("a.c", "int f(void) {}\n")]);
    for command in [
        "csearch --sym f",
        "csearch --words f",
        "csindex --symbols; csindex --no-symbols; csearch --sym f",
    ] {
        site.refuses(command, "csindex --symbols");
    }
    assert_eq!(site.ok("csearch --rank -c f"), "a.c: 1\n");
}

#[test]
fn a_definition_is_never_shown_at_a_stale_line() {
    let site =
        Site::with(&[("a.c", "int target(void) {}\nint x = target();\n"), ("b.c", "int other;\n")]);
    site.ok("csindex --symbols");
    site.write("a.c", "int x = target();\n\nint target(void) {}\n");
    site.write("new.go", "package p\nfunc target() {}\n");
    let expected = "a.c:3:int target(void) {}\nnew.go:2:func target() {}\n";
    assert_eq!(site.ok("csearch -n --sym '^target$'"), expected);
    assert_eq!(site.ok("csearch --cached -n --sym '^target$'"), "a.c:3:int target(void) {}\n");
    assert_eq!(
        site.ok("csearch --cached --rank -c target; csearch --cached --rank target | wc -l")
            .replace(' ', ""),
        "a.c:2\n2\n"
    );
    assert!(site.ok("csindex").contains("2 files parsed"));
    assert_eq!(site.ok("csearch -n --sym '^target$'"), expected);
    site.ok("rm a.c new.go; csindex");
    assert_eq!(site.status()["symbols"]["definitions"], 1);
}

#[test]
fn the_definition_comes_before_thousands_of_uses() {
    let site = Site::with(&[
        ("a/part.c", "// widgets\n".to_owned()),
        ("a/test/word.c", "// widget\n".to_owned()),
        ("b/uses.c", format!("void f(void) {{\n{}}}\n", "widget();\n".repeat(3000))),
        ("c/widget.txt", "widget\n".to_owned()),
        ("z/last.c", "// widget\nvoid widget(void) {}\n".to_owned()),
    ]);
    site.ok("csindex --symbols");
    assert_eq!(
        site.ok("csearch --rank -l widget"),
        "z/last.c\nc/widget.txt\nb/uses.c\na/part.c\na/test/word.c\n"
    );
    assert_eq!(site.ok("csearch --rank -n widget | head -1"), "z/last.c:2:void widget(void) {}\n");
}

#[test]
fn they_survive_kills_and_damage() {
    let site = Site::new();
    let source = |file| {
        (0..100).map(|n| format!("int f{file}_{n}(void) {{ return {n}; }}\n")).collect::<String>()
    };
    (0..60).for_each(|file| site.write(format!("{file}.c"), source(file)));
    for wait in 0..8 {
        let mut child =
            site.command("exec csindex --symbols .").stdout(Stdio::null()).spawn().unwrap();
        eventually(|| site.index.join("symbols-1/meta.json").exists());
        std::thread::sleep(std::time::Duration::from_millis(wait * 40));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(site.ok("csearch --sym '_99$'").lines().count(), 60);
    }
    site.ok("csindex");
    for (extension, search, parsed) in
        [("names", "--sym f1", " 0 files"), ("term", "--words f1", " 60 files")]
    {
        site.ok(&format!("for file in ../index/symbols-1/*.{extension}; do printf XXXX | dd of=$file conv=notrunc 2> /dev/null; done"));
        site.refuses(&format!("csearch {search}"), "run `csindex`");
        site.refuses("csindex --check", "run `csindex`");
        assert!(site.ok("csindex").contains(&format!("{parsed} parsed")), "{extension}");
        site.ok("csindex --check");
        assert_eq!(site.status()["symbols"]["definitions"], 6000);
    }
}

#[test]
fn a_search_writes_nothing_among_them() {
    let site = Site::with(&[("a.rs", "fn needle() {}\n")]);
    site.ok("csindex --symbols; rm ../index/symbols-1/.*.lock");
    let before = site.ok("ls -A ../index/symbols-1");
    for flag in ["--sym", "--rank", "--words"] {
        assert_eq!(site.ok(&format!("csearch -l {flag} needle")), "a.rs\n");
    }
    assert_eq!(site.ok("ls -A ../index/symbols-1"), before);
}

#[test]
fn ctags_adds_other_languages_once_it_is_there() {
    let site = Site::with(&[("a.rb", "def greet\nend\ngreet\n"), ("b.c", "int greet;\n")]);
    assert_eq!(
        site.ok("export CSEARCH_CTAGS=; csindex -q --symbols; csearch -l --sym greet"),
        "b.c\n"
    );
    assert!(site.ok("csindex").contains(" 1 file parsed"));
    let both = "a.rb:1:def greet\nb.c:1:int greet;\n";
    assert_eq!(site.ok("csearch -n --sym greet"), both);
    site.write("c.txt", "a change\n");
    assert_eq!(site.ok("export CSEARCH_CTAGS=; csindex -q; csearch -n --sym greet"), both);
    site.write("a.rb", "\ndef greet\nend\n");
    assert_eq!(site.ok("csearch -n --sym greet a.rb"), "a.rb:2:def greet\n");
}

#[test]
fn nothing_in_a_tree_is_an_option_for_ctags() {
    let options = "--kinds-Ruby=-f\n";
    let site = Site::with(&[
        (".ctags.d/a.ctags", options),
        ("ctags.d/a.ctags", options),
        ("../.ctags.d/a.ctags", options),
        ("--kinds-Ruby=-f.rb", "def one\nend\n"),
        ("a\"\n--version.rb", "def two\nend\n"),
    ]);
    assert_eq!(site.ok("csindex -q --symbols; csearch -h --sym ."), "def one\ndef two\n");
}
