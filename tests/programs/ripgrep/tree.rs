//! A tree with every kind of file on which ripgrep and the index could disagree.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use crate::support::{Site, prose};

const FILES: &[(&str, &[u8])] = &[
    ("README.md", b"# Needle\n\nA needle in a haystack.\n   needle, indented\nneedles\n"),
    ("src/main.rs", b"fn needle() {\n    let x = needle();\n}\n// needle\nlast line, needle"),
    (
        "src/lib.rs",
        "pub fn Needle_2() {}\n// \u{3b1}\u{3b2} needl\u{e9} \u{661}\u{662}\n".as_bytes(),
    ),
    ("src/deep/er/most.py", b"needle = 12\n\n\nprint(needle, needle)\n"),
    ("src/.gitignore", b"gen_*\n!gen_kept.rs\n"),
    ("src/gen_out.rs", b"needle, generated\n"),
    ("src/gen_kept.rs", b"needle, kept\n"),
    ("dos.txt", b"needle\r\nlast\r\n\r\nthe needle\r\n"),
    ("mac.txt", b"one\rneedle\rthree\r"),
    ("empty.txt", b""),
    ("latin1.txt", b"caf\xe9 needle\nna\xefve\n"),
    ("gbk.c", b"/* \xd6\xd0\xce\xc4\xd7\xa2\xca\xcd */\nint \x81needle;\n"),
    ("marked.txt", b"\xef\xbb\xbfneedle after a mark\n"),
    ("wide.txt", b"\xff\xfen\0e\0e\0d\0l\0e\0\n\0"),
    ("wide-unmarked.txt", b"n\0e\0e\0d\0l\0e\0\n\0"),
    ("image.png", b"\x89PNG\r\n\x1a\n\0\0needle\n"),
    ("records.bin", b"a\nneedle\0other\0needle two\0"),
    (".hidden.txt", b"needle, hidden\n"),
    (".config/app.toml", b"needle = true\n"),
    (".github/ci.yml", b"needle: asked for\n"),
    (".gitignore", b"target/\n*.log\nUPPER.txt\n!.github\n"),
    (".ignore", b"by-dot.txt\n"),
    (".geminiignore", b"*.md\n"),
    (".git/HEAD", b"ref: refs/heads/needle\n"),
    (".git/info/exclude", b"excluded.txt\n"),
    ("../.config/git/ignore", b"*.global\n"),
    ("../.ignore", b"by-parent.txt\n"),
    ("../outside/far.txt", b"needle, through a link\n"),
    ("../patterns", b"needle\nlast\n"),
    ("../rules", b"*.py\n!*.log\n"),
    ("target/debug/out.rs", b"needle, built\n"),
    ("run.log", b"needle, logged\n"),
    ("upper.txt", b"needle, in lower case\n"),
    ("by-dot.txt", b"needle\n"),
    ("by-parent.txt", b"needle\n"),
    ("excluded.txt", b"needle\n"),
    ("a.global", b"needle\n"),
    ("node_modules/pkg/index.js", b"needle()\n"),
    ("inner/.git/HEAD", b"ref: refs/heads/main\n"),
    ("inner/own.log", b"needle, in a repository of its own\n"),
    ("with space/a:b.txt", b"needle\n"),
];

/// Not yet indexed.
pub fn awkward() -> Site {
    let site = Site::new();
    for (name, content) in FILES {
        site.write(name, content);
    }
    site.write(OsStr::from_bytes(b"caf\xe9.txt"), "needle in an odd name\n");
    site.write("long.txt", format!("{0} needle {0}\n", "x".repeat(300)));

    // Files of many blocks, of which the index rules out most.
    let mut rng = fastrand::Rng::with_seed(1);
    let mut blocks = |gaps: &[usize]| -> String {
        gaps.iter().map(|&lines| prose(&mut rng, lines) + "a needle\nlast 12\n").collect()
    };
    site.write("big/text.txt", blocks(&[0, 700, 1, 203, 500]) + &blocks(&[300])[..9000]);
    site.write("big/dos.txt", blocks(&[450, 450]).replace('\n', "\r\n"));
    site.write("big/late-nul.txt", blocks(&[5, 1800]) + "\0\n" + &blocks(&[5]));

    for (target, link) in [("../outside", "linked"), ("src/main.rs", "alias.rs")] {
        symlink(target, site.tree.join(link)).unwrap();
    }
    site.ok("echo needle, packed | gzip > packed.gz && mkfifo pipe");
    site
}

/// Edits that an index written before them knows nothing of.
pub fn change(site: &Site) {
    site.write("src/new.rs", "a new needle\n");
    site.write("src/lib.rs", "rewritten, with a needle\n");
    site.write("fresh/dir/.dot", "needle\n");
    site.write("fresh/blob.bin", "needle\0");
    site.write("src/deep/.rgignore", "most.py\n");
    site.ok("rm latin1.txt && echo last needle >> big/text.txt && mv 'with space' moved");
}
