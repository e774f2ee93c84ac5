//! The repositories of an index, and those on disk.

use std::fs;
use std::path::Path;

use csearch_indexer::{Index, MIRROR_ROOT, Progress, Writer, find_repositories, path};

fn make_git_dir(dir: &Path) {
    fs::create_dir_all(dir.join("objects")).unwrap();
    fs::create_dir_all(dir.join("refs")).unwrap();
    fs::write(dir.join("HEAD"), "ref: refs/heads/main\n").unwrap();
}

fn names(index: &Index) -> Vec<&str> {
    index.repositories().unwrap().iter().map(|found| str::from_utf8(&found.name).unwrap()).collect()
}

#[test]
fn a_mirror_has_its_whole_name() {
    let scratch = tempfile::tempdir().unwrap();
    let (index, local) = (scratch.path().join("index"), scratch.path().join("src/tool"));
    let mut writer = Writer::open(&index, || ()).unwrap();
    for dir in [
        index.join(MIRROR_ROOT).join("host/acme/api"),
        index.join(MIRROR_ROOT).join("tool"),
        local.clone(),
    ] {
        make_git_dir(&dir.join(".git"));
    }
    writer.add(&index.join(MIRROR_ROOT), |_| ()).unwrap();
    writer.add(&local, |_| ()).unwrap();
    let index = writer.update(&Progress::default()).unwrap().index;
    assert_eq!(names(&index), ["host/acme/api", "tool", "src/tool"]);
}

#[test]
fn an_index_names_its_roots_and_checkouts() {
    let scratch = tempfile::tempdir().unwrap();
    let tree = scratch.path().join("src");
    for checkout in ["a/lib", "b/lib", "web"] {
        make_git_dir(&tree.join(checkout).join(".git"));
    }
    let update = || {
        let mut writer = Writer::open(&scratch.path().join("index"), || ()).unwrap();
        writer.add(&tree, |_| ()).unwrap();
        writer.update(&Progress::default()).unwrap().index
    };
    let index = update();
    assert_eq!(names(&index), ["src", "a/lib", "b/lib", "web"]);
    let top = path::resolve(&tree).unwrap();
    for (file, name) in [("b/lib/x/y.c", "b/lib"), ("b/library", "src"), ("web", "web")] {
        let found = index.repository_of(&path::join(&top, file.as_bytes())).unwrap();
        assert_eq!(found.unwrap().name, name.as_bytes());
    }
    assert_eq!(index.repository_of(b"/elsewhere").unwrap(), None);

    fs::remove_dir_all(tree.join("a/lib/.git")).unwrap();
    assert_eq!(names(&update()), ["src", "lib", "web"]);
}

#[test]
fn checkouts_submodules_and_bare_repositories_are_found() {
    let tree = tempfile::tempdir().unwrap();
    for dir in ["app/.git", "app/.git/modules/sub", "mirror/tool.git", "mirror/tool.git/inner"] {
        make_git_dir(&tree.path().join(dir));
    }
    fs::create_dir_all(tree.path().join("empty/.git")).unwrap();
    fs::create_dir(tree.path().join("app/sub")).unwrap();
    fs::write(tree.path().join("app/sub/.git"), "gitdir: ../.git/modules/sub\n").unwrap();
    let found: Vec<_> =
        find_repositories(tree.path()).flatten().map(|git| (git.path, git.bare)).collect();
    let expected = [("app", false), ("app/sub", false), ("mirror/tool.git", true)];
    assert_eq!(found, expected.map(|(dir, bare)| (tree.path().join(dir), bare)));
    assert!(find_repositories(&tree.path().join("absent")).next().unwrap().is_err());
}
