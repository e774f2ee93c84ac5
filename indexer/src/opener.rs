//! Opening one file after another, without walking the same directories again for each.

use std::fs::File;
use std::io;

use crate::{Root, Source, path, platform};

/// Opening a directory costs more than the shorter ways to its next few files save.
const FILES_BEFORE_DIRECTORY: usize = 3;

/// It gives what [`Source::open`] would, and holds at most one directory open.
#[derive(Default)]
pub struct Opener<'r> {
    /// The root and the directory of the last file, and how many in a row were there.
    root: Option<&'r Root>,
    path: Vec<u8>,
    files: usize,
    directory: Option<File>,
}

impl<'r> Opener<'r> {
    /// See [`Source::open`].
    pub fn open(&mut self, file: &[u8], root: &'r Root) -> io::Result<Option<Source<'r>>> {
        let (parent, name) = path::split(file);
        if parent != self.path || !self.root.is_some_and(|last| std::ptr::eq(last, root)) {
            parent.clone_into(&mut self.path);
            (self.root, self.files, self.directory) = (Some(root), 0, None);
        }
        if self.files == FILES_BEFORE_DIRECTORY {
            self.directory = platform::open_file(parent, root.trusted(parent)).ok();
        }
        self.files += 1;
        // A link, and every failure, is left to the long way.
        match self.directory.as_ref().and_then(|directory| platform::open_in(directory, name)) {
            Some(opened) => Source::of(opened, root),
            None => Source::open(file, root),
        }
    }
}

#[cfg(unix)]
#[test]
fn it_opens_what_a_source_would() {
    use std::os::unix::fs::symlink;

    let scratch = tempfile::tempdir().unwrap();
    let top = scratch.path();
    std::fs::create_dir_all(top.join("real/inner")).unwrap();
    for size in 1..=5 {
        std::fs::write(top.join(format!("real/{size}")), "x".repeat(size)).unwrap();
    }
    symlink("1", top.join("real/link")).unwrap();
    symlink("real", top.join("linked")).unwrap();
    let roots = [false, true].map(|follow| Root {
        id: 0,
        path: path::resolve(top).unwrap(),
        options: crate::RootOptions { follow, ..Default::default() },
    });
    let size = |opened: io::Result<Option<Source<'_>>>| opened.unwrap().map(|file| file.size());
    let (mut opener, mut found) = (Opener::default(), 0);
    for (root, directory) in [(0, "real"), (1, "real"), (1, "linked"), (0, "linked"), (0, "gone")] {
        for name in ["1", "2", "3", "4", "link", "inner", "gone", "5"] {
            let file = path::join(&roots[root].path, format!("{directory}/{name}").as_bytes());
            let expected = size(Source::open(&file, &roots[root]));
            assert_eq!(size(opener.open(&file, &roots[root])), expected, "{directory}/{name}");
            found += usize::from(expected.is_some());
        }
    }
    assert_eq!(found, 5 + 6 + 6);
}
