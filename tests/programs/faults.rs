//! Kills, full disks, damage and races.

use std::fs;
use std::process::Stdio;
use std::time::Instant;

use csearch_indexer::Index;

use crate::support::{Site, prose};

const FILES: usize = 12;

/// Writes files that all hold `generation`.
fn fill(site: &Site, rng: &mut fastrand::Rng, files: std::ops::Range<usize>, generation: usize) {
    files.for_each(|n| {
        site.write(format!("f{n}"), format!("{}generation<{generation}>\n", prose(rng, 300)))
    });
}

#[test]
fn a_kill_leaves_the_old_index_or_the_new() {
    let (site, mut rng) = (Site::with(&[("still", "marker\n")]), fastrand::Rng::with_seed(3));
    fill(&site, &mut rng, 0..FILES, 0);
    let start = Instant::now();
    site.ok("csindex");
    let (mut window, mut outcomes) = (start.elapsed(), [0, 0]);
    for generation in 1..=200 {
        // In turn a build, an update of one file, and one that is large enough to compact.
        let (command, changed) = [("--reset .", FILES), ("", 1), ("", FILES / 2)][generation % 3];
        fill(&site, &mut rng, 0..changed, generation);
        let old = Index::open(&site.index).unwrap();
        let mut child = site
            .command(&format!("exec csindex -q {command}"))
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(window.mul_f64(0.3 + rng.f64()));
        child.kill().unwrap();
        child.wait().unwrap();

        site.ok("csindex --check");
        let left = Index::open(&site.index).unwrap();
        let is_new = left.commit_id() != old.commit_id();
        if is_new {
            assert_eq!(left.changes(b"").unwrap().fresh, []);
            let indexed = site.ok(&format!("csearch --cached 'generation<{generation}>'"));
            assert_eq!(indexed.lines().count(), changed);
        } else {
            assert!(left.entries().map(Result::unwrap).eq(old.entries().map(Result::unwrap)));
        }
        assert_eq!(site.ok("csearch --cached marker"), "still:marker\n");
        assert_eq!(
            site.ok(&format!("csearch 'generation<{generation}>'")).lines().count(),
            changed
        );
        assert_eq!(site.status()["files"], FILES + 1);
        // The kills home in on the moment of the commit, however fast the machine is.
        window = window.mul_f64(if is_new { 0.9 } else { 1.05 });
        outcomes[usize::from(is_new)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 10), "{outcomes:?}");
    site.ok("csindex");
    assert_eq!(site.index_files().len() as u64, 3 + site.status()["segments"].as_u64().unwrap());
}

#[test]
fn a_full_disk_leaves_the_old_index() {
    let (site, mut rng) = (Site::with(&[("still", "marker\n")]), fastrand::Rng::with_seed(4));
    fill(&site, &mut rng, 0..FILES, 1);
    let before = site.ok("cksum ../index/*");
    for blocks in [0, 1, 100, 700] {
        site.refuses(&format!("trap '' XFSZ; ulimit -f {blocks}; csindex"), "File too large");
        assert_eq!(site.ok("cksum ../index/*"), before);
    }
    assert_eq!(site.ok("csindex -q; csearch --cached -l generation").lines().count(), FILES);
}

#[test]
fn damage_is_never_silent_and_csindex_repairs_it() {
    let (site, mut rng) = (Site::new(), fastrand::Rng::with_seed(5));
    site.write("a", prose(&mut rng, 20) + "marker\n");
    site.ok("csindex --exclude '*.tmp' .");
    let roots = site.status()["roots"].clone();
    let mut noticed = 0;
    for round in 0..120 {
        let files: Vec<_> =
            site.index_files().into_iter().filter(|file| !file.ends_with("csearch.lock")).collect();
        let file = &files[rng.usize(..files.len())];
        let mut bytes = fs::read(file).unwrap();
        let at = rng.usize(..bytes.len());
        match round % 4 {
            0 => bytes.clear(),
            1 => bytes.truncate(at),
            _ => bytes[at] ^= 1 << rng.u8(..8),
        }
        fs::write(file, bytes).unwrap();

        let run = site.run("csearch marker");
        assert!(
            (run.status == 2 && run.err.contains("run `csindex`")) || run.out == "a:marker\n",
            "{file:?}: {run:?}"
        );
        noticed += usize::from(run.status == 2);
        site.refuses("csindex --check", "run `csindex`");
        site.ok("csindex && csindex --check");
        assert_eq!(
            (site.ok("csearch --cached marker"), &site.status()["roots"]),
            ("a:marker\n".to_owned(), &roots)
        );
    }
    assert!(noticed > 30);
}

#[test]
fn with_every_file_emptied_the_roots_are_asked_for() {
    let site = Site::with(&[("a", "marker\n")]);
    site.refuses("for file in ../index/*; do : > $file; done; csindex", "name them again");
    assert_eq!(site.ok("csindex -q .; csearch marker"), "a:marker\n");
}

#[test]
fn a_newer_format_is_refused_by_name_and_kept() {
    let site = Site::with(&[("a", "marker\n")]);
    let newer = b"csearchM\x03\0\0\0whatever comes next";
    fs::write(site.index.join("csearch.manifest"), newer).unwrap();
    for command in ["csearch marker", "csindex", "csindex --reset ."] {
        site.refuses(command, "index format 3, newer than this program's 2");
    }
    assert_eq!(fs::read(site.index.join("csearch.manifest")).unwrap(), newer);
}

#[test]
fn writers_take_turns_and_searches_never_notice() {
    let site = &Site::with(&[("still", "marker\n")]);
    std::thread::scope(|scope| {
        let writers = ["x", "y"].map(|name| {
            scope.spawn(move || {
                (0..25).for_each(|n| drop(site.ok(&format!("echo word > {name}{n}; csindex"))))
            })
        });
        while !writers.iter().all(|writer| writer.is_finished()) {
            assert_eq!(
                site.ok("csearch marker && csearch --cached marker"),
                "still:marker\n".repeat(2)
            );
        }
    });
    assert_eq!(site.ok("csindex --check > /dev/null; csearch --cached word").lines().count(), 50);
}
