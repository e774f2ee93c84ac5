//! `csindex --watch`, where it vouches for freshness.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::support::{Site, Watching, eventually, in_own_namespaces};

/// The kernel's line about each watch that it holds.
fn watches(watcher: &Watching) -> Vec<String> {
    let descriptors = fs::read_dir(format!("/proc/{}/fdinfo", watcher.0.id())).unwrap().flatten();
    let info: String = descriptors.flat_map(|file| fs::read_to_string(file.path())).collect();
    info.lines().filter(|line| line.starts_with("inotify wd:")).map(str::to_owned).collect()
}

fn has_watch(watcher: &Watching, path: &Path) -> bool {
    let inode = format!(" ino:{:x} ", path.metadata().unwrap().ino());
    watches(watcher).iter().any(|line| line.contains(&inode))
}

/// An index that is large enough not to be rewritten by each update.
fn padded() -> Site {
    let site = Site::new();
    (0..200).for_each(|n| site.write(format!("pad/{n}"), "x\n"));
    site
}

#[track_caller]
fn wait_for_update(site: &Site) {
    eventually(|| {
        let index = csearch_indexer::Index::open(&site.index).unwrap();
        index.changes(b"").is_ok_and(|changes| changes.watched && changes.fresh.is_empty())
    });
}

#[test]
fn an_edit_is_seen_at_once_and_soon_indexed() {
    let site = Site::with(&[("d/a", "old\n")]);
    let _watcher = site.watch();
    assert!(site.is_watched() && site.status()["watcher"] == true);
    for n in 0..50 {
        assert_eq!(
            site.ok(&format!("echo word{n} > d/a; csearch word{n}")),
            format!("d/a:word{n}\n")
        );
    }
    eventually(|| site.ok("csearch --cached --verbose word49 2>&1").contains("d/a:word49"));
    site.refuses("csindex --watch", "already watching");
    assert_eq!(site.ok("echo manual > b; csindex -q; csearch --cached manual"), "b:manual\n");
    eventually(|| site.is_watched());
}

#[test]
fn ignored_trees_are_not_watched() {
    let site = Site::with(&[
        (".ignore", "build/\n"),
        ("build/x/y/a.c", "word\n"),
        ("gen/deep/b.c", "word\n"),
    ]);
    let watcher = site.watch();
    let is_watched = |dir| has_watch(&watcher, &site.tree.join(dir));
    assert!(is_watched("gen/deep") && !is_watched("build") && !is_watched("build/x"));
    assert_eq!(site.ok("echo gen/ >> .ignore; echo word > gen/a.c; csearch word"), "");
    eventually(|| !is_watched("gen") && !is_watched("gen/deep"));
    assert_eq!(site.ok(": > .ignore; csearch -l word"), "build/x/y/a.c\ngen/a.c\ngen/deep/b.c\n");
}

#[test]
fn renames_and_branch_switches_are_followed() {
    let site = Site::with(&[("old/sub/a", "one\n")]);
    let _watcher = site.watch();
    assert_eq!(site.ok("mv old new; csearch one"), "new/sub/a:one\n");
    eventually(|| site.ok("csearch --cached --files") == "new/sub/a\n" && site.is_watched());
    assert_eq!(site.ok("echo two > new/sub/a; csearch two"), "new/sub/a:two\n");
    let git = "git -c user.name=test -c user.email=test@example.org";
    site.ok(&format!("git init -q -b first; git add .; {git} commit -qm 1; git checkout -qb second; git mv new other; {git} commit -qm 2"));
    for (branch, file) in [("first", "new"), ("second", "other"), ("first", "new")] {
        assert_eq!(
            site.ok(&format!("git checkout -q {branch}; csearch two")),
            format!("{file}/sub/a:two\n")
        );
    }
}

#[test]
fn a_root_that_is_replaced_and_a_hard_link_are_followed() {
    let site = Site::new();
    site.ok("mkdir -p root/d; echo old > root/d/a; ln root/d/a outside; csindex root");
    let _watcher = site.watch();
    assert_eq!(site.ok("echo linked > outside; csearch linked"), "root/d/a:linked\n");
    assert_eq!(
        site.ok("mv root away; mkdir -p root/d; echo again > root/d/a; csearch again"),
        "root/d/a:again\n"
    );
}

#[test]
fn a_stuck_dead_or_overflowed_watcher_costs_only_speed() {
    let site = Site::with(&[("d/a", "old\n"), ("noise/x", ""), ("noise/y", "")]);
    let watcher = site.watch();
    watcher.signal("STOP");
    let queue: usize = fs::read_to_string("/proc/sys/fs/inotify/max_queued_events")
        .unwrap()
        .trim()
        .parse()
        .unwrap();
    (0..queue.min(100_000)).for_each(|n| site.write(["noise/x", "noise/y"][n % 2], "x"));
    assert_eq!(site.ok("echo lost > d/a; csearch lost"), "d/a:lost\n");
    watcher.signal("CONT");
    assert_eq!(site.ok("csearch lost"), "d/a:lost\n");
    eventually(|| site.is_watched());
    assert_eq!(site.ok("csearch --cached lost"), "d/a:lost\n");
    drop(watcher);
    assert_eq!(site.ok("echo dead > d/a; csearch dead"), "d/a:dead\n");
    assert_eq!(site.status()["watcher"], false);
}

#[test]
fn a_watcher_that_cannot_see_everything_does_not_vouch() {
    let site = Site::with(&[("a", "old\n")]);
    site.ok("csindex --follow");
    let _watcher = site.watch();
    assert!(!site.is_watched());
    assert_eq!(site.ok("echo new > a; csearch new"), "a:new\n");
}

#[test]
fn a_write_is_seen_under_every_name_of_its_file() {
    let site = padded();
    site.ok("mkdir a b; echo old | tee a/f a/g > a/h; csindex .");
    let _watcher = site.watch();
    site.ok("ln a/f b/f; ln a/g ../g");
    wait_for_update(&site);
    assert_eq!(site.ok("echo one >> b/f; csearch -l one"), "a/f\nb/f\n");
    assert_eq!(site.ok("echo two >> ../g; csearch -l two"), "a/g\n");

    let mut held = fs::File::options().append(true).open(site.tree.join("a/h")).unwrap();
    site.ok("ln a/h b/h; rm a/h");
    wait_for_update(&site);
    writeln!(held, "three").unwrap();
    assert_eq!(site.ok("csearch -l three"), "b/h\n");
}

#[test]
fn mounts_are_followed() {
    in_own_namespaces(|| {
        let site = padded();
        site.ok(
            "mkdir d; echo below > d/a; : > f; echo old > ../f; mount --bind ../f f; csindex .",
        );
        let _watcher = site.watch();
        assert_eq!(site.ok("echo one >> ../f; csearch -l one"), "f\n");
        assert_eq!(site.ok("mount -t tmpfs none d; csearch below"), "");
        wait_for_update(&site);
        assert_eq!(site.ok("echo two > d/b; csearch -l two"), "d/b\n");
        assert_eq!(site.ok("umount d f; csearch -l 'below|one|two'"), "d/a\n");
    });
}

#[test]
fn out_of_watches_it_gives_them_back_and_says_so() {
    in_own_namespaces(|| {
        let site = Site::with(&[("a", "old\n")]);
        fs::write("/proc/sys/user/max_inotify_watches", "60").unwrap();
        let watcher = site.watch();
        assert!(site.is_watched());
        site.ok("mkdir $(seq 100)");
        eventually(|| site.ok("csindex --status").contains("out of watches"));
        assert_eq!(watches(&watcher), [""; 0]);
        assert_eq!(site.ok("echo new > 99/a; csearch new"), "99/a:new\n");
    });
}

#[test]
fn with_too_few_watches_for_files_a_new_link_is_still_followed() {
    in_own_namespaces(|| {
        let site = padded();
        site.ok("mkdir x y; echo old > x/f; csindex .");
        fs::write("/proc/sys/user/max_inotify_watches", "100").unwrap();
        let watcher = site.watch();
        assert!(site.is_watched() && !has_watch(&watcher, &site.tree.join("x/f")));
        assert_eq!(site.ok("ln x/f y/g; echo one >> y/g; csearch -l one"), "x/f\ny/g\n");
        wait_for_update(&site);
        assert_eq!(site.ok("echo two >> y/g; csearch -l two"), "x/f\ny/g\n");
    });
}

#[test]
fn a_search_goes_by_its_own_global_rules() {
    let site = Site::with(&[(".git/HEAD", ""), ("a", "word\n"), ("d/b", "word\n")]);
    site.write("../other/git/ignore", "b\n");
    let _watcher = site.watch();
    assert_eq!(site.ok("XDG_CONFIG_HOME=$HOME/other csearch -l word"), "a\n");
    assert_eq!(site.ok("XDG_CONFIG_HOME=$HOME/none csearch -l word"), "a\nd/b\n");
}

#[test]
fn one_root_that_cannot_be_watched_leaves_the_others_watched() {
    let site = padded();
    site.ok("mkdir linked ../far; ln -s ../../far linked; csindex pad; csindex --follow linked");
    let _watcher = site.watch();
    assert_eq!(
        site.ok("echo word | tee ../far/a > pad/a; csearch -l word"),
        "linked/far/a\npad/a\n"
    );
    let explained = site.run("csearch --explain word pad").err;
    assert!(explained.contains("by the watcher"), "{explained}");
}

#[test]
fn a_long_index_path_still_has_a_socket() {
    let mut site = Site::new();
    site.index = site.home.join("x".repeat(150));
    site.ok("echo x > a; csindex .");
    let _watcher = site.watch();
    assert!(site.is_watched());
}
