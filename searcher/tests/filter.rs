//! Which files a `FileFilter` lets through.

use std::ops::ControlFlow;

use csearch_engine::Options;
use csearch_indexer::{Index, Progress, Writer, path};
use csearch_searcher::{Error, File, FileFilter, Found, Pattern, Request, Sink, search};

const FILES: [&str; 6] = ["a/x.c", "a/x.h", "a/y.go", "a-b/x.c", "b/c/x.py", "b/y.awk"];

struct Names(Vec<String>);

impl Sink for Names {
    fn end(&mut self, file: &File<'_>, _: &Found) -> ControlFlow<()> {
        let name = path::relative(file.path, file.root).unwrap();
        self.0.push(String::from_utf8(name.to_vec()).unwrap());
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: Error) {
        panic!("{error}");
    }
}

/// The files that match once `configure`, which is given the root, has set the filter.
fn accepted(configure: impl FnOnce(&mut FileFilter, &[u8]) -> Result<(), Error>) -> String {
    let (tree, store) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    for file in FILES.map(|name| tree.path().join(name)) {
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, "needle\n").unwrap();
    }
    let mut writer = Writer::open(store.path(), || ()).unwrap();
    writer.add(tree.path(), |_| ()).unwrap();
    let index: Index = writer.update(&Progress::default()).unwrap().index;
    let mut request = Request::new(Pattern::new(&["needle"], Options::new()).unwrap());
    configure(&mut request.files, &index.roots()[0].path).unwrap();
    let mut names = Names(Vec::new());
    search(Some(&index), &request, &mut names).unwrap();
    names.0.join(" ")
}

#[test]
fn repeated_calls_add_up() {
    assert_eq!(accepted(|files, _| files.path_regex("/a/").and(files.path_regex(r"c$"))), "a/x.c");
    assert_eq!(accepted(|files, _| files.globs(&["x.*"]).and(files.globs(&["*.h"]))), "a/x.h");
    let types = |files: &mut FileFilter, _: &[u8]| {
        files.types(&[("cpp", true), ("go", true)]).and(files.types(&[("c", true)]))
    };
    assert_eq!(accepted(types), "a/x.h");
    let tests = |files: &mut FileFilter, _: &[u8]| {
        files.test(|_, file| path::split(file).1.starts_with(b"y"));
        files.test(|_, file| file.ends_with(b"o") || file.ends_with(b"c"));
        Ok(())
    };
    assert_eq!(accepted(tests), "a/y.go");
}

#[test]
fn places_intersect() {
    let within = |calls: &'static [&[&str]]| {
        accepted(|files, root| {
            for places in calls {
                files.within(places.iter().map(|place| path::join(root, place.as_bytes())));
            }
            Ok(())
        })
    };
    assert_eq!(within(&[&["b", "a"]]), "a/x.c a/x.h a/y.go b/c/x.py b/y.awk");
    assert_eq!(within(&[&["a/y.go", "b"], &["a", "a-b", "b/c"]]), "a/y.go b/c/x.py");
    assert_eq!(within(&[&[]]), "");
}

#[test]
fn types_and_languages_take_each_other_s_names() {
    assert_eq!(accepted(|files, _| files.types(&[("golang", true)])), "a/y.go");
    assert_eq!(accepted(|files, _| files.languages(&[("awk", true)])), "b/y.awk");
    assert_eq!(accepted(|files, _| files.types(&[("cpp", true)])), "a/x.h");
    assert_eq!(accepted(|files, _| files.languages(&[("cpp", true)])), "");
    assert_eq!(
        accepted(|files, _| files.languages(&[("h", false), ("c", true), ("go", true)])),
        "a/y.go"
    );
    assert!(FileFilter::default().languages(&[("klingon", true)]).is_err());
}
