//! The watcher that a search starts in the background.
#![cfg(target_os = "linux")]

use std::fs;
use std::path::PathBuf;

use crate::support::{Site, eventually, in_own_namespaces};

/// A tree that is costly to sweep. Its watchers are killed when it is dropped.
struct Large(Site);

impl Large {
    fn new() -> Large {
        let site = Site::new();
        (0..4200).for_each(|n| site.write(format!("d{}/{n}", n / 100), ""));
        site.ok("echo marker > a; csindex .");
        Large(site)
    }

    /// Their directories under `/proc`.
    fn watchers(&self) -> Vec<PathBuf> {
        let arguments = format!("--background\0--index\0{}\0", self.0.index.display());
        let all = fs::read_dir("/proc").unwrap().flatten().map(|process| process.path());
        all.filter(|dir| {
            fs::read(dir.join("cmdline")).is_ok_and(|c| c.ends_with(arguments.as_bytes()))
        })
        .collect()
    }

    #[track_caller]
    fn start(&self, line: &str) -> PathBuf {
        self.0.ok(line);
        eventually(|| {
            self.0.run("CSEARCH_AUTOWATCH=0 csearch --explain x").err.contains("by the watcher")
        });
        let [watcher] = self.watchers().try_into().unwrap();
        watcher
    }

    fn wait_for_none(&self) {
        eventually(|| self.watchers().is_empty());
    }
}

impl Drop for Large {
    fn drop(&mut self) {
        for watcher in self.watchers() {
            self.0.run(&format!("kill -9 {}", watcher.file_name().unwrap().display()));
        }
    }
}

#[test]
fn many_searches_start_one_which_holds_nothing_of_theirs() {
    let large = Large::new();
    let watcher = large.start("for n in $(seq 20); do csearch marker 7< a 8>&1 & done; wait");
    assert_eq!(watcher.join("cwd").read_link().unwrap(), PathBuf::from("/"));
    for descriptor in fs::read_dir(watcher.join("fd")).unwrap().flatten() {
        let target = descriptor.path().read_link().unwrap_or_default();
        assert!(target != large.0.tree.join("a") && !target.to_string_lossy().starts_with("pipe:"));
    }
    let stat = fs::read_to_string(watcher.join("stat")).unwrap();
    let fields: Vec<_> = stat.split(' ').collect();
    let (process, session, terminal) = (fields[0], fields[5], fields[6]);
    assert_eq!((session, terminal), (process, "0"));

    assert_eq!(large.0.ok("echo marker > d3/300; csearch -l marker"), "a\nd3/300\n");
    assert!(large.0.ok("csindex --status").contains("running in the background"));
    large.0.ok("csindex --stop");
    assert_eq!(large.0.status()["watcher"], false);
    large.wait_for_none();
    large.0.ok("csindex --stop");
}

#[test]
fn it_starts_only_where_it_is_wanted_and_pays() {
    let large = Large::new();
    large.0.write("../config", "--no-autowatch\n");
    for line in [
        "CSEARCH_AUTOWATCH=0 csearch marker",
        "CI=true csearch marker",
        "CSEARCH_CONFIG=../config csearch marker",
        "csearch --cached marker",
        "csearch marker a d1",
        "cgrep marker .",
        // It cannot start, as there is no `csindex` beside this copy.
        "cp $(command -v csearch) ..; ../csearch marker",
    ] {
        let run = large.0.run(line);
        assert!(run.out.contains("a:marker") && run.err.is_empty(), "{line}: {run:?}");
        assert!(large.watchers().is_empty(), "{line}");
    }
    large.start("CI=true CSEARCH_AUTOWATCH=1 csearch marker");
}

#[test]
fn it_gives_way_and_ends_with_its_program_its_index_or_the_searches() {
    let large = Large::new();
    large.start("csearch marker");
    let explicit = large.0.watch();
    large.wait_for_none();
    assert!(large.0.is_watched());
    large.0.refuses("csindex --stop", "was not started by a search");
    drop(explicit);

    large.start("cp $(command -v csearch) $(command -v csindex) ..; ../csearch marker");
    large.0.ok("touch ../new; mv ../new ../csindex");
    large.wait_for_none();

    large.0.ok("csindex --background=1");

    large.start("csearch marker");
    large.0.ok("mv ../index ../old");
    large.wait_for_none();
}

#[test]
fn it_keeps_to_half_of_the_watches() {
    in_own_namespaces(|| {
        let large = Large::new();
        fs::write("/proc/sys/user/max_inotify_watches", "200").unwrap();
        large.start("csearch marker");
        let watches = large.0.status()["watcher_status"]["watches"].as_u64().unwrap();
        assert!((43..=100).contains(&watches), "{watches}");
        large.0.ok("mkdir $(seq 70)");
        eventually(|| large.0.status()["watcher_status"]["watches"] == 0);
        assert_eq!(large.0.ok("echo new > 70/a; csearch new"), "70/a:new\n");
    });
}
