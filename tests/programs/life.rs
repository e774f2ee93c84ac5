//! The index's life: roots, updates and freshness.

use std::os::unix::fs::PermissionsExt;

use crate::support::{PROJECT, Site, prose};

#[test]
fn a_search_sees_the_disk_as_it_is_now() {
    let site = Site::with(&[("append", "old\n"), ("gone", "old\n"), ("same", "old 1\n")]);
    site.ok("echo new >> append; mkdir -p d/e; echo new > d/e/created; rm gone
             touch -r same ../time; echo 'new 1' > same; touch -r ../time same");
    assert_eq!(site.ok("csearch new"), "append:new\nd/e/created:new\nsame:new 1\n");
    assert_eq!(site.ok("csearch new d"), "d/e/created:new\n");
    assert_eq!(site.run("csearch old").status, 0);
    assert_eq!(site.ok("csearch --cached new"), "");
    assert_eq!(site.ok("csearch --cached 'old|new'"), "append:old\nappend:new\nsame:new 1\n");
}

#[test]
fn updates_read_only_what_changed_and_stay_small() {
    let mut rng = fastrand::Rng::with_seed(2);
    let site = Site::with(&[
        ("edited", prose(&mut rng, 2000)),
        ("still", prose(&mut rng, 2000) + "marker\n"),
    ]);
    let size = site.status()["index_bytes"].as_u64().unwrap();
    for _ in 0..5 {
        site.write("edited", prose(&mut rng, 2000));
        assert!(site.ok("csindex").contains(" 1 read"));
    }
    assert!(site.ok("csindex").contains(" 0 read"));
    assert_eq!(site.ok("csearch --cached marker"), "still:marker\n");
    assert!(site.status()["index_bytes"].as_u64().unwrap() < 2 * size);
}

#[test]
fn reread_trusts_no_stamp() {
    let site = Site::with(&[("a", "one\n"), ("d/b", "two\n"), ("d/c", "three\n")]);
    assert!(site.ok("csindex --reread").contains(" 3 read"));
    assert!(site.ok("csindex --reread d/b").contains(" 1 read"));
    assert_eq!(site.ok("csearch --cached o"), "a:one\nd/b:two\n");
}

#[test]
fn an_index_that_came_with_a_copy_cannot_lead_outside() {
    let site = Site::new();
    site.write("repo/a", "marker\n");
    site.write("private/key", "marker\n");
    let run = |dir: &str, line: &str| format!("unset CSEARCHINDEX; cd {dir}; {line}");
    site.ok(&run("repo", "csindex --local . ../private"));
    let git = "git -c user.name=test -c user.email=test@example.org";
    site.ok(&format!(
        "cd repo; git init -q; git add -f .; {git} commit -qm 1; cd ..; git clone -q repo clone
                      cp -a repo copy; cp -a repo unsealed; rm unsealed/.csindex/csearch.seal"
    ));
    for dir in ["clone", "copy", "unsealed"] {
        for command in ["csearch marker", "csindex", "csindex --local", "csindex --list"] {
            site.refuses(&run(dir, command), "was not made here by you");
        }
    }
    let both = "private/key\nrepo/a\n";
    assert_eq!(site.ok(&run("repo", "csearch -l marker")), both);
    // As version 1 left it.
    assert_eq!(site.ok(&run("repo", "rm .csindex/csearch.seal; csearch -l marker")), both);
    assert_eq!(site.ok(&run("copy", "csindex -q --index .csindex; csearch -l marker")), both);

    // One that is restored to its place and keeps to it is used, unless it holds a link.
    site.ok(&run("repo", "csindex --remove ../private; mv .csindex ../old; cp -R ../old .csindex"));
    assert_eq!(site.ok(&run("repo", "csearch -l marker")), "repo/a\n");
    site.ok("ln -s ../../private/key repo/.csindex/csearch.new");
    site.refuses(&run("repo", "csindex"), "was not made here by you");
}

#[test]
fn naming_a_file_updates_just_that_file() {
    let site = Site::with(&[("a", "old\n"), ("b", "old\n"), ("c", "old\n")]);
    site.ok("echo new | tee a > b; mkdir d; echo new | tee d/x > d/y; rm c; csindex a d/x c");
    assert_eq!(site.ok("csearch --cached -l new; csearch --cached --files"), "a\nd/x\na\nb\nd/x\n");
    assert_eq!(site.ok("csearch -l new"), "a\nb\nd/x\nd/y\n");
    assert_eq!(site.status()["roots"].as_array().unwrap().len(), 1);
    site.refuses("csindex nowhere", "nowhere: No such file");
}

#[test]
fn roots_may_nest_share_a_prefix_or_be_links_or_files() {
    let site = Site::new();
    ["lib/a", "lib/inner/.b", "lib/inner/c", "lib-old/d", "real/e", "single"]
        .iter()
        .for_each(|name| site.write(name, "marker\n"));
    site.ok("ln -s real link; csindex link; csindex link/ lib lib-old single; csindex --hidden lib/inner; csindex");
    assert_eq!(site.ok("csindex --list"), "lib\nlib/inner\nlib-old\nreal\nsingle\n");
    assert_eq!(
        site.ok("csearch --cached -l marker"),
        "lib/a\nlib/inner/.b\nlib/inner/c\nlib-old/d\nreal/e\nsingle\n"
    );
    site.ok("csindex --remove lib/inner --remove link --remove single");
    assert_eq!(site.ok("csearch --cached -l marker"), "lib/a\nlib/inner/c\nlib-old/d\n");
    site.ok("csindex lib/inner; csindex --remove lib");
    assert_eq!(site.ok("csearch --cached -l marker"), "lib/inner/c\nlib-old/d\n");
    site.refuses("csindex --remove lib", "lib is not a root");
    site.ok("csindex -reset real");
    assert_eq!(site.ok("csearch -l marker"), "real/e\n");
    site.refuses("csindex --reset; csearch marker", "no index");
}

#[test]
fn a_missing_root_is_not_forgotten() {
    let site = Site::new();
    site.ok("mkdir disk; echo marker > disk/a; csindex disk; mv disk away");
    for (command, status) in [("csearch marker", 1), ("csindex", 0)] {
        let run = site.run(command);
        assert!(run.status == status && run.err.contains("disk is missing"), "{run:?}");
    }
    assert_eq!(site.ok("mv away disk; csearch marker"), "disk/a:marker\n");
    assert_eq!(site.ok("rm -r disk; csindex -q --remove disk/; csindex --list"), "");
}

#[test]
fn the_index_is_found_locally_or_in_the_data_directory() {
    let site = Site::new();
    site.write("sub/a", "marker\n");
    assert_eq!(
        site.ok("unset CSEARCHINDEX; csindex -q --local --hidden; cd sub; csearch --files"),
        "sub/a\n"
    );
    assert_eq!(
        site.ok("unset CSEARCHINDEX; cd ..; csindex -q tree; csearch marker"),
        "sub/a:marker\n"
    );
    assert!(site.tree.join(".csindex").exists() && !site.index.exists());
}

#[test]
fn the_index_is_private_and_a_search_never_writes_it() {
    let site = Site::with(&[("a", "marker\n")]);
    for file in site.index_files().iter().chain([&site.index]) {
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o077, 0, "{file:?}");
    }
    let before = site.ok("cksum ../index/*");
    assert_eq!(site.ok("echo more >> a; csearch -q more; cksum ../index/*"), before);
}

#[test]
fn what_is_not_ours_is_left_alone() {
    let site = Site::new();
    site.write("theirs/notes", "mine\n");
    site.write("go-index", "csearch index 1\n");
    for place in ["theirs", "go-index"] {
        for command in ["csindex .", "csindex --reset", "csearch x"] {
            site.refuses(&format!("{command} --index {place}"), "left alone");
        }
    }
    assert_eq!(site.ok("cat theirs/* go-index; ls theirs"), "mine\ncsearch index 1\nnotes\n");
}

#[test]
fn an_index_of_format_1_opens_whole() {
    let site = Site::new();
    site.ok(&format!("cp -R '{PROJECT}/testdata/index-v1' ../index; csindex --check"));
    let status = site.status();
    assert_eq!((&status["files"], &status["segments"]), (&5.into(), &2.into()));
    assert_eq!(status["roots"][0]["options"]["exclude"][0], "*.tmp");
    let run = site.run("csearch --cached --verbose ring_init; csearch --cached --files -t c");
    assert!(run.err.contains("3 of 5 blocks"), "{run:?}");
    assert_eq!(run.out, "/fixture/src/ring.c\n/fixture/src/ring.h\n");

    // Its blocks may hold any shape, also once they are merged with blocks whose shapes are known.
    let hashes = |site: &Site| site.run("csearch --cached --verbose '[0-9a-f]{40}'");
    assert!(hashes(&site).err.contains("5 of 5 blocks"));
    (0..40).for_each(|n| site.write(n.to_string(), "f0".repeat(n.min(19) + n / 39)));
    site.ok("csindex .");
    let run = hashes(&site);
    assert!(run.err.contains("6 of 44 blocks") && run.out.starts_with("39:"), "{run:?}");
    assert_eq!(site.status()["segments"], 1);
    site.ok("csindex --remove .");
    assert_eq!(site.run("csindex -q; csindex --list").out, "/fixture\n");
}
