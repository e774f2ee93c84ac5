//! `--diff`: a patch changes just what matched, under git and under GNU patch.

use std::fs::read_to_string;

use crate::support::Site;

const APPLIERS: [&str; 2] = ["git apply", "patch -p1 --fuzz=0 --batch --quiet"];

#[test]
fn git_applies_the_patch_and_nothing_is_edited_before() {
    let middle = "same\n".repeat(10);
    let files = [
        ("bom", "\u{FEFF}old\n".to_owned()),
        ("crlf", "a\r\nold\r\nb\r\n".to_owned()),
        ("far apart", format!("old old\n{middle}old\n{middle}")),
        ("señal \"q\"", "old\nunended".to_owned()),
        ("sub/unended", "x\nold".to_owned()),
    ];
    let site = Site::with(&files);
    for (pattern, replacement, from) in
        [("old", "new\nline", "old"), ("-U 'w\\nl'", "-", "w\nl"), ("-U 'same\\n'", "+", "same\n")]
    {
        let read =
            || files.each_ref().map(|(name, _)| read_to_string(site.tree.join(name)).unwrap());
        let before = read();
        site.ok(&format!("csearch {pattern} -r '{replacement}' --diff > ../patch"));
        assert_eq!(read(), before);
        assert_eq!(site.run("git apply ../patch").status, 0, "{}", site.ok("cat ../patch"));
        assert_eq!(read(), before.map(|text| text.replace(from, replacement)));
    }
    site.write("latin1", b"caf\xE9 old\n");
    site.refuses("csearch old -r new --diff", "latin1: left out of the patch");
}

#[test]
fn both_programs_make_the_replacement() {
    let mut rng = fastrand::Rng::with_seed(5);
    let lines = ["old\n", "old\n", "x old\r\n", "\n", "a\n", "b\n", "c\n", "d\n", "-- a/0\n"];
    // The flags, what they match, the replacement, and how many lines they change in a file.
    let cases = [
        ("old", "old", "new", usize::MAX),
        ("-m1 old", "old", "new", 1),
        ("--rank old", "old", "", usize::MAX),
        (r"-U 'old\n'", "old\n", "", usize::MAX),
        (r"-U 'old\n'", "old\n", "joined", usize::MAX),
        (r"-U 'a\nb'", "a\nb", "a\n\nb", usize::MAX),
    ];
    for ((flags, from, to, most), applier) in
        cases.iter().flat_map(|case| APPLIERS.map(|a| (case, a)))
    {
        let mut files = Vec::new();
        for number in 0..40 {
            let mut text = if rng.bool() { "\u{FEFF}" } else { "" }.to_owned();
            text.extend((0..rng.usize(1..25)).map(|_| lines[rng.usize(..lines.len())]));
            text += ["", "", "old", "end"][rng.usize(..4)];
            files.push((format!("{number}{}", ["", " x", " ", "é"][number % 4]), text));
        }
        let site = Site::new();
        files.iter().for_each(|(name, text)| site.write(name, text));
        site.ok(&format!("cgrep {flags} -r '{to}' --diff . > ../patch"));
        let run = site.run(&format!("{applier} < ../patch"));
        assert_eq!(run.status, 0, "{flags}, {applier}: {run:?}");
        for (name, text) in files {
            let now = read_to_string(site.tree.join(&name)).unwrap();
            assert_eq!(now, text.replacen(from, to, *most), "{flags}, {applier}: {name}: {text:?}");
        }
    }
}

#[test]
fn a_file_of_another_root_is_never_named_as_one_of_this() {
    let site = Site::new();
    for name in ["a/x.c", "b/x.c", "c/x.c", "away/y.c"] {
        site.write(name, "old\n");
    }
    site.ok("csindex a b");
    for place in ["a", "c"] {
        let run = site.run(&format!("cd {place} && csearch old -f /b/x -r new --diff"));
        assert!(run.status == 2 && run.out.is_empty() && run.err.contains("outside"), "{run:?}");
    }
    let run = site.run("cd away && csearch old -r new --diff");
    assert_eq!(run.out.matches("+++ b/x.c").count(), 1);
    assert!(run.status == 2 && run.err.contains("b/x.c: left out"), "{run:?}");
}

#[test]
fn a_directory_named_like_the_current_one_is_not_mistaken_for_it() {
    for applier in APPLIERS {
        let site = Site::with(&[("src/x", "old\n"), ("src/src/x", "old\n")]);
        site.ok(&format!("git init -q && cd src && csearch old src -r new --diff | {applier}"));
        assert_eq!(site.ok("cat src/x src/src/x"), "old\nnew\n", "{applier}");
    }
}

#[test]
fn a_file_is_patched_once_and_by_its_real_name() {
    let site = Site::with(&[("real/x", "old\n")]);
    site.ok("ln -s real link && cgrep -L old -r 'old old' --diff . real | git apply");
    assert_eq!(site.ok("cat real/x"), "old old\n");
}
