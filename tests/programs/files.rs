//! Files as people save them, and which files are searched.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;

use crate::support::Site;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn utf32(text: &str, unit: fn(u32) -> [u8; 4]) -> Vec<u8> {
    text.chars().flat_map(|c| unit(c.into())).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_lines() {
    let text = "import café\nmarker\n";
    let files = [
        ("bom", format!("\u{FEFF}{text}").into_bytes()),
        ("cr", text.replace('\n', "\r").into_bytes()),
        ("crlf", text.replace('\n', "\r\n").into_bytes()),
        ("latin1", b"import caf\xE9\nmarker\n".to_vec()),
        ("mixed", b"import caf\xC3\xA9\r\nmarker\n".to_vec()),
        ("unended", text.trim_end().into()),
        ("utf16be", utf16(text, u16::to_be_bytes)),
        ("utf16be-bom", utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes)),
        ("utf16le", utf16(text, u16::to_le_bytes)),
        (
            "utf16le-bom",
            utf16(&format!("\u{FEFF}{}", text.replace('\n', "\r\n")), u16::to_le_bytes),
        ),
        ("utf32be", utf32(text, u32::to_be_bytes)),
        ("utf32le-bom", utf32(&format!("\u{FEFF}{text}"), u32::to_le_bytes)),
    ];
    let site = Site::with(&files);
    let expected: String = files
        .iter()
        .map(|(name, _)| format!("{name}:1:1:import café\n{name}:2:1:marker\n"))
        .collect();
    for flags in ["", "--cached", "--brute"] {
        assert_eq!(
            site.ok(&format!("csearch {flags} --column -o '^import café$|^marker$'")),
            expected
        );
    }
}

#[test]
fn legacy_encodings_are_detected_or_named() {
    let site = Site::with(&[
        ("1252", &b"\x93quoted\x94 \x80 5\n"[..]),
        ("gbk", b"// \xD5\xE2\xCA\xC7\xD2\xBB\xB8\xF6\xD6\xD0\xCE\xC4\xB2\xE2\xCA\xD4\xCE\xC4\xBC\xFE\n"),
        ("koi8", b"\xC4\xC1\n"),
        ("sjis", b"// \x82\xB1\x82\xEA\x82\xCD\x93\xFA\x96\x7B\x8C\xEA\x82\xCC\x83\x65\x83\x58\x83\x67\n"),
        ("stray", b"\xD0\xB4\xD0\xB0 \xE9 \xD0\xBD\xD0\xB5\xD1\x82\n"),
    ]);
    assert_eq!(
        site.ok("csearch -o '“quoted” €|中文|日本語|да é нет'"),
        "1252:“quoted” €\ngbk:中文\nsjis:日本語\nstray:да é нет\n"
    );
    site.ok("csindex --encoding koi8-r");
    assert_eq!(site.ok("csearch '^да$'"), "koi8:да\n");
    site.refuses("csindex --encoding klingon", "unknown encoding \"klingon\"");
}

#[test]
fn a_guess_costs_no_match() {
    let site = Site::with(&[
        ("gbk", &b"// \xC9\xBE\xB3\xFD\xD6\xB8\xB6\xA8\xC4\xBF\xC2\xBC\n"[..]),
        ("latin1", &b"delay(1); // \xB5s\nputs(\"\xA1Hola\");\n".repeat(4)),
        ("mixed", b"user=Jos\xC3\xA9\nraw=\xB4\xF2\xBF\xAA\xCE\xC4\xBC\xFE\n"),
    ]);
    for flags in ["", "--brute"] {
        assert_eq!(
            site.ok(&format!("csearch {flags} -m2 '目录|s$|Hola|José|打开'")),
            "gbk:// 删除指定目录\nlatin1:delay(1); // µs\nlatin1:puts(\"¡Hola\");\n\
             mixed:user=José\nmixed:raw=打开文件\n"
        );
    }
}

#[test]
fn why_names_the_encoding_and_its_basis() {
    let site = Site::with(&[
        ("plain", "é\n".as_bytes()),
        ("marked", b"\xFF\xFEa\0"),
        ("declared", b"# coding: koi8-r\n\xC4\xC1\n"),
        ("guessed", b"// \xB4\xF2\xBF\xAA\n"),
    ]);
    assert_eq!(
        site.ok("for name in plain marked declared; do csindex --why $name; done"),
        "plain: indexed\nmarked: indexed; read as UTF-16LE, by its byte order mark\n\
         declared: indexed; read as KOI8-R, as it declares\n"
    );
    let guessed = site.ok("csindex --why guessed");
    assert!(guessed.contains("a guess; also searched as") && guessed.contains("GBK"), "{guessed}");
    assert_eq!(
        site.ok("csindex -q --encoding gbk && csindex --why guessed"),
        "guessed: indexed; read as GBK, by --encoding\n"
    );
}

#[test]
fn case_folds_beyond_ascii() {
    let site = Site::with(&[(
        "f",
        "ОШИБКА\n\u{212A}ernel\nparseTree\nParseTree\nPARSETREE\nabc\nabcabc\n",
    )]);
    assert_eq!(site.ok("csearch -hn -i ошибка"), "1:ОШИБКА\n");
    assert_eq!(site.ok("csearch -h -io kernel"), "\u{212A}ernel\n");
    assert_eq!(
        site.ok("csearch -hn '[Pp]arseTree|(abc){2,}'"),
        "3:parseTree\n4:ParseTree\n7:abcabc\n"
    );
}

#[test]
fn an_inline_flag_narrows_as_the_flag_does() {
    let site = Site::new();
    (0..1000)
        .for_each(|n| site.write(n.to_string(), if n == 500 { "WIDGET\n" } else { "gadget\n" }));
    site.ok("csindex .");
    let run = site.run("csearch --verbose '(?i)widget'");
    assert_eq!(
        (&*run.out, &run.err),
        ("500:WIDGET\n", &site.run("csearch --verbose -i widget").err)
    );
    assert!(run.err.contains("1 of 1,000 blocks"), "{run:?}");
}

#[test]
fn a_character_astride_any_buffer_is_whole() {
    let site = Site::new();
    (10..=18).for_each(|power| {
        site.write(power.to_string(), "x".repeat((1 << power) - 1) + "é\nmarker\n")
    });
    site.ok("csindex .");
    for flags in ["", "--brute"] {
        assert_eq!(
            site.ok(&format!("csearch {flags} -hno 'xé$|marker'")),
            "1:xé\n2:marker\n".repeat(9)
        );
    }
}

#[test]
fn no_file_is_dropped_for_long_lines_or_varied_text() {
    let mut rng = fastrand::Rng::with_seed(1);
    let varied: String =
        (0..3 << 20).map(|at| if at % 77 == 76 { '\n' } else { rng.alphanumeric() }).collect();
    let site = Site::with(&[
        ("long", "z".repeat(2 << 20) + "marker\nmarker\n"),
        ("varied", varied + "\nneedle_at_end\n"),
    ]);
    assert_eq!(site.ok("csearch -no marker"), "long:1:marker\nlong:2:marker\n");
    assert_eq!(site.ok("csearch needle_at_end"), "varied:needle_at_end\n");
}

#[test]
fn odd_names_come_out_intact() {
    let mut names: Vec<&[u8]> = vec![
        b"#ops.log",
        b"-dash",
        b"My Files (old) [1]/a b",
        b"line\nbreak",
        "señal.c".as_bytes(),
    ];
    names.extend(cfg!(target_os = "linux").then_some(&b"\xFF\xFE.c"[..]));
    let site = Site::new();
    names.iter().for_each(|name| site.write(OsStr::from_bytes(name), "marker"));
    site.ok("csindex .");
    let expected: Vec<u8> = names.iter().flat_map(|name| [b"./", *name, b"\0"].concat()).collect();
    assert_eq!(site.run("csearch -l0 marker .").bytes, expected);
}

#[test]
fn the_rules_are_ripgreps_and_each_can_be_asked_about() {
    let site = Site::new();
    for name in [
        ".hidden",
        "a.log",
        "keep.log",
        "mine",
        "global",
        "local",
        "build/x",
        "repo/a.o",
        "plain/a.o",
    ] {
        site.write(name, "marker\n");
    }
    site.write("binary", "marker\0\0\0\n");
    site.ok("printf '*.log\\nbuild/\\n' > .ignore; printf '!keep.log\\nmine\\n' > .csearchignore; echo '*.o' | tee plain/.gitignore > repo/.gitignore
             mkdir -p repo/.git/info ../.config/git; mv global local repo; echo local > repo/.git/info/exclude; echo global > ../.config/git/ignore
             mkfifo fifo; ln -s keep.log link; csindex .");
    assert_eq!(site.ok("csearch -l marker"), "keep.log\nplain/a.o\n");
    let reasons = [
        (".hidden", "is hidden"),
        ("build/x", "build is ignored by `build/` in .ignore"),
        ("repo/local", "`local` in repo/.git/info/exclude"),
        ("repo/global", "git/ignore"),
        ("binary", "is binary"),
        ("fifo", "FIFO"),
        ("link", "symbolic link"),
        ("..", "no root holds it"),
    ];
    for (name, reason) in reasons {
        let run = site.run(&format!("csindex --why {name}"));
        assert!(run.status == 1 && run.out.contains(reason), "{run:?}");
    }
    assert_eq!(site.status()["skipped"]["ignored"], 6);
    assert!(site.ok("csindex --verbose").contains("fifo: skipped, special"));
    assert_eq!(site.ok("csearch marker build a.log"), "build/x:marker\na.log:marker\n");
    site.refuses("csearch marker fifo", "fifo: not a regular file");

    site.ok(": > ../.config/git/ignore; : > repo/.git/info/exclude");
    assert_eq!(site.ok("csearch -l marker repo"), "repo/global\nrepo/local\n");
}

#[test]
fn an_ignore_file_that_cannot_be_used_is_reported_until_it_is_mended() {
    let huge: String = (0..30_000).map(|n| format!("dir{n}/*/x?y{n}*\n")).collect();
    let cases = [
        (utf16("\u{FEFF}*.log\r\n", u16::to_le_bytes), "save the file as UTF-8"),
        (b"caf\xE9\n".to_vec(), "line 1 is not used"),
        (b"ok\n*.{log\n".to_vec(), "line 2: "),
        ((huge + "*.log\n").into_bytes(), "none of its rules can be used"),
    ];
    for (rules, reason) in cases {
        let site = Site::new();
        site.write("d/.ignore", rules);
        site.write("d/a.log", "marker\n");
        site.write("e/b", "marker\n");
        for command in ["csindex .", "csearch -l marker", "csindex --status >&2"] {
            let run = site.run(command);
            assert!(run.status == 0 && run.err.contains("d/.ignore: "), "{command}: {run:?}");
            assert!(run.err.contains(reason), "{command}: {run:?}");
        }
        assert_eq!(site.ok("csearch -l marker"), "d/a.log\ne/b\n");
        assert_eq!(site.run("csearch -l marker e").err, "");
        let run = site.run("echo '*.log' > d/.ignore; csearch -l marker; csindex -q");
        assert_eq!((&*run.out, &*run.err), ("e/b\n", ""));
    }
    let site = Site::with(&[("a", "marker\n")]);
    for (make, reason) in [("mkfifo", "not a regular file"), ("ln -s nowhere", "No such file")] {
        let run = site.run(&format!("rm -f .ignore; {make} .ignore; csearch -l marker"));
        assert!(run.out == "a\n" && run.err.contains(reason), "{run:?}");
    }
}

#[test]
fn options_are_remembered_and_undone() {
    let site = Site::with(&[
        (".h", "marker"),
        (".ignore", "i"),
        ("big", "marker marker"),
        ("d/x.c", "marker"),
        ("i", "marker"),
    ]);
    site.ok("ln -s d link; ln -s .. d/loop; ln -s nowhere dangling");
    site.ok("csindex --hidden --no-ignore --follow --max-filesize 10 --exclude /d . && csindex");
    assert_eq!(site.ok("csearch -l marker"), ".h\ni\nlink/x.c\n");
    assert_eq!(
        site.status()["skipped"],
        serde_json::json!({"excluded": 1, "loop": 1, "symlink": 1, "too-large": 1})
    );
    site.ok("csindex --no-hidden --ignore --no-follow --max-filesize none --no-exclude");
    assert_eq!(site.ok("csearch -l marker"), "big\nd/x.c\n");
    site.refuses("csindex --exclude '[a'", "[a");
}

#[test]
fn a_file_that_becomes_a_fifo_or_a_link_is_not_opened() {
    let site =
        Site::with(&[("a", "marker\n"), ("b", "marker\n"), ("d/c", "marker\n"), ("e", "marker\n")]);
    site.ok("mv b d ..; rm a; mkfifo a .ignore; ln -s ../b ../d .");
    assert_eq!(site.ok("csearch --cached -l marker; csearch -l marker"), "e\ne\n");
}

#[test]
fn an_unreadable_file_is_named_and_the_run_goes_on() {
    let site = Site::new();
    ["a", "secret", "vault/b", "z"].iter().for_each(|name| site.write(name, "marker\n"));
    site.ok(
        "chmod 0 secret vault; chmod 777 ..; cp $(command -v csindex) $(command -v csearch) ..",
    );
    let run = |line| {
        let mut command = site.command(line);
        // Nothing is unreadable to root.
        if site.ok("id -u") == "0\n" {
            command.uid(65534);
        }
        command.output().unwrap()
    };
    let (indexing, search) = (run("../csindex ."), run("../csearch -l marker ."));
    site.ok("chmod 755 secret vault");
    assert_eq!(
        (indexing.status.code(), search.status.code(), &search.stdout[..]),
        (Some(0), Some(2), &b"./a\n./z\n"[..])
    );
    for output in [indexing, search] {
        let messages = String::from_utf8(output.stderr).unwrap();
        assert!(
            messages.contains("secret: Permission denied")
                && messages.contains("vault: Permission denied"),
            "{messages}"
        );
    }
    assert_eq!(site.ok("csearch -l marker"), "a\nsecret\nvault/b\nz\n");
}
