//! Flags that ask for more files than a root holds.

use crate::support::Site;

fn site() -> Site {
    let site = Site::new();
    site.write(".git/HEAD", "");
    site.write(".gitignore", "built\n");
    site.write(".ignore", "aside\n");
    site.write("../outside/far", "marker\n");
    for name in ["plain", ".dot", "built/out", "aside", "other"] {
        site.write(name, if name == "other" { "nothing\n" } else { "marker\n" });
    }
    site.write("wide", b"m\0a\0r\0k\0e\0r\0\n\0");
    site.ok("ln -s ../outside link && csindex .");
    site
}

#[test]
fn each_adds_its_files_and_loses_none() {
    let site = site();
    for (flags, added) in [
        ("--hidden", ".dot"),
        ("-.", ".dot"),
        ("--no-ignore", "aside built/out"),
        ("--no-ignore-vcs", "built/out"),
        ("--no-ignore-dot", "aside"),
        ("-L", "link/far"),
        ("-uu", ".dot aside built/out"),
    ] {
        let mut expected: Vec<_> = added.split(' ').chain(["plain", "wide"]).collect();
        expected.sort_unstable();
        for rest in ["", "--cached", "\"$PWD\""] {
            let found = site.ok(&format!("csearch -l {flags} marker {rest}"));
            assert_eq!(found.lines().collect::<Vec<_>>(), expected, "{flags} {rest}");
        }
    }
}

#[test]
fn the_index_still_rules_out_what_it_holds() {
    let site = site();
    let explained = site.run("csearch --no-ignore --explain absent").err;
    assert!(explained.contains("in 2 of 3 files"), "{explained}");
}

#[test]
fn options_that_a_root_remembers_stay() {
    let site = site();
    site.ok("csindex --hidden .");
    assert_eq!(site.ok("csearch -l -L marker"), ".dot\nlink/far\nplain\nwide\n");
}
