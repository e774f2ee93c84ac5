//! What an index stores beside its lists, through updates, compaction and repair.

use std::fs;
use std::path::Path;

use csearch_indexer::{Error, Index, Progress, Segment, Writer, path};

fn update(store: &Path, configure: impl FnOnce(&mut Writer)) -> Index {
    let mut writer = Writer::open(store, || ()).unwrap();
    configure(&mut writer);
    writer.update(&Progress::default()).unwrap().index
}

/// The last names of the entries that `list` gives, sorted.
fn names(index: &Index, list: fn(&Segment) -> Result<Vec<u32>, Error>) -> Vec<String> {
    let mut names = Vec::new();
    for segment in index.segments() {
        for number in list(segment).unwrap() {
            let entry = segment.entry(number).unwrap();
            names.push(String::from_utf8_lossy(path::split(&entry.path).1).into_owned());
        }
    }
    names.sort();
    names
}

#[test]
fn exceptions_and_directories_are_listed() {
    let scratch = tempfile::tempdir().unwrap();
    let (tree, store) = (scratch.path().join("tree"), scratch.path().join("index"));
    fs::create_dir_all(tree.join("sub")).unwrap();
    let long = "line\n".repeat(20_000);
    fs::write(tree.join("long"), &long).unwrap();
    fs::write(tree.join("late-nul"), long + "\0").unwrap();
    fs::write(tree.join("latin"), b"caf\xE9\n").unwrap();
    fs::write(tree.join("sub/.ignore"), "x\n").unwrap();
    let index =
        update(&store, |writer| writer.add(&tree, |options| options.no_ignore = true).unwrap());
    assert_eq!(names(&index, Segment::exceptions), [".ignore", "late-nul", "latin"]);
    assert_eq!(names(&index, Segment::directories), ["sub", "tree"]);
    assert!(names(&index, Segment::unindexed).is_empty());
    let sub = index.entry(&path::resolve(&tree.join("sub")).unwrap()).unwrap().unwrap();
    assert_eq!(sub.rule_files().collect::<Vec<_>>(), [".ignore"]);

    fs::write(tree.join("latin"), "plain\n").unwrap();
    assert_eq!(names(&update(&store, |_| ()), Segment::exceptions), [".ignore", "late-nul"]);
}

#[test]
fn further_choices_survive_updates_and_repair() {
    let (tree, store) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    update(store.path(), |writer| {
        writer.add(tree.path(), |_| ()).unwrap();
        writer.set_extra("colour", Some(b"blue".to_vec()));
    });
    fs::write(store.path().join("csearch.manifest"), "").unwrap();
    update(store.path(), |_| ());
    assert_eq!(Index::open(store.path()).unwrap().extra("colour"), Some(&b"blue"[..]));
    update(store.path(), |writer| writer.set_extra("colour", None));
    assert_eq!(Index::open(store.path()).unwrap().extra("colour"), None);
}
