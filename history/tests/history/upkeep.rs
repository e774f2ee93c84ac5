//! A store through its life: updates, interruptions, damage, purging and exports.

use std::path::Path;
use std::{fs, thread};

use csearch_history::{Error, History, LogOptions, Progress, rebuild, store_files, update};

use crate::generate::Generator;
use crate::support::{
    Repository, contents, grep, log, log_with_stats, request, try_log, try_search, whole,
};

fn file_names(dir: &Path) -> Vec<String> {
    contents(dir).into_iter().map(|(name, _)| name).collect()
}

#[test]
fn an_update_takes_in_only_what_is_new_and_keeps_few_files() {
    let repository = Repository::new();
    for count in 1..=12 {
        repository.commit(&format!("c{count}"), &[("f", format!("key {count}\n").as_bytes())]);
        let (lines, stats) = log_with_stats(&repository.open(), "HEAD", &format!("key {count}$"));
        assert_eq!(
            (lines, stats.unindexed_commits),
            (vec![format!("c{count} +f:1:key {count}")], 1)
        );
        let summary = repository.update();
        assert_eq!((summary.new_commits, summary.commits, summary.has_changed), (1, count, true));
    }
    let history = repository.stored();
    assert!(!repository.update().has_changed && history.is_latest());
    assert!(file_names(&repository.store).len() <= 6);
    assert_eq!(log(&history, "HEAD", "key 5"), ["c6 -f:1:key 5", "c5 +f:1:key 5"]);

    // These files are all that another machine needs.
    let copy = repository.beside("copy");
    fs::create_dir(&copy.store).unwrap();
    for name in store_files(&repository.store).unwrap() {
        fs::copy(repository.store.join(&name), copy.store.join(name)).unwrap();
    }
    assert_eq!(grep(&copy.stored(), "main~7", "key"), ["main~7:f:1:key 5"]);
}

#[test]
fn what_no_ref_reaches_is_not_found_and_can_be_purged() {
    // No four bytes of it occur twice, so compression leaves it as it is.
    const SECRET: &str = "Zq8xK2mW9vR4tY7u";
    let repository = Repository::new();
    repository.git(&["remote", "add", "origin", &format!("https://{SECRET}@example.com/a@b")]);
    repository.commit("clean", &[("f", b"key\n")]);
    repository.commit(SECRET, &[("f", format!("key {SECRET}\n").as_bytes()), (SECRET, b"")]);
    repository.git(&["branch", "leak"]);
    let leaked = repository.git(&["rev-parse", "HEAD"]).trim().to_owned();
    repository.update();
    let is_stored = || {
        contents(&repository.store)
            .iter()
            .any(|(_, bytes)| String::from_utf8_lossy(bytes).contains(SECRET))
    };
    assert!(is_stored());

    repository.git(&["reset", "--hard", "HEAD~"]);
    repository.git(&["branch", "-D", "leak"]);
    let assert_clean = |history: History| {
        assert_eq!(grep(&history, "*", "key"), ["main:f:1:key"]);
        assert_eq!(log(&history, "*", "key"), ["clean +f:1:key"]);
    };
    assert_clean(repository.open());
    repository.git(&["reflog", "expire", "--expire=now", "--all"]);
    repository.git(&["gc", "--prune=now"]);
    repository.commit("later", &[]);
    repository.update();
    assert_clean(repository.stored());
    assert!(matches!(repository.stored().resolve(&[leaked]), Err(Error::UnknownRevision(_))));

    assert_eq!(
        rebuild(&repository.dir, &repository.store, &Progress::default()).unwrap().commits,
        2
    );
    assert!(!is_stored());
    assert_clean(repository.stored());
    assert_eq!(repository.stored().origin(), Some("https://example.com/a@b"));
}

#[test]
fn a_build_that_is_interrupted_goes_on_even_during_a_repack_and_a_push() {
    let (repository, mut generator) = (Repository::with(&["--bare"]), Generator::new(9));
    generator.grow(&repository, 1500);
    let progress = Progress::default();
    thread::scope(|scope| {
        let build = scope.spawn(|| update(&repository.dir, &repository.store, &progress));
        while !repository.store.join("manifest").exists() && !build.is_finished() {
            thread::yield_now();
        }
        progress.cancel();
    });
    let kept = repository.stored().stored_commits();
    assert!(kept >= 1024);
    fs::write(repository.store.join("unlisted.seg"), "half written").unwrap();
    assert_eq!(log(&repository.open(), "*", "name17$"), log(&repository.direct(), "*", "name17$"));

    let resumed = thread::scope(|scope| {
        let build = scope.spawn(|| repository.update());
        generator.grow(&repository, 20);
        repository.git(&["gc"]);
        build.join().unwrap()
    });
    assert_eq!(resumed.new_commits, resumed.commits - kept);
    assert!(!repository.store.join("unlisted.seg").exists());
    let [_, direct, stored] = repository.every_way();
    assert_eq!(log(&stored, "*", "name17$"), log(&direct, "*", "name17$"));
}

#[test]
fn damage_is_reported_and_then_repaired() {
    let repository = Repository::with(&["--bare"]);
    Generator::new(4).grow(&repository, 40);
    repository.update();
    let answers = || -> Result<_, Error> {
        let (history, request) =
            (History::stored(&repository.store, &repository.dir)?, request("alpha"));
        let (log, _) = try_log(&history, &["*"], &request, &whole(), &LogOptions::default())?;
        Ok((log, try_search(&history, &["*"], &request)?.0))
    };
    let (expected, mut refusals) = (answers().unwrap(), 0);
    for name in store_files(&repository.store).unwrap() {
        let file = repository.store.join(name);
        let whole = fs::read(&file).unwrap();
        for at in (0..whole.len()).step_by(397) {
            let mut flipped = whole.clone();
            flipped[at] ^= 0x10;
            for damaged in [&flipped, &whole[..at]] {
                fs::write(&file, damaged).unwrap();
                match answers() {
                    Ok(found) => assert_eq!(found, expected),
                    Err(Error::Damaged { .. }) => refusals += 1,
                    Err(other) => panic!("{other}"),
                }
            }
        }
        fs::write(&file, whole).unwrap();
    }
    assert!(refusals > 0);
    for place in [0, 1] {
        fs::write(
            repository.store.join(&store_files(&repository.store).unwrap()[place]),
            "damaged",
        )
        .unwrap();
        assert!(repository.update().repaired.is_some());
        assert_eq!(answers().unwrap(), expected);
    }
}

#[test]
fn an_export_follows_its_revision() {
    let repository = Repository::new();
    repository
        .commit("one", &[("same", b"1"), ("dir/file", b"2"), ("edited", b"3"), ("binary", b"\0")]);
    fs::remove_dir_all(repository.dir.join("dir")).unwrap();
    repository.commit("two", &[("dir", b"4"), ("edited", b"5")]);
    repository.update();
    let (history, dir) = (repository.stored(), repository.beside("code/name").dir);
    let export = |name: &str| {
        let done = history.export(&history.resolve(&[name]).unwrap()[0], &dir).unwrap();
        let files = contents(&dir).into_iter().skip(1);
        let shown: Vec<_> =
            files.map(|(name, bytes)| format!("{name}={}", bytes.escape_ascii())).collect();
        (done.written, done.removed, shown.join(" "))
    };
    assert_eq!(export("HEAD~"), (3, 0, "dir/file=2 edited=3 same=1".to_owned()));
    assert_eq!(export("HEAD"), (2, 1, "dir=4 edited=5 same=1".to_owned()));
    assert_eq!(export("HEAD"), (0, 0, "dir=4 edited=5 same=1".to_owned()));
    assert_eq!(
        grep(&History::of_export(&dir).unwrap().unwrap(), "HEAD~", "2"),
        ["HEAD~:dir/file:1:2"]
    );

    let marker = fs::read(dir.join(".git")).unwrap();
    fs::write(dir.join(".git"), &marker[..marker.len() - 1]).unwrap();
    assert_eq!(export("HEAD~"), (3, 0, "dir/file=2 edited=3 same=1".to_owned()));
    assert_eq!(history.export(None, &dir).unwrap().removed, 3);

    let before = contents(&repository.dir);
    assert!(History::of_export(&repository.dir).unwrap().is_none());
    assert!(history.export(None, &repository.dir).is_err());
    assert_eq!(contents(&repository.dir), before);
}
